"""From the state and the trace of an earlier checkpoint to those of today."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from engine.loop.meter import AGREEMENT, HARMONICS, HIGHER, REGIONS
from engine.loop.rows import COLUMNS
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.spectrum import sample_steps
from engine.simulation.recording.stateful import State
from engine.simulation.recording.trace import Trace
from engine.simulation.simulation import Simulation
from engine.stepping.cells import STAMP_SIGN

# Columns of a row in layout 3.
CONTROL_IN_3 = 9
WEIGHT_IN_3 = 16


COLUMNS_IN_4 = COLUMNS[:18]


def columns_of_layout_4(scenario: Scenario, population: Population) -> tuple[str, ...]:
    """Up to that layout, a checkpoint did not name its columns."""
    readouts = []
    if _has_plastic_links(scenario):
        readouts.append("mean_weight")
    if scenario.relayed and population is scenario.recorded:
        readouts.append("error_index")
    return (*COLUMNS_IN_4, *readouts, "theory")


def _has_plastic_links(scenario: Scenario) -> bool:
    return any(each.plasticity for each in scenario.projections.values())


def fitted(state: State, simulation: Simulation) -> State:
    """A saved state for a new simulation, which may have other observers. What was not recorded starts afresh."""
    fresh = simulation.snapshot()
    return fresh | {name: array for name, array in state.items() if array.size or name not in fresh}


def migrated(layout: int, state: State, trace: Trace, scenario: Scenario) -> tuple[State, Trace]:
    """The arrays that the earlier layout has, in today's form."""
    if layout == 1:
        state = _from_layout_1(state)
    if layout <= 2:
        state, trace = _from_layout_2(state, trace, scenario, Simulation(scenario).snapshot())
    if layout <= 3:
        state, trace = _from_layout_3(state, trace, scenario)
    return _from_layout_4(state, trace, scenario), trace


def _owners_of(state: State, part: str) -> list[str]:
    """What stands before `part` in each name that ends with it. That is "" or, for the theory's run, its prefix."""
    return [name.removesuffix(part) for name in state if name.endswith(part)]


def _from_layout_1(state: State) -> State:
    """In layout 1, the running extremum and its stamp are the population's last two rows."""
    for owner in _owners_of(state, "population/rows"):
        rows = state[f"{owner}population/rows"]
        wide_stamps = rows[:, -1].ravel().view(f"i{rows.itemsize}")
        stamps = np.where(wide_stamps < 0, wide_stamps | STAMP_SIGN, wide_stamps)
        state[f"{owner}population/rows"] = rows[:, :-2]
        state[f"{owner}population/extremum"] = rows[:, -2].ravel().astype(np.float32)
        state[f"{owner}population/stamp"] = stamps.astype(np.int32)
    return state


def _from_layout_2(state: State, trace: Trace, scenario: Scenario, fresh: State) -> tuple[State, Trace]:
    """Layout 2 has no totals, swings or harmonics of R."""
    for owner in _owners_of(fresh, "loop/row"):
        row = state[f"{owner}loop/row"]
        row[-1] *= scenario.sample_steps  # The share of steps with a current is now summed, and divided at the end.
        state[f"{owner}loop/row"] = np.append(row, [0.0, 0.0, np.nan])
        half_turns = fresh[f"{owner}meter/halves"]
        if len(half_turns):
            half_turns[state[f"{owner}population/stamp"] >= 0] = 0
    if scenario.recorded.model.kind == "hindmarsh-rose":  # Its events were found in x, and are now found in z.
        del state["population/extremum"]
        del state["population/stamp"]
    # Three columns are new, before the last: the field's mean and variance over a row, and the mean weight.
    field = trace.rows[:, 0]
    added = np.column_stack([field, np.zeros_like(field), np.full_like(field, np.nan)])
    rows = np.insert(trace.rows, [-1] * 3, added, axis=1)
    orders = np.insert(trace.orders, [HIGHER] * HARMONICS, np.nan, axis=1)
    return state, replace(trace, rows=rows, orders=orders)


def _from_layout_4(state: State, trace: Trace, scenario: Scenario) -> State:
    """Layout 4 kept whole rings, did not name the columns of a row, and had the band's filter only for beta."""
    for owner in _owners_of(state, "waveform/samples"):
        ring = state.pop(f"{owner}waveform/samples")
        count = int(state[f"{owner}waveform/count"])
        state[f"{owner}waveform/latest"] = ring[np.arange(max(0, count - len(ring)), count) % len(ring)]
    for owner in _owners_of(state, "meter/pending"):
        settled = int(state[f"{owner}meter/settled"])
        state[f"{owner}meter/pending"] = np.roll(state[f"{owner}meter/pending"], -settled, axis=1)
    for name, population in scenario.populations.items():
        state[population.qualified("loop/columns", ": ")] = np.array(trace.of(name).columns[:-1])
    if "theory loop/row" in state:
        state["theory loop/columns"] = np.array(COLUMNS_IN_4)
    return {re.sub("^beta/", "band/", name): array for name, array in state.items()}


def _with_extremes(rows: np.ndarray, has_weight: bool) -> np.ndarray:
    """Layout 3 sampled the current at a row's start, which must do for its extremes. It always had a mean weight."""
    control = rows[..., CONTROL_IN_3, None]
    later = WEIGHT_IN_3 if has_weight else WEIGHT_IN_3 + 1
    return np.concatenate([rows[..., :WEIGHT_IN_3], control, control, rows[..., later:]], axis=-1)


def _queue_spikes(state: State, lag: int) -> None:
    """Layout 3 kept each spike under the step at which it was sent. Now it waits under the step at which it is due."""
    for name in ("delays/ring", "delays/sums"):
        past = state.get(name, ())
        if len(past):
            sent = int(state["step"]) - np.arange(1, lag + 1)
            state[name] = np.zeros_like(past)
            state[name][(sent + lag) % len(past)] = past[sent % len(past)]


def _from_layout_3(state: State, trace: Trace, scenario: Scenario) -> tuple[State, Trace]:
    """Layout 3 has no waveform, phase maps or extremes of the current, and another filter for beta power."""
    step = int(state["step"])
    for owner in _owners_of(state, "loop/row"):
        row = _with_extremes(state[f"{owner}loop/row"], _has_plastic_links(scenario))
        row[CONTROL_IN_3] *= step % scenario.sample_steps  # The current is now summed over a row's steps.
        state[f"{owner}loop/row"] = row
    state["waveform/count"] = np.array(max(step - 1, 0) // sample_steps(scenario, scenario.recorded))
    state["electrode/field_sum"] = np.array(np.nan)  # The sample that has begun is unknown.
    state["meter/level"] = state["meter/causal"]
    model = scenario.recorded.model
    if model.sends_spikes:
        _queue_spikes(state, scenario.step_of(scenario.values_at(step - 1)["network.delay"]))
    for place, projection in enumerate(model.projections):  # They shared one line, which kept sums.
        sums = state["delays/sums"]
        channel = model.variables.index(projection.variable)
        state[f"projection {place} delays/ring"] = sums[:, [channel]].astype(state["population/rows"].dtype)
        state[f"projection {place} delays/sums"] = sums
    orders = np.insert(trace.orders, [AGREEMENT] * (REGIONS - AGREEMENT), np.nan, axis=1)
    return state, replace(trace, rows=_with_extremes(trace.rows, _has_plastic_links(scenario)), orders=orders)
