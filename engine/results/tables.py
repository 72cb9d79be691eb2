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
from engine.simulation.measures import over_last_axis
from engine.simulation.outcomes import WORDS, columns_in, numbers_in, outcome_of
from engine.simulation.summary import decoded
from engine.simulation.trace import Trace
from engine.support.params import show
from engine.support.storage import writing
from engine.sweep.points import STATUS_NAMES
from engine.sweep.sweep import Sweep


def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None = None) -> dict[str, np.ndarray]:
    """The columns of every observer that applies. `free` is the trace of the twin."""
    if free is not None and len(free.rows) < len(trace.rows):
        free = None
    columns = {"time": np.round(trace.time, 9)}
    for observer in outcome_of(scenario).observers_of(scenario):
        columns |= observer.trace_columns(scenario, trace, free)
    return {name: columns[name] for name in columns_in(scenario) if name in columns}


def population_names(scenario: Scenario) -> np.ndarray:
    """The population of each neuron, counted through all of them."""
    populations = scenario.populations
    return np.repeat(list(populations), [each.size for each in populations.values()])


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
    grid, names = sweep.grid, list(numbers_in(sweep.grid.scenario))
    pooled = [part.ravel() for name in names for part in over_last_axis(sweep.measure(name))]
    header = [
        *grid.axes,
        "seed",
        "status",
        *names,
        *(f"{name}_{part}" for name in names for part in ("mean", "std")),
        *WORDS,
        "outcome",
    ]
    words = [decoded(name, sweep.measure(name).ravel()) for name in WORDS]
    places = [sweep.measures.index(name) for name in names]
    rows = (
        [
            *grid.changes(index).values(),
            STATUS_NAMES[int(sweep.status[index])],
            *sweep.values[index, places].tolist(),
            *(float(column[index // len(grid.seeds)]) for column in pooled),
            *(column[index] for column in words),
            outcome_of(grid.scenario).name,
        ]
        for index in range(len(grid))
    )
    write_csv(path, header, rows)
