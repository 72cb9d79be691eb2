"""Samples against time, the stretch of time in view, and the samples' extremes in strips of it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from burst_tui.drawing.axes import Limits


@dataclass(frozen=True)
class Series:
    """Sample k lies at time (first + k) * spacing.

    With `highest`, each sample is a range from `values` up to that, and holds until the next sample.
    """

    values: np.ndarray
    first: int
    spacing: float
    highest: np.ndarray | None = None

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

    @classmethod
    def ending(cls, now: float, column_time: float, columns: int) -> Window:
        """The window whose last column holds `now`, or the one from time 0 if that reaches so far."""
        last = math.floor(now / column_time)
        return cls(max(0, last + 1 - columns), columns, column_time)

    @property
    def times(self) -> Limits:
        return self.start * self.column_time, (self.start + self.columns) * self.column_time

    @property
    def edges(self) -> np.ndarray:
        """The time at which each column starts, and that at which the last ends."""
        return (self.start + np.arange(self.columns + 1)) * self.column_time

    @property
    def centres(self) -> np.ndarray:
        return self.edges[:-1] + self.column_time / 2

    def column(self, time: float) -> int:
        """The column that holds a time. It may lie outside the window."""
        return math.floor(time / self.column_time + 1e-9) - self.start

    def has_column(self, column: int) -> bool:
        return 0 <= column < self.columns

    def widened(self, columns: int) -> Window:
        """With so many more columns on each side."""
        return Window(self.start - columns, self.columns + 2 * columns, self.column_time)


class Extremes(NamedTuple):
    """The lowest and the highest value in each strip of time, or NaN where there is none."""

    low: np.ndarray
    high: np.ndarray


def extremes(series: Series, window: Window, strips: int) -> Extremes:
    """In so many equal strips of the window. Every sample counts, so no spike is lost."""
    edge_columns = window.start + np.arange(strips + 1) * (window.columns / strips)
    edges = edge_columns * window.column_time / series.spacing - series.first
    if not len(series.values):
        unknown = np.full(strips, np.nan)
        return Extremes(unknown, unknown)
    if series.highest is None:
        at_edges = _interpolated(series.values, edges)
        low = np.fmin(at_edges[:-1], at_edges[1:])
        high = np.fmax(at_edges[:-1], at_edges[1:])
    else:
        low = _held(series.values, edges[:-1])
        high = _held(series.highest, edges[:-1])
    _take_in(np.fmin, low, series.values, edges)
    _take_in(np.fmax, high, series.values if series.highest is None else series.highest, edges)
    return Extremes(low, high)


def _take_in(choose: np.ufunc, found: np.ndarray, values: np.ndarray, edges: np.ndarray) -> None:
    """Let the samples between each edge and the next into `found`. The edges are counted in samples."""
    first_samples = np.clip(np.ceil(edges - 1e-7).astype(int), 0, len(values))
    sampled = np.flatnonzero(first_samples[1:] > first_samples[:-1])  # the strips that hold a sample
    if len(sampled):
        seen = np.ascontiguousarray(values[first_samples[0] : first_samples[-1]])
        starts = first_samples[sampled] - first_samples[0]
        found[sampled] = choose(found[sampled], choose.reduceat(seen, starts))


def _held(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The latest sample at each place."""
    latest = np.floor(places + 1e-7).astype(int)
    is_known = (latest >= 0) & (latest < len(values))
    return np.where(is_known, values[np.clip(latest, 0, len(values) - 1)], np.nan)


def _interpolated(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Unlike `np.interp`, this costs nothing for the samples that it does not read."""
    last = len(values) - 1
    before = np.clip(np.floor(places).astype(int), 0, last)
    after = np.minimum(before + 1, last)
    share = places - before
    between: np.ndarray = values[before] * (1 - share) + values[after] * share
    between[(places < 0) | (places > last)] = np.nan
    return between
