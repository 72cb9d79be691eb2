"""The recent trace of a run that may go on for ever, and an overview of all of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.live.overview import Overview
from engine.simulation.trace import Trace

ROWS = 2**17
FREE_PERIODS = (3, 10)  # the least that counts as an uncontrolled stretch, and the most of it that is used


class _Table:
    """Rows are only ever added beyond those handed out, so another thread can read a view without a lock."""

    def __init__(self, rows: np.ndarray, first: int, capacity: int) -> None:
        self.capacity = capacity
        self._replace(rows, first)

    def _replace(self, rows: np.ndarray, first: int) -> None:
        kept = rows[-self.capacity :]
        self._buffer = np.empty((self.capacity, rows.shape[1]))
        self._buffer[: len(kept)] = kept
        self.view, self.first = self._buffer[: len(kept)], first + len(rows) - len(kept)

    def add(self, rows: np.ndarray) -> None:
        if len(rows) > self.capacity // 8:
            return self._replace(np.concatenate([self.view, rows]), self.first)
        if len(self.view) + len(rows) > self.capacity:
            self._replace(self.view[self.capacity // 8 :], self.first + self.capacity // 8)
        end = len(self.view) + len(rows)
        self._buffer[len(self.view) : end] = rows
        self.view = self._buffer[:end]

    def cut(self, following: int) -> None:
        """Make `following` the number of the next row."""
        count = following - self.first
        kept = self.view[: count if 0 <= count <= len(self.view) else 0]
        self._replace(kept, following - len(kept))


class History:
    def __init__(self, trace: Trace, period: float) -> None:
        self.period = period
        self._grids = replace(trace, rows=np.empty(0), orders=np.empty(0), others={})
        self._others = {name: History(other, period) for name, other in trace.others.items()}
        orders = min(ROWS, int(ROWS * trace.row_spacing / trace.order_spacing) + 8)
        self._rows = _Table(trace.rows, trace.first_row, ROWS)
        self._orders = _Table(trace.orders, trace.first_order, orders)
        self.earlier_free: Trace | None = None  # kept from rows that may be gone by now
        self.overview = Overview(trace.order_spacing).extended(trace)

    @property
    def trace(self) -> Trace:
        rows, orders = self._rows, self._orders
        others = {name: history.trace for name, history in self._others.items()}
        return replace(
            self._grids,
            rows=rows.view,
            first_row=rows.first,
            orders=orders.view,
            first_order=orders.first,
            others=others,
        )

    def add(self, piece: Trace) -> None:
        if len(self._rows.view) + len(piece.rows) > ROWS and (free := latest_free(self.trace, self.period)):
            self.earlier_free = _rows_alone(free)
        self._rows.add(piece.rows)
        self._orders.add(piece.orders)
        self.overview = self.overview.extended(piece)
        for name, history in self._others.items():
            history.add(piece.others[name])

    def cut(self, following: Trace) -> None:
        """Drop everything from where an empty trace starts."""
        self._rows.cut(following.first_row)
        self._orders.cut(following.first_order)
        self.overview = self.overview.cut_to(self.trace)
        for name, history in self._others.items():
            history.cut(following.others[name])
        if self.earlier_free and self.earlier_free.first_row + len(self.earlier_free.rows) > following.first_row:
            self.earlier_free = None


def _rows_alone(trace: Trace) -> Trace:
    """A copy that keeps none of the history's memory alive."""
    others = {name: _rows_alone(other) for name, other in trace.others.items()}
    return replace(trace, rows=trace.rows.copy(), orders=trace.orders[:0].copy(), others=others)


def latest_free(trace: Trace, period: float) -> Trace | None:
    """The end of the latest stretch without control that is long enough to compare with."""
    least, most = (max(2, round(count * period / trace.row_spacing)) for count in FREE_PERIODS)
    edges = np.flatnonzero(np.diff(trace["engaged"] == 0, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    long = np.flatnonzero(stops - starts >= least)
    if not len(long):
        return None
    stop = stops[long[-1]]
    start = max(starts[long[-1]], stop - most)
    return trace.between((trace.first_row + start) * trace.row_spacing, (trace.first_row + stop) * trace.row_spacing)
