"""What a stretch of simulation recorded."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.loop.meter import ACTIVE, AGREEMENT, HARMONICS, HIGHER, ORDER, REGIONS, WAVE
from engine.loop.rows import COLUMNS


def columns_with(readouts: Iterable[str]) -> tuple[str, ...]:
    """The columns of a run whose observers add these."""
    return (*COLUMNS, *readouts, "theory")


@dataclass(frozen=True)
class Trace:
    """Two tables on regular grids of time.

    `rows` has the `columns`. `orders` has the settled R, which lags behind, because a neuron's phase is known only
    after its next event. Row k of a table lies at time (first + k) * spacing.
    """

    rows: np.ndarray
    first_row: int
    row_spacing: float
    orders: np.ndarray
    first_order: int
    order_spacing: float
    columns: tuple[str, ...]
    others: Mapping[str, Trace] = field(default_factory=dict)  # In a circuit, this is the recorded population's trace.

    def __getitem__(self, column: str) -> np.ndarray:
        return self.rows[:, self.columns.index(column)]

    def of(self, population: str) -> Trace:
        """The trace of any population, be it this one or another."""
        return self.others.get(population, self)

    @property
    def time(self) -> np.ndarray:
        return (self.first_row + np.arange(len(self.rows))) * self.row_spacing

    @property
    def order_time(self) -> np.ndarray:
        return (self.first_order + np.arange(len(self.orders))) * self.order_spacing

    @property
    def order(self) -> np.ndarray:
        return self.orders[:, ORDER]

    @property
    def active(self) -> np.ndarray:
        return self.orders[:, ACTIVE]

    @property
    def higher(self) -> np.ndarray:
        """R_2 to R_4. Only every eighth row has them, and the other rows hold NaN."""
        return self.orders[:, HIGHER : HIGHER + HARMONICS]

    @property
    def agreement(self) -> np.ndarray:
        """The links' weighted mean of cos(phase difference). Only the rows that come with a phase map have it."""
        return self.orders[:, AGREEMENT]

    @property
    def wave(self) -> np.ndarray:
        """The length of the largest spatial mode, in the same rows as `agreement`."""
        return self.orders[:, WAVE]

    @property
    def field_sd(self) -> float:
        """The mean field's standard deviation over every step of these rows."""
        if not len(self.rows):
            return math.nan
        return math.sqrt(self["field_mean"].var() + self["field_variance"].mean())

    @property
    def regional(self) -> np.ndarray:
        return self.orders[:, REGIONS:]

    def at_rows(self, series: np.ndarray) -> np.ndarray:
        """A series on R's grid, interpolated to the rows' times. It is NaN where R has not settled."""
        if not len(series):
            return np.full(len(self.rows), np.nan)
        return np.interp(self.time, self.order_time, series, left=np.nan, right=np.nan)

    def between(self, start: float, stop: float) -> Trace:
        """The part from `start` up to, but without, `stop`."""
        rows, first_row = _cut(self.rows, self.first_row, start / self.row_spacing, stop / self.row_spacing)
        orders, first_order = _cut(self.orders, self.first_order, start / self.order_spacing, stop / self.order_spacing)
        others = {name: trace.between(start, stop) for name, trace in self.others.items()}
        return replace(self, rows=rows, first_row=first_row, orders=orders, first_order=first_order, others=others)


def _cut(table: np.ndarray, first: int, start: float, stop: float) -> tuple[np.ndarray, int]:
    """The rows with numbers from `start` up to `stop`, and the number of the first. The table begins at `first`."""
    low, high = (math.ceil(min(max(number - 1e-7, first), first + len(table))) for number in (start, stop))
    return table[low - first : high - first], low


def _stacked(tables: list[np.ndarray]) -> np.ndarray:
    filled = [each for each in tables if len(each)]
    return filled[0] if len(filled) == 1 else np.concatenate(tables)


def join(traces: Sequence[Trace]) -> Trace:
    """Consecutive stretches as one."""
    if len(traces) == 1:
        return traces[0]
    rows = _stacked([each.rows for each in traces])
    orders = _stacked([each.orders for each in traces])
    others = {name: join([each.others[name] for each in traces]) for name in traces[0].others}
    return replace(traces[0], rows=rows, orders=orders, others=others)
