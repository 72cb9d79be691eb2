"""From the state and the trace of an earlier checkpoint to those of today."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.loop.meter import AGREEMENT, HARMONICS, HIGHER, REGIONS
from engine.scenario.scenario import Scenario
from engine.simulation.observers.spectrum import sample_steps
from engine.simulation.parts import State
from engine.simulation.simulation import Simulation
from engine.simulation.trace import Trace
from engine.stepping.cells import STAMP_MASK

CONTROL_IN_3, WEIGHT_IN_3 = 9, 16  # columns of a row in layout 3


def migrated(layout: int, state: State, trace: Trace, scenario: Scenario) -> tuple[State, Trace]:
    """Whatever the earlier layout did not record starts afresh."""
    fresh = Simulation(scenario).snapshot()
    if layout == 1:
        state = _from_layout_1(state)
    if layout <= 2:
        state, trace = _from_layout_2(state, trace, scenario, fresh)
    state, trace = _from_layout_3(state, trace, scenario)
    return fresh | state, trace


def _from_layout_1(state: State) -> State:
    """In layout 1, the running extremum and its stamp are the population's last two rows."""
    for name in [name for name in state if name.endswith("population/rows")]:
        rows, owner = state[name], name.removesuffix("rows")
        stamp = rows[:, -1].ravel().view(f"i{rows.itemsize}")
        state[name], state[f"{owner}extremum"] = rows[:, :-2], rows[:, -2].ravel().astype(np.float32)
        state[f"{owner}stamp"] = np.where(stamp < 0, stamp | ~STAMP_MASK, stamp).astype(np.int32)
    return state


def _from_layout_2(state: State, trace: Trace, scenario: Scenario, fresh: State) -> tuple[State, Trace]:
    """Layout 2 has no totals, swings or harmonics of R. Its ring of pending phases is shorter."""
    for owner in (name.removesuffix("meter/pending") for name in fresh if name.endswith("meter/pending")):
        old, ring = state[f"{owner}meter/pending"], fresh[f"{owner}meter/pending"]
        samples = int(state[f"{owner}meter/settled"]) + np.arange(old.shape[1])
        ring[: len(old), samples % ring.shape[1]] = old[:, samples % old.shape[1]]
        state[f"{owner}meter/pending"] = ring
        row = state[f"{owner}loop/row"]
        row[-1] *= scenario.sample_steps  # the share of steps with a current is now summed, and divided at the end
        state[f"{owner}loop/row"] = np.append(row, [0.0, 0.0, np.nan])
        if len(halves := fresh[f"{owner}meter/halves"]):
            halves[state[f"{owner}population/stamp"] >= 0] = 0
    if scenario.model.kind == "hindmarsh-rose":  # its events were found in x, and are now found in z
        del state["population/extremum"], state["population/stamp"]
    added = trace.rows[:, :1] * [1, 0, np.nan]  # the field's mean and variance over a row, and the mean weight
    rows = np.insert(trace.rows, [-1] * 3, added, axis=1)
    return state, replace(trace, rows=rows, orders=np.insert(trace.orders, [HIGHER] * HARMONICS, np.nan, axis=1))


def _with_extremes(rows: np.ndarray, has_weight: bool) -> np.ndarray:
    """Layout 3 sampled the current at a row's start, which must do for its extremes. It always had a mean weight."""
    control = rows[..., CONTROL_IN_3, None]
    later = WEIGHT_IN_3 if has_weight else WEIGHT_IN_3 + 1
    return np.concatenate([rows[..., :WEIGHT_IN_3], control, control, rows[..., later:]], axis=-1)


def _queue_spikes(state: State, lag: int) -> None:
    """Layout 3 kept each spike under the step at which it was sent. Now it waits under the step at which it is due."""
    for name in ("delays/ring", "delays/sums"):
        if len(past := state.get(name, ())):
            sent = int(state["step"]) - np.arange(1, lag + 1)
            state[name] = np.zeros_like(past)
            state[name][(sent + lag) % len(past)] = past[sent % len(past)]


def _from_layout_3(state: State, trace: Trace, scenario: Scenario) -> tuple[State, Trace]:
    """Layout 3 has no waveform, phase maps or extremes of the current, and another filter for beta power."""
    step = int(state["step"])
    for name in [name for name in state if name.endswith("loop/row")]:
        state[name] = _with_extremes(state[name], scenario.has_plastic_links)
        state[name][CONTROL_IN_3] *= step % scenario.sample_steps  # The current is now summed over a row's steps.
    state["waveform/count"] = np.array(max(step - 1, 0) // sample_steps(scenario))
    state["electrode/field_sum"] = np.array(np.nan)  # The sample that has begun is unknown.
    state["meter/level"] = state["meter/causal"]
    if scenario.model.sends_spikes:
        _queue_spikes(state, scenario.step_of(scenario.values_at(step - 1)["network.delay"]))
    for place, projection in enumerate(scenario.model.projections):  # They shared one line, which kept sums.
        sums = state["delays/sums"]
        channel = scenario.model.variables.index(projection.variable)
        state[f"projection {place} delays/ring"] = sums[:, [channel]].astype(state["population/rows"].dtype)
        state[f"projection {place} delays/sums"] = sums
    orders = np.insert(trace.orders, [AGREEMENT] * (REGIONS - AGREEMENT), np.nan, axis=1)
    return state, replace(trace, rows=_with_extremes(trace.rows, scenario.has_plastic_links), orders=orders)
