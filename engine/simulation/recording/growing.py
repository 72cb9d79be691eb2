"""A trace to which stretches are added as a run goes on."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from engine.simulation.recording.trace import Trace, rearranged


class _GrowingTable:
    """`first` is the number of its first row. Once it grows, it makes room for the rows up to the number `last`.

    Rows are only ever written beyond those handed out. So a reader needs no lock, and two tables can share their start.
    """

    def __init__(self, rows: np.ndarray, first: int, last: float = 0) -> None:
        self.rows = self._buffer = rows
        self.first = first
        self._expected_count = math.ceil(last) + 1 - first

    def add(self, rows: np.ndarray) -> None:
        if not len(rows):
            return
        start = len(self.rows)
        end = start + len(rows)
        if end > len(self._buffer):
            room = self._expected_count if end <= self._expected_count else 2 * end
            self._buffer = np.empty((room, rows.shape[1]))
            self._buffer[:start] = self.rows
        self._buffer[start:end] = rows
        self.rows = self._buffer[:end]

    def cut(self, following: int) -> None:
        """Make `following` the number of the next row. None is left if that lies outside the rows."""
        count = following - self.first
        if not 0 <= count <= len(self.rows):
            count = 0
        self.rows = self._buffer = self.rows[:count]
        self.first = following - count


class GrowingTrace:
    """Of all that is added, it keeps the columns of the trace with which it starts.

    Up to the time `until` it grows without being copied. Room that is not yet written to takes no memory.
    """

    def __init__(self, start: Trace, until: float = 0.0) -> None:
        nothing = np.empty(0)
        self._grids = replace(start, rows=nothing, orders=nothing, spikes=nothing, others={})
        self._rows = _GrowingTable(start.rows, start.first_row, until / start.row_spacing)
        self._orders = _GrowingTable(start.orders, start.first_order, until / start.order_spacing)
        self._spikes = _GrowingTable(start.spikes, start.first_spike)
        self._others = {name: GrowingTrace(other, until) for name, other in start.others.items()}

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
        self._rows.add(rearranged(piece.rows, piece.columns, self._grids.columns))
        self._orders.add(piece.orders)
        self._spikes.add(piece.spikes)
        for name, other in self._others.items():
            other.add(piece.others[name])

    def cut(self, following: Trace) -> None:
        """Drop everything from where another trace starts."""
        self._rows.cut(following.first_row)
        self._orders.cut(following.first_order)
        self._spikes.cut(following.first_spike)
        for name, other in self._others.items():
            other.cut(following.others[name])
