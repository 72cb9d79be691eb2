"""The recent trace of a run that may go on for ever, and an overview of all of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.live.overview import Overview, Samples
from engine.simulation.recording.growing import GrowingTrace
from engine.simulation.recording.kept import for_comparison
from engine.simulation.recording.trace import Trace

ROWS = 2**17  # that are kept of a trace
SPIKES = 2**19  # and so many of its events
MOST_BYTES = 192 * 2**20  # with all its populations
KEPT_SHARE = 7 / 8  # of a trace that has outgrown a limit. Dropping the rest at once makes copies rare.
LOGGED_NEURONS = 128  # of each population
LEAST_FREE_PERIODS = 3  # A shorter time without control is nothing to compare with.
MOST_FREE_PERIODS = 10  # Of a longer one, only the end is used.


class History:
    """`period` is the model's usual one, and `main_column` names the quantity that the overview holds."""

    def __init__(self, trace: Trace, period: float, main_column: str) -> None:
        self._period = period
        self._main_column = main_column
        self._latest = GrowingTrace(trace)
        self.earlier_free: Trace | None = None  # a stretch without control, from rows that may be gone by now
        self.logged_from = 0.0  # the time from which events were logged. An older checkpoint holds none.
        samples = Samples.of(trace, main_column)
        self.overview = Overview(samples.spacing).extended(samples)

    @property
    def trace(self) -> Trace:
        return self._latest.trace

    @property
    def free(self) -> Trace | None:
        """The latest stretch without control, as a copy that keeps none of the history's memory alive."""
        free = latest_free(self.trace, self._period)
        return for_comparison(free) if free else self.earlier_free

    def add(self, piece: Trace) -> None:
        self._latest.add(piece)
        self.overview = self.overview.extended(Samples.of(piece, self._main_column))
        if _is_too_large(self.trace):
            self.earlier_free = self.free
            self._latest = GrowingTrace(_shortened(self.trace))

    def cut(self, following: Trace) -> None:
        """Drop everything from where an empty trace starts."""
        self._latest.cut(following)
        self.logged_from = min(self.logged_from, following.first_row * following.row_spacing)
        self.overview = self.overview.cut_to(Samples.of(self.trace, self._main_column))
        if self.earlier_free and self.earlier_free.first_row + len(self.earlier_free.rows) > following.first_row:
            self.earlier_free = None

    def restore_overview(self, saved: dict[str, Any]) -> None:
        """Take what `Overview.saved` gave, as far as the trace goes."""
        self.overview = Overview.from_saved(saved).cut_to(Samples.of(self.trace, self._main_column))


def _is_too_large(trace: Trace) -> bool:
    spikes = max(len(each.spikes) for each in (trace, *trace.others.values()))
    return len(trace.rows) > ROWS or spikes > SPIKES or sum(table.nbytes for table in trace.tables) > MOST_BYTES


def _shortened(trace: Trace) -> Trace:
    length = trace.length
    while _is_too_large(trace):
        length *= KEPT_SHARE
        trace = trace.since(trace.end - length)
    return trace


def latest_free(trace: Trace, period: float) -> Trace | None:
    """The end of the latest stretch without control that is long enough to compare with, and that control has ended."""
    least_rows = max(2, round(LEAST_FREE_PERIODS * period / trace.row_spacing))
    most_rows = max(2, round(MOST_FREE_PERIODS * period / trace.row_spacing))
    edges = np.flatnonzero(np.diff(trace["engaged"] == 0, prepend=False, append=False))
    starts = edges[0::2]
    stops = edges[1::2]
    long_enough = np.flatnonzero((stops - starts >= least_rows) & (stops < len(trace.rows)))
    if not len(long_enough):
        return None
    latest = long_enough[-1]
    stop = stops[latest]
    start = max(starts[latest], stop - most_rows)
    return trace.between((trace.first_row + start) * trace.row_spacing, (trace.first_row + stop) * trace.row_spacing)
