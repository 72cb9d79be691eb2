"""How short a step must be for one cell to be followed accurately."""

from __future__ import annotations

import numpy as np

from engine.ode.bench import CELLS_AT_ONCE, Bench
from engine.ode.trajectory import Trajectory
from engine.stepping.recorder import record
from engine.stepping.terms import Term, apply, evaluate, walk

STRETCH = 6  # rows over which two steps are compared
TOLERANCE = 1e-5  # of each variable's range


def accurate_step(bench: Bench, trajectory: Trajectory, states: np.ndarray) -> float:
    """The longest step whose halving changes the roughest stretches of the `states` by less than the tolerance."""
    if len(states) < 2 * STRETCH:
        return trajectory.step
    ranges = np.ptp(states, axis=0) + 1e-9 * np.abs(states).max(axis=0) + 1e-300
    rows, is_smooth = _roughest_stretches(bench, states, ranges)
    starts = states[rows]
    coarser_ends = np.full_like(starts, np.nan)
    for parts in (1, 2, 4, 8, 16, 32):
        stepper = bench.stepper(starts, 0.0, trajectory.step / parts)
        ends = record(stepper, bench.names, 1, (STRETCH - 1) * trajectory.stride * parts)[0].T
        with np.errstate(invalid="ignore"):
            agrees = np.abs(ends - coarser_ends) <= TOLERANCE * ranges
        if parts > 1 and agrees[is_smooth][:, bench.own_columns].all():
            return 2 * trajectory.step / parts
        coarser_ends = ends
    return trajectory.step / parts


def _roughest_stretches(bench: Bench, states: np.ndarray, ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of the roughest stretch in each part of the recording, and whether that stretch is free of edges.

    No step is accurate across the edge of a step function or at a jump, so such stretches are a last resort.
    """
    sides = _sides(bench, states)
    crosses_edge = (sides[1:] != sides[:-1]).any(axis=1)
    holds_edge = np.convolve(crosses_edge, np.ones(STRETCH), "valid") > 0
    fourth_differences = np.abs(np.diff(states, 4, axis=0)) / ranges
    roughness = fourth_differences[: len(holds_edge), bench.own_columns].max(axis=1)
    roughness = np.where(holds_edge, -1.0, roughness)
    parts = np.array_split(np.arange(len(roughness)), CELLS_AT_ONCE)
    rows = np.array([part[roughness[part].argmax()] for part in parts if len(part)])
    return rows, roughness[rows] >= 0


def _sides(bench: Bench, states: np.ndarray) -> np.ndarray:
    """On which side of each of the equations' edges the states lie, as [row, edge]."""
    terms = walk(bench.equations.rates)
    edges = [each.parts[0] for each in terms if each.operation == "where" and not _is_kink(each)]
    edges += [each for each in terms if each.operation == "floor"]
    edges += [apply("floor", each.parts[0] / each.parts[1]) for each in terms if each.operation == "fmod"]
    edges += [each.condition < 0 for each in bench.equations.jumps]
    known = {**bench.settings, **dict(zip(bench.names, states.T, strict=True))}
    with np.errstate(all="ignore"):
        sides = evaluate(edges, lambda name: np.asarray(known.get(name, 0.0)))
    return np.stack(np.broadcast_arrays(*sides, np.zeros(len(states))), axis=1)


def _is_kink(choice: Term) -> bool:
    """Whether it takes the larger or the smaller of two values, and so has no gap."""
    condition, *values = choice.parts
    return set(condition.parts) == set(values)
