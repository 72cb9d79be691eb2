"""The numbers that sum a run up."""

from __future__ import annotations

import math

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.states import DESYNCHRONISED, HIGHER_ORDERS, locking
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace
from engine.support.params import Values

# Name: (meaning, unit). The units are those of `Scales.units`.
NUMBERS = {
    "order": ("mean settled R", ""),
    "order_free": ("mean settled R without control", ""),
    "order_regional": ("mean R within a region", ""),
    "suppression": ("S: the mean field's standard deviation without control over that with it", ""),
    "field_sd": ("standard deviation of the mean field", "field"),
    "energy": ("mean square of the control current", "current^2"),
    "peak_current": ("largest control current in any neuron", "current"),
    "net_charge": ("time integral of the mean control current", "current*time"),
    "time_on": ("share of the time in which current flows", ""),
    "active": ("share of neurons that still have events", ""),
    "period": ("mean interval between a neuron's events", "time"),
    "frequency_spread": ("standard deviation of the neurons' angular frequencies", "rate"),
    "desync_time": ("time from switch-on until R first stays under 0.2 for a period", "time"),
    "coherence": ("chi: the mean field's standard deviation over that of one neuron", ""),
    "coherence_free": ("chi without control", ""),
    "order_2": ("mean R_2, which is large for two clusters", ""),
    "order_3": ("mean R_3, which is large for three clusters", ""),
    "order_4": ("mean R_4, which is large for four clusters", ""),
    "locking": ("how well events keep to one phase of the drive", ""),
    "median_interval": ("median interval between a neuron's events", "time"),
    "field_mean": ("mean of the mean field", "field"),
    "mean_weight": ("mean weight of the plastic links at the end", ""),
    "dose": ("time integral of the squared control current over the whole run", "current^2*time"),
}
WORDS = {"state": "what the network is doing", "warnings": "reasons not to trust the numbers"}
MEASURES = (*NUMBERS, *WORDS)


def unit_text(unit: str, scenario: Scenario) -> str:
    units = scenario.scales.units
    if unit == "current^2":
        return f"({units['current']})^2" if units["current"] else ""
    if unit == "current^2*time":
        return f"({units['current']})^2 {units['time']}" if units["current"] else ""
    if unit == "current*time":
        return f"{units['current']} {units['time']}" if units["current"] else ""
    return units.get(unit, "")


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


def desync_time(trace: Trace, onset: float, period: float) -> float:
    after = trace.between(onset, math.inf)
    needed = max(1, round(period / after.order_spacing))
    low = np.concatenate([[0], np.cumsum(after.order < DESYNCHRONISED)])
    starts = np.flatnonzero(low[needed:] - low[:-needed] == needed)
    return float(after.order_time[starts[0]] - onset) if len(starts) else math.nan


def intervals(events: np.ndarray) -> np.ndarray:
    """All the intervals between one neuron's events, from times as [neuron, event] with NaN for none."""
    between = np.diff(np.sort(events))
    return between[np.isfinite(between)]


def of_synchrony(
    scenario: Scenario, values: Values, trace: Trace, stretch: Stretch, events: np.ndarray
) -> dict[str, float]:
    """The measures that decide the state. `events` is [neuron, event], with NaN outside the stretch."""
    drives = [
        each.rhythm(scenario.schema.section(values, f"control.{each.name}"))
        for each in scenario.acting(values)
        if values[f"control.{each.name}.gain"]
    ]
    between = intervals(events)
    found = {
        "order": mean(trace.order),
        "order_regional": mean(trace.regional),
        "active": mean(trace.active),
        "coherence": stretch.coherence,
        **{name: mean(column) for name, column in zip(HIGHER_ORDERS, trace.higher.T, strict=True)},
        "locking": locking(events[np.isfinite(events)], [each for each in drives if each]),
        "median_interval": float(np.median(between)) if len(between) else math.nan,
    }
    return found | dict.fromkeys(("coherence", "locking", *HIGHER_ORDERS) if scenario.model.lags else (), math.nan)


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
