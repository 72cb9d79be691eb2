"""Statistics that the observers and the results share. An unknown value is NaN."""

from __future__ import annotations

import math

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.states import DESYNCHRONISED
from engine.simulation.trace import Trace


def mean(values: np.ndarray) -> float:
    """The mean of the known values, or NaN."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def deviation(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.std()) if known.size else math.nan


def over_last_axis(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the sample standard deviation of the known values."""
    known = np.isfinite(values)
    count = known.sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(known, values, 0).sum(axis=-1) / count
        squares = np.where(known, (values - mean[..., None]) ** 2, 0).sum(axis=-1)
        return mean, np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)


def ratio(above: float, below: float) -> float:
    return above / below if below else math.nan


def measured_from(scenario: Scenario, end: float) -> float:
    """The time at which measuring starts.

    It is `measure_from` if the run gets that far, and otherwise halfway between the start of control and the end.
    """
    if 0 < scenario["measure_from"] < end:
        return float(scenario["measure_from"])
    first = scenario.first_control()
    return (end + (first[0] if first and first[0] < end else 0.0)) / 2


def frequencies(before: tuple[np.ndarray, np.ndarray], after: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Each neuron's angular frequency between two readings of `Simulation.cycles`, or NaN. A rotor's has a sign."""
    cycles, time = after[0] - before[0], after[1] - before[1]
    return np.where(time > 0, math.tau * cycles / np.maximum(time, 1e-300), np.nan)


def desync_time(scenario: Scenario, trace: Trace, period: float) -> float:
    """The time from the onset of control until the trace's order first stays low for a period."""
    first = scenario.first_control()
    if not first:
        return math.nan
    onset = first[0]
    after = trace.between(onset, math.inf)
    needed = max(1, round(period / after.order_spacing))
    low = np.concatenate([[0], np.cumsum(after.order < DESYNCHRONISED)])
    starts = np.flatnonzero(low[needed:] - low[:-needed] == needed)
    return float(after.order_time[starts[0]] - onset) if len(starts) else math.nan


def intervals(events: np.ndarray) -> np.ndarray:
    """All the intervals between one neuron's events, from times as [neuron, event] with NaN for none."""
    between = np.diff(np.sort(events))
    return between[np.isfinite(between)]


def windowed(trace: Trace, free: Trace, length: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, and S and mean R over the `length` that ends at each: Reis et al. (2021), Figs. 8 and 9."""
    count = min(len(trace.rows), len(free.rows))
    rows = max(2, round(length / trace.row_spacing))

    def running(values: np.ndarray) -> np.ndarray:
        total = np.concatenate([[0.0], np.cumsum(values[:count])])
        return (total[rows:] - total[:-rows]) / rows if count >= rows else total[:0]

    def spread(each: Trace) -> np.ndarray:
        field = each["field_mean"] - mean(each["field_mean"])
        return np.sqrt(np.maximum(running(field**2 + each["field_variance"]) - running(field) ** 2, 0))

    order = trace.at_rows(trace.order)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            trace.time[rows - 1 : count],
            spread(free) / spread(trace),
            running(np.nan_to_num(order)) / running(np.isfinite(order)),
        )
