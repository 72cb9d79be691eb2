"""From the state and the trace of an earlier checkpoint to those of today."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.loop.meter import HARMONICS, HIGHER
from engine.scenario.scenario import Scenario
from engine.simulation.machine import State
from engine.simulation.simulation import Simulation
from engine.simulation.trace import Trace
from engine.stepping.cells import STAMP_MASK


def migrated(layout: int, state: State, trace: Trace, scenario: Scenario) -> tuple[State, Trace]:
    return _from_layout_2(_from_layout_1(state) if layout == 1 else state, trace, scenario)


def _from_layout_1(state: State) -> State:
    """In layout 1, the running extremum and its stamp are the population's last two rows."""
    for name in [name for name in state if name.endswith("population/rows")]:
        rows, owner = state[name], name.removesuffix("rows")
        stamp = rows[:, -1].ravel().view(f"i{rows.itemsize}")
        state[name], state[f"{owner}extremum"] = rows[:, :-2], rows[:, -2].ravel().astype(np.float32)
        state[f"{owner}stamp"] = np.where(stamp < 0, stamp | ~STAMP_MASK, stamp).astype(np.int32)
    return state


def _from_layout_2(state: State, trace: Trace, scenario: Scenario) -> tuple[State, Trace]:
    """Layout 2 has no totals, swings or harmonics of R, so they start afresh. Its ring of pending phases is shorter."""
    fresh = Simulation(scenario).snapshot()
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
    return fresh | state, replace(
        trace, rows=rows, orders=np.insert(trace.orders, [HIGHER] * HARMONICS, np.nan, axis=1)
    )
