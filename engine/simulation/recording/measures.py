"""Statistics that the observers and the results share. An unknown value is NaN."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.recording.states import DESYNCHRONISED
from engine.simulation.recording.trace import Trace


def mean(values: np.ndarray) -> float:
    """The mean of the known values, or NaN."""
    known = values[np.isfinite(values)]
    return float(known.sum()) / known.size if known.size else math.nan


def median(values: np.ndarray) -> float:
    """The median, or NaN if there are no values. For a few thousand, sorting is faster than NumPy's own median."""
    if not len(values):
        return math.nan
    in_order = np.sort(values)
    return float(in_order[(len(values) - 1) // 2] + in_order[len(values) // 2]) / 2


def deviation(values: np.ndarray) -> float:
    """The standard deviation of the known values, or NaN."""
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
    """The quotient, or NaN if `below` is 0."""
    return above / below if below else math.nan


def _onset_of_control(scenario: Scenario) -> float:
    """The time at which a controller first acts, or infinity."""
    first = scenario.first_control()
    if not first:
        return math.inf
    onset, _ = first
    return onset


def measured_from(scenario: Scenario, end: float) -> float:
    """The time at which measuring starts.

    It is `measure_from` if the run gets that far, and otherwise halfway between the start of control and the end.
    """
    if 0 < scenario["measure_from"] < end:
        return float(scenario["measure_from"])
    onset = _onset_of_control(scenario)
    if onset < end:
        return (onset + end) / 2
    return end / 2


def frequencies(before: tuple[np.ndarray, np.ndarray], after: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Each neuron's angular frequency between two readings of `Readings.cycles`, or NaN. A rotor's has a sign."""
    turns_before, times_before = before
    turns_after, times_after = after
    turns = turns_after - turns_before
    elapsed = times_after - times_before
    return np.where(elapsed > 0, math.tau * turns / np.maximum(elapsed, 1e-300), np.nan)


def desync_time(scenario: Scenario, trace: Trace, period: float) -> float:
    """The time from the onset of control until the trace's order first stays low for a period."""
    onset = _onset_of_control(scenario)
    if onset == math.inf:
        return math.nan
    after = trace.between(onset, math.inf)
    needed = max(1, round(period / after.order_spacing))
    starts = np.flatnonzero(_window_sums(after.order < DESYNCHRONISED, needed) == needed)
    if not len(starts):
        return math.nan
    return float(after.order_time[starts[0]] - onset)


def _window_sums(values: np.ndarray, length: int) -> np.ndarray:
    """The sum of each run of so many consecutive values. There are none if the values are fewer."""
    running_total = np.concatenate([[0.0], np.cumsum(values)])
    return running_total[length:] - running_total[:-length]


class Windows(NamedTuple):
    """S and the mean R over a sliding window, and the time at which each window ends."""

    time: np.ndarray
    suppression: np.ndarray
    order: np.ndarray


def windowed(trace: Trace, free: Trace, length: float) -> Windows:
    """Windows that last for the time `length`: Reis et al. (2021), Figs. 8 and 9. `free` is the twin's trace."""
    shared_rows = min(len(trace.rows), len(free.rows))
    window_rows = max(2, round(length / trace.row_spacing))

    def window_means(values: np.ndarray) -> np.ndarray:
        return _window_sums(values[:shared_rows], window_rows) / window_rows

    def field_deviations(each: Trace) -> np.ndarray:
        field = each["field_mean"] - mean(each["field_mean"])
        variances = window_means(field**2 + each["field_variance"]) - window_means(field) ** 2
        return np.sqrt(np.maximum(variances, 0))

    order = trace.at_rows(trace.order)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Windows(
            time=trace.time[window_rows - 1 : shared_rows],
            suppression=field_deviations(free) / field_deviations(trace),
            order=window_means(np.nan_to_num(order)) / window_means(np.isfinite(order)),
        )
