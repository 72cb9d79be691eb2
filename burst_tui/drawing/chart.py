"""Charts stacked on one time axis.

They are drawn here and not by plotext: a column's minimum and maximum need no line drawing, the cost does not
grow with the data, and a NaN is only a gap.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from burst_tui.drawing.axes import Limits, ticks
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Dots, Picture, fitted
from burst_tui.drawing.shading import EMBERS, resampled, shaded
from burst_tui.drawing.text import number

MARGIN = 7
RESOLVED = 4.5  # dots to a period. With fewer, the columns would beat against the rhythm, so its envelope is drawn.


@dataclass(frozen=True)
class Series:
    """Sample k lies at time (first + k) * spacing.

    With a `marker`, that character traces its edges on top of the other series. With a `hold`, each column shows
    the extremes of so much time before it. With `highest`, each sample is a range from `values` up to that. An
    outline is drawn as its two edges, on top of the other series, which would otherwise hide it or be hidden.
    """

    values: np.ndarray
    first: int
    spacing: float
    style: str
    dotted: bool = False
    label: str = ""
    marker: str = ""
    hold: float = 0.0
    highest: np.ndarray | None = None
    is_outline: bool = False

    def from_sample(self, skipped: int) -> Series:
        """The same without so many samples at its start."""
        highest = None if self.highest is None else self.highest[skipped:]
        return replace(self, values=self.values[skipped:], first=self.first + skipped, highest=highest)

    def every_value(self) -> np.ndarray:
        return self.values if self.highest is None else np.concatenate([self.values, self.highest])


@dataclass
class Chart:
    title: str
    series: list[Series]
    limits: Limits
    weight: int = 3
    levels: Sequence[float] = ()  # marked with a line
    note: str = ""  # at the title's right
    raster: np.ndarray | None = None  # [neuron, event] times, drawn as points
    heat: np.ndarray | None = None  # [row, column] from 0 to 1, with the first row at the bottom
    key: tuple[str, str] = ("", "")  # what dark and bright mean in it


@dataclass(frozen=True)
class Window:
    """`cells` columns of `cell` time each, the first being number `start`. Whole columns scroll: no shimmer."""

    start: int
    cells: int
    cell: float
    marks: Sequence[float] = field(default=())
    cursor: float | None = None

    @classmethod
    def ending(cls, now: float, span: float, cells: int) -> Window:
        return cls(max(0, math.floor(now / span * cells) + 1 - cells), cells, span / cells)

    @property
    def times(self) -> Limits:
        return self.start * self.cell, (self.start + self.cells) * self.cell

    def column(self, time: float) -> int:
        return math.floor(time / self.cell + 1e-9) - self.start


def envelope(series: Series, window: Window, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Each column's lowest and highest value, from its left edge to its right. Spikes survive, and lines join."""
    width = window.cells / columns
    earlier = min(math.ceil(series.hold / (width * window.cell)), columns)
    edges = (window.start + np.arange(-earlier, columns + 1) * width) * window.cell / series.spacing - series.first
    low, high = _extremes(series.values, edges)
    if series.highest is not None:
        high = _extremes(series.highest, edges)[1]
    low, high = (sliding_window_view(each, earlier + 1) for each in (low, high))
    unknown = np.where(np.isnan(low[:, -1]), np.nan, 0)
    return np.fmin.reduce(low, axis=1) + unknown, np.fmax.reduce(high, axis=1) + unknown


def _extremes(values: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count, columns = len(values), len(edges) - 1
    if not count:
        return np.full(columns, np.nan), np.full(columns, np.nan)
    left = np.clip(np.floor(edges).astype(int), 0, count - 1)
    share = edges - left
    at_edges = values[left] * (1 - share) + values[np.minimum(left + 1, count - 1)] * share
    at_edges[(edges < 0) | (edges > count - 1)] = np.nan
    low, high = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    bounds = np.clip(np.ceil(edges).astype(int), 0, count)
    filled = np.flatnonzero(bounds[1:] > bounds[:-1])
    if len(filled):
        seen = np.ascontiguousarray(values[bounds[0] : bounds[-1]])
        low[filled] = np.fmin(low[filled], np.fmin.reduceat(seen, bounds[filled] - bounds[0]))
        high[filled] = np.fmax(high[filled], np.fmax.reduceat(seen, bounds[filled] - bounds[0]))
    return low, high


def rows_of(values: np.ndarray, limits: Limits, rows: int) -> np.ndarray:
    return np.rint(np.clip((limits[1] - values) / (limits[1] - limits[0]), 0, 1) * (rows - 1))


def draw_series(dots: Dots, series: Series, window: Window, limits: Limits) -> None:
    with np.errstate(all="ignore"):
        bottom, top = (rows_of(edge, limits, dots.down) for edge in envelope(series, window, dots.across))
    rows = np.arange(dots.down)[:, None]
    mask = (rows >= top) & (rows <= bottom)
    if series.dotted:
        mask = ((rows == top) | (rows == bottom)) & (
            (np.arange(dots.across) + window.start * dots.glyphs.across) % 2 == 0
        )
    if series.is_outline:
        mask = _line_through(top, rows) | _line_through(bottom, rows)
        dots.clear_cells(mask)
    dots.paint(mask, series.style)


def _line_through(heights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The dots that join each column's height to the one before it."""
    before = np.concatenate([heights[:1], heights[:-1]])
    return np.asarray((rows >= np.fmin(heights, before)) & (rows <= np.fmax(heights, before)) & np.isfinite(heights))


def draw_markers(dots: Dots, series: Series, window: Window, limits: Limits) -> None:
    columns = np.arange(window.start % 2, window.cells, 2)
    with np.errstate(all="ignore"):
        edges = rows_of(np.array(envelope(series, window, window.cells))[:, columns], limits, dots.down)
    for edge, place in np.argwhere(np.isfinite(edges)).tolist():
        dots.text(columns[place], int(edges[edge, place]) // dots.glyphs.down, series.marker, f"bold {series.style}")


def y_axis(picture: Picture, y: int, height: int, limits: Limits, down: int) -> None:
    labelled = {0: limits[1], height - 1: limits[0]}
    for tick in ticks(*limits, (height + 1) // 3) if height > 4 else ():
        row = int(rows_of(np.array(tick), limits, height * down)) // down
        if all(abs(row - taken) > 1 for taken in labelled):
            labelled[row] = tick
    for row in range(height):
        picture.text(MARGIN - 1, y + row, "┤" if row in labelled else "│", "dim")
        if row in labelled:
            label = number(labelled[row])
            picture.right(MARGIN - 1, y + row, label if len(label) < MARGIN else number(labelled[row], 1), "dim")


def _upright(dots: Dots, column: int, character: str, style: str, chart: Chart) -> None:
    """A line that passes behind curves, and cuts through a heat picture."""
    if chart.heat is not None:
        dots.chars[:, column] = ord(" ")
    dots.underlay(slice(None), column, character, style)


def _body(chart: Chart, window: Window, height: int, look: Look) -> Dots:
    dots = Dots(window.cells, height, look.glyphs)
    for series in sorted(chart.series, key=lambda each: bool(each.marker) or each.is_outline):
        (draw_markers if series.marker else draw_series)(dots, series, window, chart.limits)
    if chart.heat is not None:
        levels = EMBERS.levels(resampled(chart.heat, 2 * height, window.cells))
        dots.paste(0, 0, shaded(levels, EMBERS, look.moving, look.field))
    if chart.raster is not None:
        shown = chart.raster[np.unique(np.linspace(0, len(chart.raster) - 1, dots.down).astype(int))]
        x = np.where(shown >= 0, (shown / window.cell - window.start) * look.glyphs.across, -1)
        rows = dots.down - 1 - (np.arange(len(shown)) + 0.5) * (dots.down - 1) / len(shown)
        dots.points(x, np.broadcast_to(rows[:, None] + 0.5, x.shape), look.order)
    if window.cursor is not None and 0 <= (column := window.column(window.cursor)) < window.cells:
        _upright(dots, column, "┃", "bold", chart)
    for column in {window.column(time) for time in window.marks} & set(range(window.cells)):
        _upright(dots, column, "┊", "dim", chart)
    for level in chart.levels:
        dots.underlay(
            int(rows_of(np.array(level), chart.limits, dots.down)) // look.glyphs.down, slice(None), "╌", "dim"
        )
    if look.sweeping and window.start:
        dots.chars[:, :2] = ord(" ")  # the gap that shows where the trace is being written
        dots.roll(window.start)
    if chart.heat is None:
        dots.join_inks()
    return dots


def heat_key(picture: Picture, x: int, y: int, key: tuple[str, str], look: Look) -> int:
    """The colours between two words, if they fit. Returns the column after them."""
    if x + len("".join(key)) + len(EMBERS) + 4 >= picture.width:
        return x
    x = picture.text(x + 2, y, key[0], "dim") + 1
    ramp = np.arange(len(EMBERS))
    lower = np.full_like(ramp, -1) if look.moving.has_colour_maps else ramp  # a gap parts it from the picture
    picture.paste(x, y, shaded(np.array([ramp, lower]), EMBERS, look.moving, look.field))
    return picture.text(x + len(EMBERS) + 1, y, key[1], "dim")


def _title(picture: Picture, y: int, chart: Chart, look: Look) -> None:
    x = picture.text(1, y, chart.title, "bold")
    if chart.heat is not None:
        x = heat_key(picture, x, y, chart.key, look)
    for series in chart.series[::-1]:
        if series.label and x + len(series.label) + 5 + len(chart.note) < picture.width:
            x = picture.text(x + 2, y, 2 * (series.marker or ("·" if series.dotted else "─")), series.style)
            x = picture.text(x + 1, y, series.label, "dim")
    picture.right(picture.width - 1, y, fitted(chart.note, picture.width - x - 3), "bold")


def time_axis(picture: Picture, y: int, window: Window, factor: float, unit: str, sweeping: bool = False) -> None:
    start, stop = (time * factor for time in window.times)
    room = len(f"{stop:.0f}") + (4 if stop - start > 10 else 7)
    picture.right(MARGIN - 1, y, unit[: MARGIN - 1], "dim")
    taken: set[int] = set()  # at a sweep's seam the newest label can meet the oldest, which then gives way
    for tick in reversed(ticks(start, stop, window.cells // room)):
        column, label = window.column(tick / factor), f"{tick:.12g}"
        if column < window.cells:
            column = (column + window.start) % window.cells if sweeping else column
            x = MARGIN + max(0, column - len(label) // 2)
            if x + len(label) <= picture.width and taken.isdisjoint(range(x - 1, x + len(label) + 1)):
                taken.update(range(x, picture.text(x, y, label, "dim")))


def draw_charts(picture: Picture, charts: list[Chart], window: Window, factor: float, unit: str, look: Look) -> None:
    """The last charts are left out where there is no room for a title and a row each."""
    charts = charts[: max(1, (picture.height - 1) // 2)]
    spare, weights = max(0, picture.height - 1 - 2 * len(charts)), np.array([each.weight for each in charts])
    heights, y = 1 + spare * weights // weights.sum(), 0
    for left in range(spare + len(charts) - heights.sum()):  # to the last two, so that a fork's pair stays level
        heights[-1 - left % min(2, len(charts))] += 1
    for chart, height in zip(charts, heights.tolist(), strict=True):
        _title(picture, y, chart, look)
        y_axis(picture, y + 1, height, chart.limits, look.glyphs.down)
        picture.paste(MARGIN, y + 1, _body(chart, window, height, look))
        y += height + 1
    time_axis(picture, y, window, factor, unit, look.sweeping)
