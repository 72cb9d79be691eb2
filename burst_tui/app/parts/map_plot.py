"""A map with its cursor, and the measure that it shows."""

from __future__ import annotations

import numpy as np

from burst_tui.app.map_sources import MapSource
from burst_tui.drawing.heat import Area, Cell, draw_heat
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.text import number
from engine.simulation.judging.outcomes.base import Outcome
from engine.simulation.runs.summary import decoded
from engine.support.params import Value, Values
from engine.sweep.points import DIVERGED, INVALID, PENDING

_WITHOUT_RESULT = {PENDING: "still to come", DIVERGED: "diverged", INVALID: "these settings do not go together"}


def measures_to_map(outcome: Outcome) -> list[str]:
    """In the order in which they take turns."""
    first, *others = outcome.headline
    return list(dict.fromkeys([outcome.effect, outcome.main, first, "state", "energy", *others]))


class MapPlot:
    def __init__(self, look: Look) -> None:
        self.picture = Picture(0, 0)  # as it was last drawn
        self.source: MapSource | None = None
        self._look = look
        self._measure = ""
        self._cursor = Cell(0, 0)

    def set_source(self, source: MapSource) -> None:
        """The measure stays, unless the new map is of another kind of system."""
        if not self.source or source.outcome is not self.source.outcome:
            self._measure = measures_to_map(source.outcome)[0]
        self.source = source
        self._cursor = Cell(0, 0)

    @property
    def _map(self) -> MapSource:
        assert self.source
        return self.source

    @property
    def dots(self) -> tuple[int, int]:
        """The rows and columns of cells that it can tell apart."""
        area = Area.within(self.picture, self._measure)
        rows_a_line = 2 if self._look.has_colour_maps else 1
        return rows_a_line * area.height, area.width

    @property
    def settings(self) -> dict[str, Value]:
        """Those of the cell under the cursor."""
        return {axis.key: axis.values[place] for axis, place in zip(self._map.axes, self._cursor, strict=True)}

    def go_near(self, settings: Values) -> None:
        distances = [np.abs(np.array(axis.values) - settings[axis.key]) for axis in self._map.axes]
        self._cursor = Cell(*(int(each.argmin()) for each in distances))

    def move(self, rows: int, columns: int, finely: bool) -> None:
        """By so many of the finest cells or else of the first round's, so that refining does not slow the arrows."""
        places = []
        for axis, chosen, place, cells in zip(
            self._map.axes, self._map.chosen_axes, self._cursor, (rows, columns), strict=True
        ):
            last = len(axis.values) - 1
            stride = 1 if finely else last // max(1, len(chosen.values) - 1)
            places.append(max(0, min(place + stride * cells, last)))
        self._cursor = Cell(*places)

    def next_measure(self) -> None:
        measures = measures_to_map(self._map.outcome)
        self._measure = measures[(measures.index(self._measure) + 1) % len(measures)]

    def click(self, x: int, y: int) -> None:
        if not self.source:
            return
        rows, columns = (len(axis.values) for axis in self.source.axes)
        if cell := Area.within(self.picture, self._measure).cell_at(x, y, rows, columns):
            self._cursor = cell

    def describe_cell(self) -> str:
        """What happens in the cell under the cursor, and its measures."""
        source = self._map
        outcome = source.outcome
        cell = self._cursor
        status = int(source.status()[cell])
        if status in _WITHOUT_RESULT:
            return _WITHOUT_RESULT[status]
        found = {name: float(source.values(name)[cell]) for name in outcome.measures if source.has_measure(name)}
        state, pattern = (decoded(name, np.array(source.values(name)[cell])).item() for name in ("state", "pattern"))
        phrases = []
        if state:
            phrases.append(outcome.describe(state, pattern, found))
        for name in measures_to_map(outcome):
            if name in found:
                phrases.append(f"{outcome.brief(name)} {number(found[name], 2)}")
        phrases.append(source.warnings(cell))
        return "  ".join(filter(None, phrases))

    def drawn(self, width: int, height: int) -> Picture:
        self.picture = Picture(width, height)
        if self.source:
            draw_heat(self.picture, self.source.heat(self._measure), self._look, self._cursor)
        return self.picture
