"""The panel's list of tables and settings."""

from __future__ import annotations

import math

from burst_tui.app.keys import CONTROLLER_KEYS
from burst_tui.app.widgets.rows import Piece, Row
from burst_tui.app.widgets.selection import controller_tables, listed_keys, listed_tables, pinned_keys, table_of
from burst_tui.drawing.captions import PROTOCOLS, value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import fitted
from burst_tui.drawing.text import number
from engine.live.frame import Frame
from engine.ode.settings import KIND as FROM_FILE
from engine.scenario.idle import effective_keys
from engine.scenario.outline import INPUTS, POPULATIONS, PROJECTIONS
from engine.support.units import in_hertz

SELECTED = "bold reverse"
CIRCUIT_PARTS = (POPULATIONS, PROJECTIONS, INPUTS)
ALL_CONTROL = "control"  # the table of the heading above the controllers


class SettingRows:
    """The rows of one frame, for a list that is so many columns wide."""

    def __init__(self, frame: Frame, selected_key: str, width: int, look: Look) -> None:
        self._frame = frame
        self._scenario = frame.scenario
        self._values = frame.values
        self._selected_key = selected_key
        self._width = width
        self._look = look

    def listing(self, room: int) -> list[Row]:
        """The selected table is open. So are those that matter most, while the list still fits into so many rows.

        The parts of a circuit do not count for that. They come last, and may lie beyond the end of the panel.
        """
        tables = listed_tables(self._frame)
        sections = {table: self._section(table, is_open=table == table_of(self._selected_key)) for table in tables}
        counted = [table for table in tables if table.partition(".")[0] not in CIRCUIT_PARTS]
        spare_rows = room - 1 - sum(len(sections[table]) for table in counted)  # One goes to the controllers' heading.
        acting = [f"control.{each.name}" for each in self._scenario.acting(self._values)]
        wanted = [*acting, "protocol"]
        if len(self._scenario.populations) == 1:
            wanted += ["network", "model", "electrode"]
        for table in wanted:
            if table not in sections:
                continue
            opened = self._section(table, is_open=True)
            added_rows = len(opened) - len(sections[table])
            if added_rows <= spare_rows:
                sections[table] = opened
                spare_rows -= added_rows

        family_headings = self._family_headings(tables)
        rows = []
        for table, section in sections.items():
            if table in family_headings:
                rows.append(family_headings[table])
            rows += section
        return rows

    def _family_headings(self, tables: list[str]) -> dict[str, Row]:
        """The row above the first controller, the first population and so on, under the name of that table."""
        controllers: list[Piece] = [("Controllers  ", "bold")]
        if not self._values["control.enabled"]:
            controllers.append(("ALL OFF", "bold red"))
        headings = {controller_tables(self._scenario)[0]: Row(controllers, table=ALL_CONTROL)}
        for family in CIRCUIT_PARTS:
            if first := next((table for table in tables if table.startswith(f"{family}.")), None):
                headings[first] = Row([(family.capitalize(), "bold")], table=first)
        return headings

    def _section(self, table: str, is_open: bool) -> list[Row]:
        keys = pinned_keys(self._scenario, table)
        rows = []
        if not keys:
            rows.append(Row(self._heading(table), table=table))
        if is_open:
            keys = listed_keys(self._frame, table)
            if table == "control.act_and_wait" and not math.isnan(self._frame.multiplier):
                rows.append(Row(self._theory()))
        return rows + [Row(self._setting(key), key=key) for key in keys]

    def _theory(self) -> list[Piece]:
        multiplier = self._frame.multiplier
        verdict = ("stable", "bold green") if multiplier < 1 else ("unstable", "bold red")
        return [("   theory ", ""), verdict, (f" {number(multiplier, 2)}", "dim")]

    # Headings

    def _heading(self, table: str) -> list[Piece]:
        family, _, name = table.partition(".")
        p = self._scenario.schema.section(self._values, table)
        if family == "control":
            return self._controller_heading(table)
        if family == POPULATIONS:
            cells = "from a file" if p.kind == FROM_FILE else p.kind
            return self._with_remark([(f"  {name}", "")], f"{p.size} {cells}")
        if family == PROJECTIONS:
            return self._with_remark([(f"  {p.source} → {p.target}", "")], number(p.strength))
        if family == INPUTS:
            return self._with_remark([(f"  {name}", "")], f"→ {p.target}")
        title = (f"{table.capitalize()} ", "bold")
        if table == "protocol":
            return [title, (PROTOCOLS[p.kind], "")]
        if table == "plasticity":
            return [title, (value_text(bool(p.rate)), "dim")]
        if table == "electrode":
            return [title, (self._electrode_summary(), "dim")]
        return [title]

    def _with_remark(self, pieces: list[Piece], remark: str) -> list[Piece]:
        """The remark is cut to the room that is left, or dropped if there is hardly any."""
        room = self._width - sum(len(text) for text, _ in pieces) - 1
        if room < min(len(remark), 5):
            return pieces
        return [*pieces, (f" {fitted(remark, room)}", "dim")]

    def _controller_heading(self, table: str) -> list[Piece]:
        tables = controller_tables(self._scenario)
        digit = dict(zip(tables, CONTROLLER_KEYS, strict=False)).get(table, " ")
        name = table.removeprefix("control.")
        if not self._values[f"{table}.enabled"]:
            return [(f"{digit} ", "dim"), (f"[ ] {name}", "")]
        style = f"bold {self._look.current}" if self._values["control.enabled"] else ""
        pieces = [(f"{digit} ", "dim"), (f"[x] {name}", style)]
        if len(self._scenario.populations) > 1:
            return self._with_remark(pieces, f"→ {self._values[f'{table}.population']}")
        return pieces

    def _electrode_summary(self) -> str:
        faults = effective_keys(self._scenario, self._values, "electrode")
        summary = "real" if any(self._values[key] for key in faults) else "ideal"
        if len(self._scenario.populations) > 1:
            return fitted(f"{summary} in {self._scenario.recorded.name}", self._width - len("Electrode "))
        return summary

    # Settings

    def _setting(self, key: str) -> list[Piece]:
        if key in ("model.kind", "network.kind"):
            return self._heading_with_value(table_of(key), key)
        if key == "circuit.disease":
            return self._heading_with_value("disease", key)
        param = self._scenario.params[key]
        value = value_text(self._values[key])
        unit = param.unit
        if hertz := in_hertz(self._values[key], unit):
            value = hertz
            unit = number(self._values[key], 3)  # The bare number, which files hold, stands in the unit's place.

        # The marker and the gaps take five columns. The names line up if there is room, and the unit goes if need be.
        room_for_name = self._width - len(value) - len(unit) - 5
        usual_name_width = 9 if self._width < 28 else 12
        name = fitted(param.name, max(self._width - len(value) - 4, 6))
        if len(name) > room_for_name:
            unit = ""
        name = name.ljust(min(usual_name_width, room_for_name))
        if key == self._selected_key:
            return [(" ▸ ", "bold"), (f"{name} ", ""), (value, SELECTED), (f" {unit}", "dim")]
        return [("   ", "bold"), (f"{name} ", ""), (value, ""), (f" {unit}", "dim")]

    def _heading_with_value(self, name: str, key: str) -> list[Piece]:
        """A heading that is a setting itself, such as the model."""
        value = value_text(self._values[key])
        if key == self._selected_key:
            return [(f"{name.capitalize()} ▸", "bold"), (value, SELECTED)]
        return [(f"{name.capitalize()} ", "bold"), (value, "")]
