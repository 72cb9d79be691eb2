"""Results as named columns, and those as CSV. Importing this does not load xarray."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from engine.readers.text import cell
from engine.results.layout import CONTROLLER_COLUMNS, CONTROLLER_WORDS, GOAL_COLUMNS, pooled_names
from engine.scenario.recorded import recorded_states, recorded_variables
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers import observers_of
from engine.simulation.judging.observers.controller_state import state_column_names, state_values
from engine.simulation.judging.observers.recorders import column_names, recorded_values
from engine.simulation.judging.outcomes import WORDS, columns_in, numbers_in, outcome_of
from engine.simulation.judging.outcomes.sham import VERDICT
from engine.simulation.recording.measures import over_last_axis
from engine.simulation.recording.trace import Trace
from engine.simulation.runs.summary import Result, decoded
from engine.support.params import show
from engine.support.storage import writing
from engine.sweep.points import STATUS_NAMES
from engine.sweep.sweep import Sweep

if TYPE_CHECKING:
    import xarray as xr

VALUES_AT_ONCE = 100_000  # A long trace is turned into Python's numbers in pieces, to save memory.


class CsvTable(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Iterable[object]]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return cell(value) if isinstance(value, str) else show(value)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Numbers keep every bit, and an unknown one is left empty."""
    with writing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_cell_text, row) for row in rows)


def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None = None) -> dict[str, np.ndarray]:
    """The columns of every observer that applies. `free` is the trace of the twin."""
    if free is not None and len(free.rows) < len(trace.rows):
        free = None
    columns = {"time": np.round(trace.time, 9)}
    for observer in observers_of(scenario):
        columns |= observer.trace_columns(scenario, trace, free)
    return {name: columns[name] for name in columns_in(scenario) if name in columns}


def recorded_columns(scenario: Scenario, trace: Trace) -> dict[str, np.ndarray]:
    """A column such as v[12] for each recorded variable and neuron, and one for each recorded number of a state."""
    columns: dict[str, np.ndarray] = {}
    for recorded in recorded_variables(scenario):
        columns |= zip(column_names(scenario, recorded), recorded_values(scenario, trace, recorded).T, strict=True)
    for state in recorded_states(scenario):
        columns |= zip(state_column_names(state), state_values(trace, state).T, strict=True)
    return columns


def sham_columns(result: Result) -> dict[str, np.ndarray]:
    """The sham's mean field, its current and the outcome's column, each as NAME_sham. There are none without a sham."""
    if not result.sham:
        return {}
    columns = trace_columns(result.scenario, result.sham.trace)
    return {f"{name}_sham": columns[name] for name in ("mean_field", "control", outcome_of(result.scenario).column)}


def trace_table(columns: dict[str, np.ndarray]) -> CsvTable:
    rows_at_once = math.ceil(VALUES_AT_ONCE / len(columns))

    def rows() -> Iterator[list[float]]:
        for start in range(0, len(columns["time"]), rows_at_once):
            pieces = [column[start : start + rows_at_once] for column in columns.values()]
            yield from np.column_stack(pieces).tolist()

    return CsvTable(list(columns), rows())


def write_trace_csv(path: Path, columns: dict[str, np.ndarray]) -> None:
    write_csv(path, *trace_table(columns))


def population_names(scenario: Scenario) -> np.ndarray:
    """The population of each neuron, counted through all of them."""
    populations = scenario.populations
    return np.repeat(list(populations), [each.size for each in populations.values()])


def all_spikes(scenario: Scenario, trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """The neuron of each logged event, counted through all populations, and its step. They are in order of time."""
    populations = scenario.populations.values()
    logs = [trace.of(each.name).spikes + np.array([scenario.first_neuron(each), 0]) for each in populations]
    neurons, times = np.concatenate(logs).T
    order = np.lexsort((neurons, times))
    return neurons[order].astype(np.int32), np.rint(times[order] / scenario["dt"]).astype(np.int64)


def event_table(scenario: Scenario, trace: Trace) -> CsvTable:
    """A row for each logged event, by neuron and then by time."""
    neurons, steps = all_spikes(scenario, trace)
    order = np.argsort(neurons, kind="stable")
    columns: dict[str, Iterable[object]] = {
        "neuron": map(int, neurons[order]),
        "time": (scenario.time_of(int(step)) for step in steps[order]),
    }
    if scenario.recorded.name:
        populations = population_names(scenario)
        columns["population"] = (str(populations[neuron]) for neuron in neurons[order])
    return CsvTable(list(columns), zip(*columns.values(), strict=True))


def sweep_table(sweep: Sweep) -> CsvTable:
    """A row for each run, which also carries its point's mean and spread over seeds."""
    grid = sweep.grid
    numbers = list(numbers_in(grid.scenario))
    header = [*grid.axes, "seed", "status", *numbers, *pooled_names(numbers), *WORDS, "outcome"]
    places_of_numbers = [sweep.measures.index(name) for name in numbers]
    pooled = np.column_stack([part.ravel() for name in numbers for part in over_last_axis(sweep.measure(name))])
    words = [decoded(name, sweep.measure(name).ravel()) for name in WORDS]
    outcome = outcome_of(grid.scenario)

    def row(run: int) -> list[object]:
        point = run // len(grid.seeds)
        return [
            *grid.changes(run).values(),
            STATUS_NAMES[int(sweep.status[run])],
            *sweep.values[run, places_of_numbers].tolist(),
            *pooled[point].tolist(),
            *(column[run] for column in words),
            outcome.name,
        ]

    return CsvTable(header, map(row, range(len(grid))))


def comparison_table(comparison: xr.Dataset) -> CsvTable:
    """A row for each controller and seed."""
    numbers = [str(name) for name in comparison if name not in (*CONTROLLER_COLUMNS, *WORDS, VERDICT)]
    header = ["controller", "seed", "met", "settings", *numbers, "state", "warnings", "success", "rank", "pattern"]
    header += [*GOAL_COLUMNS, *CONTROLLER_WORDS]
    goal = {name: comparison.attrs[name] for name in GOAL_COLUMNS}
    frame = comparison.to_dataframe(["controller", "seed"]).reset_index().assign(**goal)
    return CsvTable(header, frame[header].itertuples(index=False))
