"""What a stretch of simulation recorded."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.loop.meter import ACTIVE, AGREEMENT, HARMONICS, HIGHER, ORDER, REGIONS, WAVE
from engine.loop.rows import COLUMNS

NO_SPIKES = np.empty((0, 2))


class Columns(NamedTuple):
    """Numbers that a part keeps up to date, and that each row of the trace takes at its start."""

    names: tuple[str, ...]
    values: np.ndarray


def columns_with(readouts: Iterable[str]) -> tuple[str, ...]:
    """The columns of a run whose observers add these."""
    return (*COLUMNS, *readouts, "theory")


@dataclass(frozen=True)
class Trace:
    """Two tables on regular grids of time, and a list of events.

    `rows` has the `columns`. `orders` has the settled R, which lags behind, because a neuron's phase is known only
    after its next event. Row k of a table lies at time (first + k) * spacing.

    `spikes` has a row of (neuron, time) for each event, if the run logs them. An event is listed once it is confirmed,
    which is a little after its time, so the rows are only roughly in order. `first_spike` counts those before them.
    """

    rows: np.ndarray
    first_row: int
    row_spacing: float
    orders: np.ndarray
    first_order: int
    order_spacing: float
    columns: tuple[str, ...]
    others: Mapping[str, Trace] = field(default_factory=dict)  # The recorded population's trace holds the others'.
    spikes: np.ndarray = field(default_factory=lambda: NO_SPIKES)
    first_spike: int = 0

    def __getitem__(self, column: str) -> np.ndarray:
        return self.rows[:, self.columns.index(column)]

    def of(self, population: str) -> Trace:
        """The trace of any population, be it this one or another."""
        return self.others.get(population, self)

    @property
    def tables(self) -> list[np.ndarray]:
        """All of its arrays, with those of the other populations."""
        return [table for each in (self, *self.others.values()) for table in (each.rows, each.orders, each.spikes)]

    @property
    def end(self) -> float:
        """The time up to which its rows or its values of R reach."""
        end_of_rows = (self.first_row + len(self.rows)) * self.row_spacing
        return max(end_of_rows, (self.first_order + len(self.orders)) * self.order_spacing)

    @property
    def length(self) -> float:
        """The time that its rows and its values of R cover."""
        return self.end - min(self.first_row * self.row_spacing, self.first_order * self.order_spacing)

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
        """The rows and the values of R from `start` up to, but without, `stop`. It keeps all of the spikes."""
        rows, first_row = _cut(self.rows, self.first_row, start / self.row_spacing, stop / self.row_spacing)
        orders, first_order = _cut(self.orders, self.first_order, start / self.order_spacing, stop / self.order_spacing)
        others = {name: trace.between(start, stop) for name, trace in self.others.items()}
        return replace(self, rows=rows, first_row=first_row, orders=orders, first_order=first_order, others=others)

    def since(self, start: float) -> Trace:
        """Everything from a time on. One earlier event stays too, which shows from when on the list is whole."""
        is_later = np.append(self.spikes[:, 1] >= start, True)
        dropped = max(0, int(is_later.argmax()) - 1)
        own = replace(self, spikes=self.spikes[dropped:], first_spike=self.first_spike + dropped, others={})
        others = {name: trace.since(start) for name, trace in self.others.items()}
        return replace(own.between(start, math.inf), others=others)

    def with_columns(self, columns: Sequence[str]) -> Trace:
        """Those that it lacks are unknown. The other populations keep theirs."""
        return replace(self, rows=rearranged(self.rows, self.columns, columns), columns=tuple(columns))

    def like(self, other: Trace) -> Trace:
        """With the columns that another trace has for each population."""
        others = {name: trace.like(other.others[name]) for name, trace in self.others.items()}
        return replace(self.with_columns(other.columns), others=others)


def rearranged(rows: np.ndarray, columns: Sequence[str], wanted: Sequence[str]) -> np.ndarray:
    """One row or several with the wanted columns, and NaN in those that are new."""
    if tuple(columns) == tuple(wanted):
        return rows
    places = {name: place for place, name in enumerate(columns)}
    is_known = [name in places for name in wanted]
    chosen = np.full((*rows.shape[:-1], len(wanted)), np.nan)
    chosen[..., is_known] = rows[..., [places[name] for name in wanted if name in places]]
    return chosen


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
    spikes = _stacked([each.spikes for each in traces])
    return replace(traces[0], rows=rows, orders=orders, others=others, spikes=spikes)
