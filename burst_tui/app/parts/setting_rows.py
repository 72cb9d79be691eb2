"""The panel's rows."""

from __future__ import annotations

import enum
from collections.abc import Collection
from typing import NamedTuple

from burst_tui.app.parts.selection import PINNED, controller_of, switch_on_time
from burst_tui.drawing.captions import branch_names, clock, describe_system, plain_unit, value_with_unit
from burst_tui.drawing.look import Look
from burst_tui.drawing.measures import value_of
from burst_tui.drawing.picture import Piece, fitted, width_of, wrapped
from engine.live.frame import Frame
from engine.loop import protocol
from engine.scenario.outline import INPUTS, POPULATIONS, PROJECTIONS

SELECTED = "bold reverse"
MAIN_SETTINGS = {"control": 2, "protocol": 5}  # So many of such a table's settings always show.
WIDEST_ENERGY = len("  energy 1.2e-10")
ALL_CONTROL = "control"  # the table of the heading above the controllers


class Need(enum.IntEnum):
    """Where the panel is short of rows, those with the least need go first."""

    GAP = 0
    SYSTEM = 1
    COST = 2
    ALWAYS = 3


class Row(NamedTuple):
    pieces: list[Piece]
    key: str = ""  # the setting that it shows
    table: str = ""  # the table that it heads
    is_choice: bool = False  # A click on it opens the list of controllers and protocols.
    need: Need = Need.ALWAYS


GAP = Row([], need=Need.GAP)


class SettingRows:
    """The rows of one frame, for a panel that is so many columns wide."""

    def __init__(self, frame: Frame, selected_key: str, width: int, look: Look) -> None:
        self._frame = frame
        self._scenario = frame.scenario
        self._values = frame.values
        self._selected_key = selected_key
        self._width = width
        self._look = look

    def listing(self, groups: dict[str, list[str]], wanted: Collection[str]) -> list[Row]:
        """The `wanted` keys are never folded away."""
        is_acting = bool(self._scenario.acting(self._values))
        rows = [Row(self._with_switch([("Control", "bold")], is_acting), table=ALL_CONTROL)]
        for table, keys in groups.items():
            if table == "protocol":
                rows += [Row([("a", "bold"), (" add a controller", "dim")], is_choice=True), GAP]
            elif not controller_of(table):
                rows.append(GAP)
            if table != PINNED:
                rows += self._heading(table)
            shown = self._unfolded(keys, MAIN_SETTINGS.get(table.partition(".")[0], len(keys)), wanted)
            for key in shown:
                rows += self._setting(key, is_pinned=table == PINNED)
            if folded := [key for key in keys if key not in shown and self._values[key] != "all"]:
                rows.append(Row([(f"  and {len(folded)} more", "dim")], key=folded[0]))
        return rows

    def _unfolded(self, keys: list[str], main: int, wanted: Collection[str]) -> list[str]:
        """A table shows its first settings, until the selection moves on to the others.

        The usual target, "all", is not even counted among those.
        """
        shown = [key for place, key in enumerate(keys) if place < main or key in wanted]
        is_selection_folded = self._selected_key in keys and self._selected_key not in shown
        return keys if is_selection_folded or len(shown) == len(keys) else shown

    def _spread(self, left: list[Piece], right: Piece) -> list[Piece]:
        """The piece at the right is left out if there is no room for it."""
        gap = self._width - width_of([*left, right])
        return [*left, (" " * gap, ""), right] if gap > 0 else left

    def _with_switch(self, pieces: list[Piece], is_on: bool) -> list[Piece]:
        if is_on:
            return self._spread(pieces, (" ON ", f"bold reverse {self._look.current}"))
        return self._spread(pieces, ("off ", "bold"))

    def _heading(self, table: str) -> list[Row]:
        if controller_of(table):
            return [Row(self._controller_heading(table), table=table)]
        if table == "protocol":
            return [Row(self._spread([("Protocol", "bold")], ("p next ", "dim")), is_choice=True)]
        family, _, name = table.partition(".")
        title = table.capitalize()
        if family in (POPULATIONS, INPUTS):
            title = f"{family.removesuffix('s').capitalize()} {name}"
        elif family == PROJECTIONS:
            title = f"Projection {name.replace('.', ' ')}"
        return [Row([(line, "bold")], table=table) for line in wrapped(title, self._width)]

    def _controller_heading(self, table: str) -> list[Piece]:
        name = controller_of(table)
        is_enabled = self._values[f"{table}.enabled"]
        title = fitted(name, self._width - 2)
        if is_enabled and self._values["control.enabled"]:
            return [(f"● {title}", self._look.current)]
        pieces = [(f"○ {title}", "")]
        if not is_enabled and (time := switch_on_time(self._frame, table)) is not None:
            moment = clock(self._scenario, time).replace(".0 ", " ").removesuffix(" steps")
            return self._spread(pieces, (f"at {moment} ", "dim"))
        return pieces

    def _setting(self, key: str, is_pinned: bool) -> list[Row]:
        """A value that has no room beside its name goes under it."""
        param = self._scenario.params[key]
        name = param.name.replace("_", " ")
        value = value_with_unit(self._values[key], param.unit)
        if key == "protocol.kind":
            name = ""
            value = protocol.WORDS[self._values[key]].title
        elif is_pinned and (table := self._scenario.schema.table_of[key]) not in ("model", "network", "circuit"):
            name = f"{table.rpartition('.')[2]} {name}"
        name_style = "dim"
        if is_pinned:
            name = name.capitalize() if len(name) > 2 else name
            name_style = "bold"
        is_selected = key == self._selected_key
        marker = ("▸ " if is_selected else "  ", "bold")
        style = SELECTED if is_selected else ""
        label = f"{name} " if name else ""
        if 2 + len(label) + len(value) <= self._width:
            return [Row([marker, (label, name_style), (value, style)], key=key)]
        names = [Row([marker, (fitted(name, self._width - 2), name_style)], key=key)]
        return names + [Row([("   ", ""), (line, style)], key=key) for line in wrapped(value, self._width - 3)]

    def cost(self) -> list[Row]:
        """Of the last few periods."""
        frame = self._frame
        if not frame.main:
            return []
        rows = [[("Cost, lately", "bold")]]
        if frame.other:
            for name, branch in zip(branch_names(frame), (frame.other, frame.main), strict=True):
                rows.append([(f"  {name} ", "bold"), ("energy ", "dim"), (value_of(branch, "energy"), "")])
        else:
            unit = plain_unit(frame.main.judgement.outcome.measures["energy"].unit_in(self._scenario))
            energy = [("  energy ", "dim"), (value_of(frame.main, "energy"), ""), (f" {unit}", "dim")]
            rows.append(energy if WIDEST_ENERGY + len(unit) < self._width else energy[:-1])
            rows.append([("  on ", "dim"), (value_of(frame.main, "time_stimulated"), ""), (" of the time", "dim")])
        return [GAP, *(Row(pieces, need=Need.COST) for pieces in rows)]

    def system(self) -> list[Row]:
        lines = wrapped(describe_system(self._scenario, {}), self._width - 2)
        rows = [[("Simulated", "bold")], *([(f"  {line}", "")] for line in lines)]
        return [GAP, *(Row(pieces, need=Need.SYSTEM) for pieces in rows)]
