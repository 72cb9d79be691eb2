"""Charts stacked on one time axis.

They are drawn here and not by plotext: a column's minimum and maximum need no line drawing, the cost does not
grow with the data, and a NaN is only a gap.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from burst_tui.drawing.axes import Limits, ticks
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Dots, Picture, fitted
from burst_tui.drawing.text import number

MARGIN = 7


@dataclass(frozen=True)
class Series:
    """Sample k lies at time (first + k) * spacing."""

    values: np.ndarray
    first: int
    spacing: float
    style: str
    dotted: bool = False
    label: str = ""


@dataclass
class Chart:
    title: str
    series: list[Series]
    limits: Limits
    weight: int = 3
    levels: Sequence[float] = ()  # marked with a line
    note: str = ""  # at the title's right
    raster: np.ndarray | None = None  # [neuron, event] times, drawn as points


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
    values, count = series.values, len(series.values)
    edges = (
        window.start + np.arange(columns + 1) * window.cells / columns
    ) * window.cell / series.spacing - series.first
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
    dots.paint(mask, series.style)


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


def _body(chart: Chart, window: Window, height: int, look: Look) -> Dots:
    dots = Dots(window.cells, height, look.glyphs)
    for series in chart.series:
        draw_series(dots, series, window, chart.limits)
    if chart.raster is not None:
        shown = chart.raster[np.unique(np.linspace(0, len(chart.raster) - 1, dots.down).astype(int))]
        x = np.where(shown >= 0, (shown / window.cell - window.start) * look.glyphs.across, -1)
        rows = dots.down - 1 - (np.arange(len(shown)) + 0.5) * (dots.down - 1) / len(shown)
        dots.points(x, np.broadcast_to(rows[:, None] + 0.5, x.shape), look.order)
    if window.cursor is not None and 0 <= (column := window.column(window.cursor)) < window.cells:
        dots.underlay(slice(None), column, "┃", "bold")
    for column in {window.column(time) for time in window.marks} & set(range(window.cells)):
        dots.underlay(slice(None), column, "┊", "dim")
    for level in chart.levels:
        dots.underlay(
            int(rows_of(np.array(level), chart.limits, dots.down)) // look.glyphs.down, slice(None), "╌", "dim"
        )
    if look.sweeping and window.start:
        dots.chars[:, :2] = ord(" ")  # the gap that shows where the trace is being written
        dots.roll(window.start)
    dots.join_inks()
    return dots


def _title(picture: Picture, y: int, chart: Chart) -> None:
    x = picture.text(1, y, chart.title, "bold")
    for series in chart.series[::-1]:
        if series.label and x + len(series.label) + 5 + len(chart.note) < picture.width:
            x = picture.text(x + 2, y, "··" if series.dotted else "──", series.style)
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
    room, weights = max(len(charts), picture.height - 1 - len(charts)), np.cumsum([0] + [c.weight for c in charts])
    heights, y = np.diff(np.rint((room - len(charts)) * weights / weights[-1])).astype(int) + 1, 0
    for chart, height in zip(charts, heights.tolist(), strict=True):
        _title(picture, y, chart)
        y_axis(picture, y + 1, height, chart.limits, look.glyphs.down)
        picture.paste(MARGIN, y + 1, _body(chart, window, height, look))
        y += height + 1
    time_axis(picture, y, window, factor, unit, look.sweeping)
