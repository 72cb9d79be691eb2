"""The recent trace of a run that may go on for ever, and an overview of all of it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from engine.live.overview import Overview, Samples
from engine.simulation.recording.trace import NO_SPIKES, Trace

ROWS = 2**17  # that are kept of a trace
SPIKES = 2**19  # and so many of its events
LOGGED_NEURONS = 128  # of each population
LEAST_FREE_PERIODS = 3  # A shorter time without control is nothing to compare with.
MOST_FREE_PERIODS = 10  # Of a longer one, only the end is used.


class _LatestRows:
    """The end of a growing table. Rows are only ever written beyond those handed out, so a reader needs no lock."""

    def __init__(self, rows: np.ndarray, first: int, capacity: int) -> None:
        self._capacity = capacity
        self._start_anew(rows, first)

    def _start_anew(self, rows: np.ndarray, first: int) -> None:
        """Copy as many of the last rows as fit into a new buffer. `first` is the number of the first row given."""
        kept = rows[-self._capacity :]
        self._buffer = np.empty((self._capacity, rows.shape[1]))
        self._buffer[: len(kept)] = kept
        self.rows = self._buffer[: len(kept)]
        self.first = first + len(rows) - len(kept)

    def add(self, rows: np.ndarray) -> None:
        batch = self._capacity // 8  # So many old rows are dropped at a time, which makes copies rare.
        if len(rows) > batch:
            self._start_anew(np.concatenate([self.rows, rows]), self.first)
            return
        if len(self.rows) + len(rows) > self._capacity:
            self._start_anew(self.rows[batch:], self.first + batch)
        end = len(self.rows) + len(rows)
        self._buffer[len(self.rows) : end] = rows
        self.rows = self._buffer[:end]

    def cut(self, following: int) -> None:
        """Make `following` the number of the next row. None is left if that lies outside the rows."""
        count = following - self.first
        if not 0 <= count <= len(self.rows):
            count = 0
        self._start_anew(self.rows[:count], following - count)


class _LatestTrace:
    """The end of a growing trace, with all its populations."""

    def __init__(self, trace: Trace) -> None:
        self._grids = replace(trace, rows=np.empty(0), orders=np.empty(0), spikes=np.empty(0), others={})
        kept_orders = min(ROWS, int(ROWS * trace.row_spacing / trace.order_spacing) + 8)
        self._rows = _LatestRows(trace.rows, trace.first_row, ROWS)
        self._orders = _LatestRows(trace.orders, trace.first_order, kept_orders)
        self._spikes = _LatestRows(trace.spikes, trace.first_spike, SPIKES)
        self._others = {name: _LatestTrace(other) for name, other in trace.others.items()}

    def __len__(self) -> int:
        return len(self._rows.rows)

    @property
    def trace(self) -> Trace:
        return replace(
            self._grids,
            rows=self._rows.rows,
            first_row=self._rows.first,
            orders=self._orders.rows,
            first_order=self._orders.first,
            spikes=self._spikes.rows,
            first_spike=self._spikes.first,
            others={name: other.trace for name, other in self._others.items()},
        )

    def add(self, piece: Trace) -> None:
        self._rows.add(piece.rows)
        self._orders.add(piece.orders)
        self._spikes.add(piece.spikes)
        for name, other in self._others.items():
            other.add(piece.others[name])

    def cut(self, following: Trace) -> None:
        self._rows.cut(following.first_row)
        self._orders.cut(following.first_order)
        self._spikes.cut(following.first_spike)
        for name, other in self._others.items():
            other.cut(following.others[name])


class History:
    """`period` is the model's usual one, and `main_column` names the quantity that the overview holds."""

    def __init__(self, trace: Trace, period: float, main_column: str) -> None:
        self._period = period
        self._main_column = main_column
        self._latest = _LatestTrace(trace)
        self.earlier_free: Trace | None = None  # a stretch without control, from rows that may be gone by now
        self.logged_from = 0.0  # the time from which events were logged. An older checkpoint holds none.
        samples = Samples.of(trace, main_column)
        self.overview = Overview(samples.spacing).extended(samples)

    @property
    def trace(self) -> Trace:
        return self._latest.trace

    def add(self, piece: Trace) -> None:
        will_drop_rows = len(self._latest) + len(piece.rows) > ROWS
        if will_drop_rows and (free := latest_free(self.trace, self._period)):
            self.earlier_free = _rows_alone(free)
        self._latest.add(piece)
        self.overview = self.overview.extended(Samples.of(piece, self._main_column))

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


def _rows_alone(trace: Trace) -> Trace:
    """A copy that keeps none of the history's memory alive."""
    others = {name: _rows_alone(other) for name, other in trace.others.items()}
    return replace(trace, rows=trace.rows.copy(), orders=trace.orders[:0].copy(), spikes=NO_SPIKES, others=others)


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
