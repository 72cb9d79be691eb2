"""The settings that may change mid-run, and the live measures under them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from burst_tui.drawing.captions import PROTOCOLS, value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.text import fixed, number, percent
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.live.view import View
from engine.loop.protocol import USED_BY
from engine.models.base import equations_of
from engine.scenario.scenario import Scenario
from engine.support.params import Values

NUMBER_KEYS = "1234567890"
_TARGET_KEYS = {"all": (), "share": ("share",), "sites": ("sites",), "hubs": ("share",), "regions": ("share", "sites")}
SHORT_STATES = {"synchronised": "in sync", "desynchronised": "desync", "clustered": "clusters", "entrained": "driven"}
Row = list[tuple[str, str]]  # pieces of text with their styles


def tables(scenario: Scenario) -> list[str]:
    names = [*(f"control.{each.name}" for each in scenario.controllers), "protocol", "network", "model", "electrode"]
    return [table for table in names if keys_of(scenario, scenario.values, table)]


def keys_of(scenario: Scenario, values: Values, table: str) -> list[str]:
    """A table's live keys that have an effect under these settings."""
    keys = scenario.schema.sections[table]
    idle = {"enabled"}
    if table == "protocol":
        idle = set(keys) - {"kind", *USED_BY[values["protocol.kind"]]}
        idle |= {"reference"} if values["protocol.signal"] == "order" else set()
    elif "target" in keys:
        idle |= {"share", "sites"} - set(_TARGET_KEYS[values[keys["target"]]])
        if table == "control.act_and_wait" and not equations_of(scenario.model, scenario.section("model")).is_planar:
            idle.add("phase")
    return [key for name, key in keys.items() if scenario.params[key].live and name not in idle]


@dataclass
class Selection:
    """The key that left, right and enter change. Its table is the open one."""

    key: str

    @classmethod
    def first(cls, scenario: Scenario) -> Selection:
        first = scenario.first_control()
        scripted = [key for event in scenario.events for key in event.set if not key.startswith("control.")]
        return cls(f"control.{first[1][0].name}.gain" if first else (scripted or ["control.differential.gain"])[0])

    @property
    def table(self) -> str:
        return self.key.rpartition(".")[0]

    def move(self, frame: Frame, direction: int) -> None:
        keys = [key for table in tables(frame.scenario) for key in keys_of(frame.scenario, frame.values, table)]
        self.key = keys[(keys.index(self.key) + direction) % len(keys)]

    def jump(self, frame: Frame, direction: int) -> None:
        names = tables(frame.scenario)
        self.open(frame, names[(names.index(self.table) + direction) % len(names)])

    def open(self, frame: Frame, table: str) -> None:
        if self.table != table or self.key not in keys_of(frame.scenario, frame.values, table):
            self.key = keys_of(frame.scenario, frame.values, table)[0]


def _heading(frame: Frame, table: str, look: Look) -> Row:
    values, names = frame.values, [f"control.{each.name}" for each in frame.scenario.controllers]
    if table in names:
        on, key = values[f"{table}.enabled"], NUMBER_KEYS[names.index(table) :][:1] or " "
        style = f"bold {look.current}" if on and values["control.enabled"] else ""
        return [(f"{key} ", "dim"), (f"[{'x' if on else ' '}] {table.removeprefix('control.')}", style)]
    faults = any(value for key, value in values.items() if key.startswith("electrode."))
    summary = {
        "protocol": PROTOCOLS[values["protocol.kind"]],
        "network": values["network.kind"],
        "model": values["model.kind"],
        "electrode": "real" if faults else "ideal",
    }
    return [(f"{table.capitalize()} ", "bold"), (summary[table], "" if table == "protocol" else "dim")]


def _setting(frame: Frame, key: str, selected: bool, width: int) -> Row:
    param, value = frame.scenario.params[key], value_text(frame.values[key])
    name = fitted(param.name, max(width - len(value) - 4, 6)).ljust(
        min(9 if width < 28 else 12, width - len(value) - len(param.unit) - 5)
    )
    unit = param.unit if len(name) + len(value) + len(param.unit) + 5 <= width else ""
    return [
        (" ▸ " if selected else "   ", "bold"),
        (f"{name} ", ""),
        (value, "bold reverse" if selected else ""),
        (f" {unit}", "dim"),
    ]


def _verdict(frame: Frame) -> list[Row]:
    if math.isnan(frame.multiplier):
        return []
    word, style = ("stable", "bold green") if frame.multiplier < 1 else ("unstable", "bold red")
    return [[("   theory ", ""), (word, style), (f" {number(frame.multiplier, 2)}", "dim")]]


def _measures(frame: Frame) -> list[Row]:
    main, other = frame.main, frame.other
    if not main:
        return []

    def pairs(*items: tuple[str, str]) -> Row:
        return [piece for name, value in items for piece in ((f"{name} ", "dim"), (f"{value:<7} ", "bold"))]

    def order(view: View) -> str:
        return fixed(view.order) + "?" * any(each.kind == "unreliable" for each in view.doubts)

    if not other:
        return [
            [(main.state or "measuring", "bold"), (" ! warning" * bool(main.doubts), "bold red")],
            pairs(("R", order(main)), ("chi", fixed(main.found["coherence"]))),
            pairs(("S", number(main.suppression())), ("energy", number(main.energy, 2))),
            pairs(("active", percent(main.active)), ("on", percent(main.time_on))),
        ]
    forked = frame.relation == FORK
    ratios = (other.suppression(), main.suppression()) if forked else (1.0, main.suppression(other))
    table = {
        "": ("A", "B") if forked else ("twin", "this"),
        "state": tuple(SHORT_STATES.get(each.state or "", each.state or "-") for each in (other, main)),
        "R": (order(other), order(main)),
        "chi": (fixed(other.found["coherence"]), fixed(main.found["coherence"])),
        "S": tuple(map(number, ratios)),
        "energy": (number(other.energy, 2), number(main.energy, 2)),
        "active": (percent(other.active), percent(main.active)),
    }
    return [[(f"{name:<7}", "dim"), (f"{a:<9}", ""), (b, "bold")] for name, (a, b) in table.items()]


def draw_panel(picture: Picture, frame: Frame, selection: Selection, look: Look) -> Picture:
    scenario, width = frame.scenario, picture.width - 2
    measures = _measures(frame)[: max(0, picture.height - 3)]
    room, names = picture.height - len(measures) - 1, tables(scenario)
    selection.open(frame, selection.table)

    def section(table: str) -> list[Row]:
        rows = [_setting(frame, key, key == selection.key, width) for key in keys_of(scenario, frame.values, table)]
        return rows + (_verdict(frame) if table == "control.act_and_wait" else [])

    # The selected table is open. While there is room, so are those that act, and then the rest.
    opened = {selection.table: section(selection.table)}
    acting = [f"control.{each.name}" for each in scenario.acting(frame.values)]
    for table in (*acting, *names[len(scenario.controllers) :]):
        if table not in opened and len(names) + sum(map(len, opened.values())) + len(rows := section(table)) < room:
            opened[table] = rows
    listing = [row for table in names for row in (_heading(frame, table, look), *opened.get(table, []))]
    at = next(k for k, row in enumerate(listing) if "▸" in row[0][0])
    first = max(0, min(at - room + 3, at, len(listing) - room))
    off = [] if frame.values["control.enabled"] else [("ALL OFF", "bold red")]
    shown = [[("Controllers  ", "bold"), *off], *listing[first : first + room]]
    for y, row in [*enumerate(shown), *enumerate(measures, picture.height - len(measures))]:
        x = 2
        for text, style in row:
            x = picture.text(x, y, text, style)
    picture.underlay(slice(None), 0, "│", "dim")
    if len(shown) <= room:
        picture.text(0, room, "├" + "─" * picture.width, "dim")
    return picture
