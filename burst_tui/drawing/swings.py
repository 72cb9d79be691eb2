"""Where a curve swings too fast for the dots. It is read from the curve itself, so it needs no period to be known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

RESOLVED_COLUMNS = 2.3  # A cycle can be told from the next if it spans so many columns.
RIPPLE_DOTS = 2.0  # Faster swings merge into a band, which may itself have a rhythm that can be drawn.
JITTER = 1.2  # A run of swings is judged by their mean, so one may be so many times longer.
FINE = 8  # Swings are timed in strips of this fraction of a dot.
LEAST_SWING = 3  # dots
FEWEST_SWINGS = 3  # So many fast swings in a row are a rhythm, if they also span
FEWEST_COLUMNS = 4  # so many columns.
MOST_LEVELS = 12


class Rises(NamedTuple):
    """Each time that a curve swings up through one of some levels, by level and then by time."""

    levels: np.ndarray
    places: np.ndarray  # in dots

    def without_ripple(self, interval: float) -> Rises:
        """Without those that follow another within an interval."""
        is_ripple = (np.diff(self.places, prepend=-np.inf) < interval) & (np.diff(self.levels, prepend=-1) == 0)
        return Rises(self.levels[~is_ripple], self.places[~is_ripple])

    def levels_with_rhythm(self, shortest: float, longest: float, least_span: int, dots: int) -> np.ndarray:
        """For each of so many columns of dots, the levels at which it lies in a run of swings with such a period."""
        intervals = np.diff(self.places)
        fits = (intervals >= shortest / JITTER) & (intervals < longest * JITTER) & (np.diff(self.levels) == 0)
        first, last = np.flatnonzero(np.diff(fits, prepend=False, append=False)).reshape(-1, 2).T
        swings = last - first
        spans = self.places[last] - self.places[first]
        has_period = (spans >= swings * shortest) & (spans < swings * longest)
        is_run = has_period & (swings >= FEWEST_SWINGS) & (spans >= least_span)
        starts = np.bincount(self.places[first[is_run]].astype(int), minlength=dots + 1)
        stops = np.bincount(self.places[last[is_run]].astype(int) + 1, minlength=dots + 1)
        return np.cumsum(starts - stops)[:dots]


def rises_of(bottoms: np.ndarray, tops: np.ndarray, down: int) -> Rises:
    """Given the rows that each fine strip spans. A rise is the first point above a level after one well under it."""
    path = np.column_stack([bottoms, tops]).ravel()
    swing = min(LEAST_SWING, down - 1)
    levels = np.unique(np.linspace(0, down - 1 - swing, MOST_LEVELS).round())[:, None]
    sides = (path <= levels).view(np.int8) - (path >= levels + swing).view(np.int8)
    decided = np.flatnonzero(sides)
    level, point = np.divmod(decided[1:][np.diff(sides.ravel()[decided]) > 0], len(path))
    return Rises(level, point / (2 * FINE))


def too_fast(rises: Rises, dots: int, dots_a_column: int) -> list[tuple[np.ndarray, float]]:
    """The columns of dots in which a ripple is too fast to draw, and those in which the rhythm itself is.

    Each comes with the widest gap between two swings there. The spikes of a burst are a ripple, and count as one swing.
    """
    resolved = RESOLVED_COLUMNS * dots_a_column
    least_span = FEWEST_COLUMNS * dots_a_column
    has_ripple = rises.levels_with_rhythm(0, RIPPLE_DOTS, least_span, dots) > 0
    bursts = rises.without_ripple(RIPPLE_DOTS / JITTER)
    fast_levels = bursts.levels_with_rhythm(0, resolved, least_span, dots)
    slower_levels = bursts.levels_with_rhythm(resolved, 3 * resolved, least_span, dots)
    found = [(has_ripple, RIPPLE_DOTS), (fast_levels > slower_levels, resolved)]
    return [(columns, gap) for columns, gap in found if columns.any()]
