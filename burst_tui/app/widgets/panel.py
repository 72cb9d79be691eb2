"""The settings, and the live measures under them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from burst_tui.app.widgets.measures import Row, measure_rows
from burst_tui.drawing.captions import PROTOCOLS, value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.text import number
from engine.live.frame import Frame
from engine.live.rebuilding import size_key
from engine.loop.protocol import USED_BY
from engine.models.base import equations_of
from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import outcome_of
from engine.support.params import Values
from engine.support.units import in_hertz

NUMBER_KEYS = "1234567890"
_TARGET_KEYS = {"all": (), "share": ("share",), "sites": ("sites",), "hubs": ("share",), "regions": ("share", "sites")}
BOX_END = 8  # a click left of this column hits a controller's box, and one beyond it the name
MORE = "more"  # stands for the line that says that the list goes on


def tables(scenario: Scenario) -> list[str]:
    names = ["model", "network", *(f"control.{each.name}" for each in scenario.controllers), "protocol", "electrode"]
    names[2:2] = ["plasticity"] if scenario.has_plastic_links else []
    if not outcome_of(scenario).has_neurons:
        names.remove("network")
    return [table for table in names if keys_of(scenario, scenario.values, table)]


def _structure(scenario: Scenario, table: str) -> list[str]:
    """The keys that are always listed. Changing one builds the run again."""
    if table == "network":
        return ["network.kind", *filter(None, [size_key(scenario)])]
    return ["model.kind"] if table == "model" else []


def keys_of(scenario: Scenario, values: Values, table: str) -> list[str]:
    """A table's keys in the panel: those that shape the run, and the live ones that have an effect now."""
    keys = scenario.schema.sections[table]
    idle = {"enabled"}
    if table == "protocol":
        idle = set(keys) - {"kind", *USED_BY[values["protocol.kind"]]}
        idle |= {"reference"} if values["protocol.signal"] == "order" else set()
    elif "target" in keys:
        idle |= {"share", "sites"} - set(_TARGET_KEYS[values[keys["target"]]])
        if not outcome_of(scenario).has_neurons:
            idle |= {"target", "share", "sites"}
        if table == "control.act_and_wait" and not equations_of(scenario.model, scenario.section("model")).is_planar:
            idle.add("phase")
    live = [key for name, key in keys.items() if scenario.params[key].live and name not in idle]
    return _structure(scenario, table) + live


@dataclass
class Selection:
    """The key that left, right and enter change. Its table is the open one."""

    key: str
    top: int = 0  # the first line of the list that shows
    followed: str = ""  # the key that the list last scrolled to
    lines: list[str] = field(default_factory=list)  # the key or table on each line as last drawn, for the mouse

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
        self.open(frame, self.table)
        names = tables(frame.scenario)
        self.open(frame, names[(names.index(self.table) + direction) % len(names)])

    def open(self, frame: Frame, table: str) -> None:
        table = table if table in tables(frame.scenario) else "model"  # a rebuild can take a table away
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
        "plasticity": "on" if values["plasticity.rate"] else "off",
        "electrode": "real" if faults else "ideal",
    }
    return [(f"{table.capitalize()} ", "bold"), (summary[table], "" if table == "protocol" else "dim")]


def _kind(frame: Frame, key: str, selected: bool) -> Row:
    """The model's or the network's heading, which is a setting itself."""
    name = f"{key.partition('.')[0].capitalize()}{' ▸' if selected else ' '}"
    return [(name, "bold"), (frame.values[key], "bold reverse" if selected else "")]


def _setting(frame: Frame, key: str, selected: bool, width: int) -> Row:
    if key in ("model.kind", "network.kind"):
        return _kind(frame, key, selected)
    param, value = frame.scenario.params[key], value_text(frame.values[key])
    unit = param.unit
    if hertz := in_hertz(frame.values[key], unit):
        value = hertz
        unit = number(frame.values[key], 3)  # The bare number, which is what files hold, stands in the unit's place.
    name = fitted(param.name, max(width - len(value) - 4, 6)).ljust(
        min(9 if width < 28 else 12, width - len(value) - len(unit) - 5)
    )
    if len(name) + len(value) + len(unit) + 5 > width:
        unit = ""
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


def _listing(frame: Frame, selection: Selection, look: Look, width: int, room: int) -> list[tuple[str, Row]]:
    """Each line with its key or table. The selected table is open. While there is room, so are those that act."""
    scenario, names = frame.scenario, tables(frame.scenario)

    def section(table: str, is_open: bool) -> list[tuple[str, Row]]:
        keys = keys_of(scenario, frame.values, table) if is_open else _structure(scenario, table)
        lines = [] if _structure(scenario, table) else [(table, _heading(frame, table, look))]
        if table == f"control.{scenario.controllers[0].name}":
            off = [] if frame.values["control.enabled"] else [("ALL OFF", "bold red")]
            lines.insert(0, ("control", [("Controllers  ", "bold"), *off]))
        lines += [("", row) for row in (_verdict(frame) if is_open and table == "control.act_and_wait" else [])]
        return lines + [(key, _setting(frame, key, key == selection.key, width)) for key in keys]

    sections = {table: section(table, table == selection.table) for table in names}
    acting = [f"control.{each.name}" for each in scenario.acting(frame.values)]
    for table in (*acting, "protocol", "network", "model", "electrode"):
        if table in sections and sum(map(len, (wider := sections | {table: section(table, True)}).values())) <= room:
            sections = wider
    return [line for lines in sections.values() for line in lines]


def draw_panel(picture: Picture, frame: Frame, selection: Selection, look: Look) -> Picture:
    measures = measure_rows(frame)[: max(0, picture.height - 3)]
    room = max(1, picture.height - len(measures) - 1)
    selection.open(frame, selection.table)
    listing = _listing(frame, selection, look, picture.width - 2, room)
    if selection.followed != (place := f"{selection.key} {room}"):
        at = [name for name, _ in listing].index(selection.key)
        selection.top, selection.followed = min(at - room + 3, at), place
    top = selection.top = max(0, min(selection.top, len(listing) - room))
    shown = listing[top : top + room]
    selection.lines = [name for name, _ in shown]
    for y, row in [*enumerate(row for _, row in shown), *enumerate(measures, picture.height - len(measures))]:
        x = 2
        for text, style in row:
            x = picture.text(x, y, text, style)
    picture.underlay(slice(None), 0, "│", "dim")
    picture.text(0, room, "├" + "─" * picture.width, "dim")
    if len(shown) < len(listing):
        selection.lines.append(MORE)
        picture.text(2, room, f" {'↑' * bool(top)}{'↓' * (top + room < len(listing))} more ", "dim")
    if not frame.values["control.enabled"] and "control" not in selection.lines:
        picture.right(picture.width - 1, room, " ALL OFF ", "bold red")
    elif frame.main and frame.main.doubts:
        picture.right(picture.width - 1, room, " ! warning ", "bold red")
    return picture
