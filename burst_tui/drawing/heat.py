"""A heat map of two settings with its colour bar, in half-block cells or, without colours, in shades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from burst_tui.drawing.axes import limits_from_zero
from burst_tui.drawing.captions import plain_unit, value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.shading import UNKNOWN, VIRIDIS, resampled, shaded
from burst_tui.drawing.text import number
from engine.simulation.judging.outcomes import SYNCHRONY
from engine.simulation.judging.outcomes.base import Outcome
from engine.simulation.recording.states import PATTERNS, STATES
from engine.support.params import Value
from engine.support.units import one_hertz

MARGIN = 9  # the columns at the left, for the labels of the y axis
BAR_WIDTH = 11
STATE_LEGEND_WIDTH = 19
PATTERN_MARKS = {"patches": ":", "wave": "~"}


class StateLook(NamedTuple):
    level: int  # in VIRIDIS
    letter: str  # for a terminal without colours


STATE_LOOKS = {
    "synchronised": StateLook(5, "S"),
    "partial": StateLook(18, "p"),
    "desynchronised": StateLook(23, "d"),
    "clustered": StateLook(14, "C"),
    "entrained": StateLook(10, "E"),
    "silent": StateLook(0, "."),
    "saturated": StateLook(14, "#"),  # No outcome has both this and clusters.
}


class Cell(NamedTuple):
    """A place in a map. Rows are counted from the bottom, and it can index the map's arrays."""

    row: int
    column: int


@dataclass
class Heat:
    """`values` is [y, x] with y rising. `failed`, `stable` and `doubted` are masks of the same shape.

    For the measure "state", the values are places in STATES, and `patterns` holds places in PATTERNS.
    """

    values: np.ndarray
    x: Sequence[Value]
    y: Sequence[Value]
    x_name: str
    y_name: str
    measure: str
    failed: np.ndarray
    stable: np.ndarray | None = None
    doubted: np.ndarray | None = None
    patterns: np.ndarray | None = None
    outcome: Outcome = SYNCHRONY
    x_unit: str = ""
    y_unit: str = ""


@dataclass(frozen=True)
class Area:
    """The part of a picture that a map's cells take. It starts at column MARGIN of line 1."""

    width: int
    height: int

    @classmethod
    def within(cls, picture: Picture, measure: str) -> Area:
        legend_width = STATE_LEGEND_WIDTH if measure == "state" else BAR_WIDTH
        return cls(picture.width - MARGIN - legend_width, picture.height - 3)

    @property
    def right(self) -> int:
        """The first column beyond it."""
        return MARGIN + self.width

    def x_of(self, column: int, columns: int) -> int:
        return MARGIN + int((column + 0.5) * self.width / columns)

    def y_of(self, row: int, rows: int) -> int:
        return self.height - int((row + 0.5) * self.height / rows)

    def cell_at(self, x: int, y: int, rows: int, columns: int) -> Cell | None:
        """The cell at a place in the picture, if there is one."""
        if not (MARGIN <= x < self.right and 0 < y <= self.height):
            return None
        row = int((self.height - y + 0.5) * rows / self.height)
        column = int((x - MARGIN + 0.5) * columns / self.width)
        return Cell(row, column)

    def under_characters(self, grid: np.ndarray) -> np.ndarray:
        """A map's value under each character, as [line, column]."""
        return resampled(grid, 2 * self.height, self.width)[1::2]


class _Colouring(NamedTuple):
    levels: np.ndarray  # of each cell
    bar_values: Sequence[float] = ()  # at the bottom, the middle and the top of the colour bar


def _colouring(heat: Heat) -> _Colouring:
    is_known = np.isfinite(heat.values)
    if not is_known.any():
        return _Colouring(np.full(is_known.shape, UNKNOWN))
    if heat.measure == "state":
        state_levels = np.array([STATE_LOOKS[state].level for state in STATES])
        places = np.where(is_known, heat.values, 0).astype(int)
        return _Colouring(np.where(is_known, state_levels[places], UNKNOWN))

    values = np.where(is_known, heat.values, np.nan)
    is_logarithmic = heat.measure in ("suppression", "energy") and np.nanmin(values) > 0
    if is_logarithmic:
        values = np.log(values)
    if heat.measure.startswith(("order", "coherence", heat.outcome.main)):
        low, high = limits_from_zero(heat.measure, values)
    else:
        low = np.nanmin(values)
        high = np.nanmax(values)
    bar_values = np.linspace(low, high, 3)
    if is_logarithmic:
        bar_values = np.exp(bar_values)
    shares = (values - low) / (high - low or 1)
    if _is_better_low(heat):
        return _Colouring(VIRIDIS.levels(1 - shares), bar_values[::-1].tolist())
    return _Colouring(VIRIDIS.levels(shares), bar_values.tolist())


def _is_better_low(heat: Heat) -> bool:
    """In every map, bright is good."""
    return heat.measure.startswith(("order", "coherence", "energy", "band_", "rhythm_sd", heat.outcome.main))


def draw_heat(picture: Picture, heat: Heat, look: Look, cursor: Cell | None = None) -> None:
    area = Area.within(picture, heat.measure)
    if area.width < 1 or area.height < 1:
        return
    levels, bar_values = _colouring(heat)
    picture.paste(MARGIN, 1, shaded(resampled(levels, 2 * area.height, area.width), VIRIDIS, look))
    shown_levels = area.under_characters(levels)
    marks = _marks(heat, area, look)
    for line, column in np.argwhere(marks != "").tolist():
        _draw_mark(picture, MARGIN + column, line + 1, shown_levels[line, column], marks[line, column], look)
    if cursor:
        picture.text(area.x_of(cursor.column, len(heat.x)), area.y_of(cursor.row, len(heat.y)), "+", "bold reverse")
    if bar_values:
        _draw_colour_bar(picture, area, bar_values, look)
    if heat.measure == "state":
        _draw_state_legend(picture, area, heat, look)
    _draw_axes(picture, area, heat)
    legend = "  ".join(_meanings_of_marks(heat, area))
    picture.text(1, area.height + 2, fitted(legend, area.right - len(_axis_title(heat.x_name, heat.x_unit)) - 3), "dim")


def _cells_of_patterns(heat: Heat) -> dict[str, np.ndarray]:
    """In a map of states, the cells of each pattern that occurs."""
    if heat.measure != "state" or heat.patterns is None:
        return {}
    masks = {pattern: heat.patterns == PATTERNS.index(pattern) for pattern in PATTERN_MARKS}
    return {pattern: cells for pattern, cells in masks.items() if cells.any()}


def _doubted(heat: Heat, area: Area) -> np.ndarray:
    if heat.doubted is None:
        return np.zeros((area.height, area.width), bool)
    return area.under_characters(heat.doubted)


def _marks(heat: Heat, area: Area, look: Look) -> np.ndarray:
    """The character on top of the colours at each [line, column], or an empty string."""
    marks = np.where(area.under_characters(heat.failed), "x", "")
    if heat.measure == "state" and not look.has_colour_maps:
        states = area.under_characters(heat.values)
        for place, state in enumerate(STATES):
            marks[states == place] = STATE_LOOKS[state].letter

    # Patterns and warnings take every other column, so that both can be seen, and so can the value under them.
    is_odd_column = np.arange(area.width) % 2 == 1
    for pattern, cells in _cells_of_patterns(heat).items():
        marks[area.under_characters(cells) & is_odd_column] = PATTERN_MARKS[pattern]
    doubted = _doubted(heat, area)
    if not doubted.all():
        follows_a_warning = np.roll(doubted, 1, axis=1) & is_odd_column
        marks[doubted & ~follows_a_warning] = "?"

    if heat.stable is not None:
        marks[_edge_of(area.under_characters(heat.stable))] = "o"
    return marks


def _edge_of(inside: np.ndarray) -> np.ndarray:
    """The places inside that have a neighbour outside."""
    padded = np.pad(inside, 1, mode="edge")
    is_surrounded = padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    return np.asarray(inside & ~is_surrounded)


def _meanings_of_marks(heat: Heat, area: Area) -> list[str]:
    meanings = []
    if heat.stable is not None:
        meanings.append("o theory's stable edge")
    if heat.failed.any():
        meanings.append("x diverged")
    doubted = _doubted(heat, area)
    if doubted.all():
        meanings.append("every cell has warnings")
    elif doubted.any():
        meanings.append("? has warnings")
    return meanings


def _draw_mark(picture: Picture, x: int, y: int, level: int, mark: str, look: Look) -> None:
    """A mark in black or white, on the colour of its level."""
    style = "bold"
    if level != UNKNOWN and look.has_colour_maps:
        foreground = "#000000" if level > len(VIRIDIS) // 2 else "#ffffff"
        style = f"bold {foreground} on {VIRIDIS.colours[level]}"
    picture.text(x, y, mark, style)


def _draw_colour_bar(picture: Picture, area: Area, values: Sequence[float], look: Look) -> None:
    ramp = VIRIDIS.levels(np.linspace(1, 0, 2 * area.height))
    picture.paste(area.right + 1, 1, shaded(np.column_stack([ramp, ramp]), VIRIDIS, look))
    lines = (area.height, (area.height + 1) // 2, 1)
    for value, y in zip(values, lines, strict=True):
        picture.text(area.right + 4, y, number(value, 2).ljust(7), "dim")


def _draw_state_legend(picture: Picture, area: Area, heat: Heat, look: Look) -> None:
    entries = []
    for state, words in heat.outcome.legend.items():
        level, letter = STATE_LOOKS[state]
        entries.append((level, " " if look.has_colour_maps else letter, words))
    entries += [(UNKNOWN, PATTERN_MARKS[pattern], pattern) for pattern in _cells_of_patterns(heat)]
    for y, (level, mark, words) in enumerate(entries[: area.height], 1):
        _draw_mark(picture, area.right + 1, y, level, 2 * mark, look)
        picture.text(area.right + 4, y, words)


def _label(value: Value, unit: str) -> str:
    if not isinstance(value, float):
        return value_text(value)
    return number(value / (one_hertz(unit) or 1), 4)


def _axis_title(name: str, unit: str) -> str:
    """An angular frequency is given in Hz where it can be."""
    return ", ".join(filter(None, (name, "Hz" if one_hertz(unit) else plain_unit(unit))))


def _spread_over(count: int, most: int) -> list[int]:
    """At most so many evenly spaced places among `count`, with the first and the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, most)})


def _draw_axes(picture: Picture, area: Area, heat: Heat) -> None:
    for row in _spread_over(len(heat.y), 5):
        label = fitted(_label(heat.y[row], heat.y_unit), MARGIN - 1).rjust(MARGIN - 1)
        picture.right_aligned(MARGIN - 1, area.y_of(row, len(heat.y)), label, "dim")
    most_labels = 5 if area.width > 45 else 2
    for column in _spread_over(len(heat.x), most_labels):
        label = fitted(_label(heat.x[column], heat.x_unit), 12)
        picture.text(area.x_of(column, len(heat.x)) - len(label) // 2, area.height + 1, label, "dim")
    picture.text(1, 0, _axis_title(heat.y_name, heat.y_unit), "bold")
    picture.right_aligned(picture.width - 1, 0, heat.outcome.label(heat.measure), "bold")
    picture.right_aligned(area.right, area.height + 2, _axis_title(heat.x_name, heat.x_unit), "bold")
