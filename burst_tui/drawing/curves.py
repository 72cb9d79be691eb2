"""Curves. Where one swings too fast for the dots, they would beat against it, so its envelope is outlined."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from burst_tui.drawing.plot import Plot
from burst_tui.drawing.series import Series, extremes
from burst_tui.drawing.swings import FEWEST_COLUMNS, FINE, rises_of, too_fast

ENVELOPE = "envelope"
SPARE_COLUMNS = 12  # So many beyond the window are read, so that a rhythm is known up to the window's edges.


@dataclass(frozen=True)
class Curve:
    """Each column of dots shows its lowest and its highest value."""

    series: Series
    style: str
    is_current: bool = False  # Where it is 0, only a faint baseline is drawn.
    is_rhythm: bool = True  # False if the x axis is not time, so that it has no envelope.

    def draw(self, plot: Plot) -> None:
        dots = plot.dots
        spare = SPARE_COLUMNS * dots.glyphs.across
        strips = (dots.across + 2 * spare) * FINE
        with np.errstate(all="ignore"):
            fine_low, fine_high = extremes(self.series, plot.window.widened(SPARE_COLUMNS), strips)
        low = np.fmin.reduce(fine_low.reshape(-1, FINE), axis=1)
        high = np.fmax.reduce(fine_high.reshape(-1, FINE), axis=1)

        is_fast = np.zeros(len(low), bool)
        if self.is_rhythm:
            rises = rises_of(plot.rows_of(fine_low), plot.rows_of(fine_high), dots.down)
            for in_run, widest_gap in too_fast(rises, len(low), dots.glyphs.across):
                reach = math.ceil(widest_gap / 2)
                high = np.where(in_run, _bridged(high, reach), high)
                low = np.where(in_run, -_bridged(-low, reach), low)
                is_fast |= in_run

        mask = _filled(plot.rows_of(high), plot.rows_of(low), dots.down)
        inside = _inside(mask, dots.glyphs.across) & self.is_rhythm
        in_view = np.s_[..., spare:-spare]
        if is_fast[in_view].any() or inside[in_view].any():
            plot.cautions.append(ENVELOPE)
        mask &= ~inside
        if self.is_current:
            is_zero = (low == 0) & (high == 0)
            baseline = np.arange(dots.down)[:, None] == plot.rows_of(np.zeros(1))
            dots.paint((baseline & is_zero)[in_view], "dim")
            mask &= ~is_zero
        dots.paint(mask[in_view], self.style)


@dataclass(frozen=True)
class Dotted:
    """An estimate or a prediction."""

    series: Series
    style: str
    meaning: str = ""

    def draw(self, plot: Plot) -> None:
        dots = plot.dots
        with np.errstate(all="ignore"):
            low, high = extremes(self.series, plot.window, dots.across)
        places = np.arange(dots.across)
        is_drawn = (plot.window.start * dots.glyphs.across + places) % 2 == 0
        for edge in (low, high):
            dots.points(places[is_drawn], plot.rows_of(edge)[is_drawn], self.style)
        if self.meaning:
            plot.remarks.append(f"dotted: {self.meaning}")


@dataclass(frozen=True)
class Levels:
    """Level lines, which pass behind the layers before them."""

    values: tuple[float, ...]
    meaning: str

    def draw(self, plot: Plot) -> None:
        for value in self.values:
            plot.dots.underlay_row(plot.line_of(value), "╌", "dim")
        plot.remarks.append(f"╌ {self.meaning}")


def _around(values: np.ndarray, reach: int) -> np.ndarray:
    """Each value with its neighbours along the last axis, on a further axis."""
    padding = [(0, 0)] * (values.ndim - 1) + [(reach, reach)]
    return sliding_window_view(np.pad(values, padding, "edge"), 2 * reach + 1, axis=-1)


def _bridged(heights: np.ndarray, reach: int) -> np.ndarray:
    """With the narrow valleys filled. Nothing is raised before the first peak or after the last."""
    widened = np.fmax.reduce(_around(heights, reach), axis=-1)
    return np.asarray(np.fmin.reduce(_around(widened, reach), axis=-1))


def _filled(tops: np.ndarray, bottoms: np.ndarray, down: int) -> np.ndarray:
    """The dots from each column's top to its bottom, and on until they touch both neighbours."""
    joined_tops = np.fmin(tops, np.fmin(np.roll(bottoms, 1), np.roll(bottoms, -1)) + 1)
    rows = np.arange(down)[:, None]
    return np.asarray((rows >= joined_tops) & (rows <= bottoms))


def _inside(mask: np.ndarray, across: int) -> np.ndarray:
    """The inner dots of any solid block that is several columns wide."""
    is_inner = np.zeros_like(mask)
    is_inner[1:-1] = mask[:-2] & mask[1:-1] & mask[2:]
    reach = FEWEST_COLUMNS * across // 2
    cores = np.asarray(_around(is_inner, reach).all(axis=-1))
    return np.asarray(_around(cores, reach - 1).any(axis=-1))
