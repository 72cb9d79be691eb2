"""Curves against time: their samples, the stretch of time in view, and the dots that they make there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from burst_tui.drawing.axes import Limits
from burst_tui.drawing.picture import Dots


@dataclass(frozen=True)
class Series:
    """One curve. Sample k lies at time (first + k) * spacing."""

    values: np.ndarray
    first: int
    spacing: float
    style: str
    dotted: bool = False
    label: str = ""  # for the legend
    marker: str = ""  # If given, this character traces the curve's edges in place of dots.
    hold: float = 0.0  # Each column also shows the extremes of so much time before it.
    highest: np.ndarray | None = None  # If given, each sample is a range from `values` up to this.
    is_outline: bool = False  # Only the two edges of its range are drawn, so that it hides no other curve.

    @property
    def lies_on_top(self) -> bool:
        return bool(self.marker) or self.is_outline

    def from_sample(self, number: int) -> Series:
        """The same without the samples that lie before the time number * spacing."""
        skipped = max(0, number - self.first)
        later = replace(self, values=self.values[skipped:], first=self.first + skipped)
        if self.highest is None:
            return later
        return replace(later, highest=self.highest[skipped:])

    def at(self, time: float) -> float:
        """The sample nearest to a time, or NaN if the series does not reach there."""
        place = round(time / self.spacing) - self.first
        if 0 <= place < len(self.values):
            return float(self.values[place])
        return math.nan

    def every_value(self) -> np.ndarray:
        if self.highest is None:
            return self.values
        return np.concatenate([self.values, self.highest])


@dataclass(frozen=True)
class Window:
    """The time in view. It scrolls by whole columns, so that the curves do not shimmer."""

    start: int  # the number of its first column, counted from time 0
    columns: int
    column_time: float  # the time that one column spans
    marks: Sequence[float] = ()  # times that get an upright line
    cursor: float | None = None

    @classmethod
    def ending(cls, now: float, span: float, columns: int) -> Window:
        """The window whose last column holds `now`, or the one from time 0 if that reaches so far."""
        last = math.floor(now / span * columns)
        return cls(max(0, last + 1 - columns), columns, span / columns)

    @property
    def times(self) -> Limits:
        return self.start * self.column_time, (self.start + self.columns) * self.column_time

    @property
    def centres(self) -> np.ndarray:
        """The time in the middle of each column."""
        return (self.start + np.arange(self.columns) + 0.5) * self.column_time

    def column(self, time: float) -> int:
        """The column that holds a time. It may lie outside the window."""
        return math.floor(time / self.column_time + 1e-9) - self.start

    def has_column(self, column: int) -> bool:
        return 0 <= column < self.columns


class Envelope(NamedTuple):
    """The lowest and the highest value in each strip of time, or NaN where there is none."""

    low: np.ndarray
    high: np.ndarray


def envelope(series: Series, window: Window, strips: int) -> Envelope:
    """The extremes in so many equal strips of the window. Their edges count, so spikes survive and lines join."""
    strip_columns = window.columns / strips
    held_strips = min(math.ceil(series.hold / (strip_columns * window.column_time)), strips)
    edge_columns = window.start + np.arange(-held_strips, strips + 1) * strip_columns
    edges = edge_columns * window.column_time / series.spacing - series.first
    low, high = _extremes(series.values, edges)
    if series.highest is not None:
        high = _extremes(series.highest, edges).high
    held_low = np.fmin.reduce(sliding_window_view(low, held_strips + 1), axis=1)
    held_high = np.fmax.reduce(sliding_window_view(high, held_strips + 1), axis=1)
    is_empty = np.isnan(low[held_strips:])
    return Envelope(np.where(is_empty, np.nan, held_low), np.where(is_empty, np.nan, held_high))


def _extremes(values: np.ndarray, edges: np.ndarray) -> Envelope:
    """From each edge to the next. The edges are counted in samples, and may lie between two."""
    count = len(values)
    if not count:
        unknown = np.full(len(edges) - 1, np.nan)
        return Envelope(unknown, unknown)
    at_edges = _interpolated(values, edges)
    low = np.fmin(at_edges[:-1], at_edges[1:])
    high = np.fmax(at_edges[:-1], at_edges[1:])

    first_samples = np.clip(np.ceil(edges).astype(int), 0, count)
    sampled = np.flatnonzero(first_samples[1:] > first_samples[:-1])  # the strips that hold a sample
    if len(sampled):
        seen = np.ascontiguousarray(values[first_samples[0] : first_samples[-1]])
        starts = first_samples[sampled] - first_samples[0]
        low[sampled] = np.fmin(low[sampled], np.fmin.reduceat(seen, starts))
        high[sampled] = np.fmax(high[sampled], np.fmax.reduceat(seen, starts))
    return Envelope(low, high)


def _interpolated(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Unlike `np.interp`, this costs nothing for the samples that it does not read."""
    last = len(values) - 1
    before = np.clip(np.floor(places).astype(int), 0, last)
    after = np.minimum(before + 1, last)
    share = places - before
    between: np.ndarray = values[before] * (1 - share) + values[after] * share
    between[(places < 0) | (places > last)] = np.nan
    return between


def dot_rows(values: np.ndarray, limits: Limits, rows: int) -> np.ndarray:
    """The row of each value among so many, counted from the top. A value beyond the limits gets the nearest row."""
    low, high = limits
    return np.rint(np.clip((high - values) / (high - low), 0, 1) * (rows - 1))


def draw_series(dots: Dots, series: Series, window: Window, limits: Limits) -> None:
    if series.marker:
        _draw_markers(dots, series, window, limits)
        return
    with np.errstate(all="ignore"):
        low, high = envelope(series, window, dots.across)
        bottom = dot_rows(low, limits, dots.down)
        top = dot_rows(high, limits, dots.down)
    rows = np.arange(dots.down)[:, None]
    if series.is_outline:
        mask = _line_through(top, rows) | _line_through(bottom, rows)
        dots.clear_cells(mask)
    elif series.dotted:
        dot_numbers = window.start * dots.glyphs.across + np.arange(dots.across)
        mask = ((rows == top) | (rows == bottom)) & (dot_numbers % 2 == 0)
    else:
        mask = (rows >= top) & (rows <= bottom)
    dots.paint(mask, series.style)


def _line_through(heights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The dots that join each column's height to the one before it."""
    before = np.concatenate([heights[:1], heights[:-1]])
    is_between = (rows >= np.fmin(heights, before)) & (rows <= np.fmax(heights, before))
    return np.asarray(is_between & np.isfinite(heights))


def _draw_markers(dots: Dots, series: Series, window: Window, limits: Limits) -> None:
    """A letter at the top and the bottom of every other column."""
    with np.errstate(all="ignore"):
        edges = [dot_rows(edge, limits, dots.down) for edge in envelope(series, window, window.columns)]
    for rows in edges:
        for column in range(window.start % 2, window.columns, 2):
            if math.isfinite(rows[column]):
                dots.text(column, int(rows[column]) // dots.glyphs.down, series.marker, f"bold {series.style}")
