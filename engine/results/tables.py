"""Results as named columns, and those as CSV. Nothing here needs xarray."""

from __future__ import annotations

import csv
import itertools
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from engine.readers.text import cell
from engine.scenario.scenario import Scenario
from engine.simulation import measures
from engine.simulation.measures import over_last_axis
from engine.simulation.simulation import has_theory
from engine.simulation.summary import decoded
from engine.simulation.trace import Trace
from engine.support.params import show
from engine.support.storage import writing
from engine.sweep.points import STATUS_NAMES
from engine.sweep.sweep import Sweep

# The window of windowed S and R, in periods. For a Rulkov map it is 10^4 steps, as in Reis et al. (2021).
WINDOW_PERIODS = 25
# Name: (meaning, unit)
TRACES = {
    "time": ("time", "time"),
    "mean_field": ("mean field", "field"),
    "order": ("settled R", ""),
    "control": ("mean control current", "current"),
    "causal_order": ("causal R", ""),
    "active": ("share of active neurons", ""),
    "gate": ("the protocol's gate", ""),
    "energy": ("mean square of the control current until the next row", "current^2"),
    "order_regional": ("mean R within a region", ""),
    "order_theory": ("R of the Ott-Antonsen equation", ""),
    "excitatory_field": ("mean field of the excitatory neurons", "field"),
    "inhibitory_field": ("mean field of the inhibitory neurons", "field"),
    "imaginary_field": ("mean of the second variable", "field"),
    "pallidal_rate": ("firing rate of the external globus pallidus", "field"),
    "mean_weight": ("mean weight of the plastic links", ""),
    "recorded": ("mean of the quantity that model.record names", ""),
    "first_neuron": ("first variable of neuron 0", "field"),
    "free_field": ("mean field without control", "field"),
    "windowed_suppression": ("S over the window that ends here", ""),
    "windowed_order": ("mean R over the window that ends here", ""),
}


def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None = None) -> dict[str, np.ndarray]:
    columns = {
        "time": np.round(trace.time, 9),
        "mean_field": trace["mean_field"],
        "order": trace.at_rows(trace.order),
        "control": trace["control"] + 0.0,  # no negative zeros
        "causal_order": trace["causal_order"],
        "active": trace.at_rows(trace.active),
        "gate": trace["gate"],
        "energy": trace["energy"],
        "first_neuron": trace["neuron_a"],
    }
    if scenario.regions:
        columns["order_regional"] = trace.at_rows(over_last_axis(trace.regional)[0])
    if scenario.model.sends_spikes and scenario.network.has_links:
        columns["mean_weight"] = trace["mean_weight"]
    if has_theory(scenario):
        columns["order_theory"] = trace["theory"]
    columns |= scenario.model.named_fields(
        trace["mean_field"], trace["second"], scenario.section("model"), scenario.size
    )
    if free is not None and len(free.rows) >= len(trace.rows):
        columns["free_field"] = free["mean_field"][: len(trace.rows)]
        window = measures.windowed(trace, free, WINDOW_PERIODS * scenario.scales.period)
        for name, values in zip(("windowed_suppression", "windowed_order"), window[1:], strict=True):
            columns[name] = np.concatenate([np.full(len(trace.rows) - len(values), np.nan), values])
    return columns


def _text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return cell(value) if isinstance(value, str) else show(value)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Numbers keep every bit, and an unknown one is left empty."""
    with writing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_text, row) for row in rows)


def write_trace_csv(path: Path, columns: dict[str, np.ndarray]) -> None:
    starts = range(0, len(columns["time"]), 10_000)
    pieces = (np.column_stack([each[k : k + 10_000] for each in columns.values()]).tolist() for k in starts)
    write_csv(path, list(columns), itertools.chain.from_iterable(pieces))


def write_sweep_csv(path: Path, sweep: Sweep) -> None:
    """A row for each run, which also carries its point's mean and spread over seeds."""
    grid, names = sweep.grid, list(measures.NUMBERS)
    pooled = [part.ravel() for name in names for part in over_last_axis(sweep.measure(name))]
    header = [
        *grid.axes,
        "seed",
        "status",
        *names,
        *(f"{name}_{part}" for name in names for part in ("mean", "std")),
        *measures.WORDS,
    ]
    words = [decoded(name, sweep.measure(name).ravel()) for name in measures.WORDS]
    rows = (
        [
            *grid.changes(index).values(),
            STATUS_NAMES[int(sweep.status[index])],
            *sweep.values[index, : len(names)].tolist(),
            *(float(column[index // len(grid.seeds)]) for column in pooled),
            *(column[index] for column in words),
        ]
        for index in range(len(grid))
    )
    write_csv(path, header, rows)
