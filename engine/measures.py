"""The numbers that sum a run up."""

from __future__ import annotations

import math

import numpy as np

from engine.scenario.scenario import Scenario
from engine.trace import Trace

# Name: (meaning, unit). The units are those of `Model.units`.
MEASURES = {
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
}
DESYNCHRONISED = 0.2


def unit_text(unit: str, scenario: Scenario) -> str:
    units = scenario.model.units
    if unit == "current^2":
        return f"({units['current']})^2" if units["current"] else ""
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


def suppression(free: Trace, controlled: Trace) -> float:
    left = deviation(controlled["mean_field"])
    return deviation(free["mean_field"]) / left if left else math.nan


def measured_from(scenario: Scenario, end: float) -> float:
    """`measure_from` if the run gets that far, and otherwise the middle of the controlled stretch."""
    if 0 < scenario["measure_from"] < end:
        return float(scenario["measure_from"])
    first = scenario.first_control()
    return (end + (first[0] if first and first[0] < end else 0.0)) / 2


def frequencies(before: tuple[np.ndarray, np.ndarray], after: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Each neuron's angular frequency between two readings of `Simulation.event_counts`, or NaN."""
    cycles, time = after[0] - before[0], after[1] - before[1]
    return np.where((before[0] > 0) & (cycles > 0), math.tau * cycles / np.maximum(time, 1e-300), np.nan)


def desync_time(trace: Trace, onset: float, period: float) -> float:
    after = trace.between(onset, math.inf)
    needed = max(1, round(period / after.order_spacing))
    low = np.concatenate([[0], np.cumsum(after.order < DESYNCHRONISED)])
    starts = np.flatnonzero(low[needed:] - low[:-needed] == needed)
    return float(after.order_time[starts[0]] - onset) if len(starts) else math.nan


def summarise(scenario: Scenario, trace: Trace, free: Trace | None, rates: np.ndarray, end: float) -> dict[str, float]:
    """`free` is the uncontrolled run, and `rates` the neurons' frequencies over the measured stretch."""
    start, first = measured_from(scenario, end), scenario.first_control()
    stretch = trace.between(start, end)
    baseline = free.between(start, end) if free else None
    return {
        "order": mean(stretch.order),
        "order_free": mean(baseline.order) if baseline else math.nan,
        "order_regional": mean(stretch.regional),
        "suppression": suppression(baseline, stretch) if baseline else math.nan,
        "field_sd": deviation(stretch["mean_field"]),
        "energy": mean(stretch["energy"]),
        "peak_current": float(stretch["peak"].max(initial=0.0)),
        "net_charge": float(stretch["charge"].sum() * stretch.row_spacing),
        "time_on": mean(stretch["flowing"]),
        "active": mean(stretch.active),
        "period": math.tau / mean(rates),
        "frequency_spread": deviation(rates),
        "desync_time": desync_time(trace, first[0], scenario.model.period) if first else math.nan,
    }


def windowed(trace: Trace, free: Trace, length: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, and S and mean R over the `length` that ends at each: Reis et al. (2021), Figs. 8 and 9."""
    count = min(len(trace.rows), len(free.rows))
    rows = max(2, round(length / trace.row_spacing))

    def running(values: np.ndarray) -> np.ndarray:
        total = np.concatenate([[0.0], np.cumsum(values[:count])])
        return (total[rows:] - total[:-rows]) / rows if count >= rows else total[:0]

    def spread(each: Trace) -> np.ndarray:
        field = each["mean_field"] - mean(each["mean_field"])
        return np.sqrt(np.maximum(running(field**2) - running(field) ** 2, 0))

    order = trace.at_rows(trace.order)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            trace.time[rows - 1 : count],
            spread(free) / spread(trace),
            running(np.nan_to_num(order)) / running(np.isfinite(order)),
        )
