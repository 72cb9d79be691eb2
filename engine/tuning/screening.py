"""The choice among a search's finalists. The very cheapest often works only just, and fails on other seeds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from engine.simulation.judging.outcomes import outcome_of
from engine.tuning.trials import Settings, Trial, Trials, Work, seeds_near
from engine.tuning.verdict import UNKNOWN, Goal, shortfalls

SEEDS = 15  # They lie just below the scenario's own.
SEEDS_A_ROUND = 5


def _shortfalls(finalist: Settings, trials: Trials, goal: Goal) -> Work[list[float]]:
    """Those on the seeds up to the end of the first round in which it fails."""
    seeds = seeds_near(trials.scenario, range(-1, -1 - SEEDS, -1))
    missing: list[float] = []
    for first in range(0, SEEDS, SEEDS_A_ROUND):
        table = yield trials, [Trial(finalist, seed) for seed in seeds[first : first + SEEDS_A_ROUND]]
        missing.extend(shortfalls(table, outcome_of(trials.scenario), goal))
        if any(missing):
            break
    return missing


def screened(
    next_finalist: Callable[[bool], Work[Settings | None]], trials: Trials, goal: Goal
) -> Work[Settings | None]:
    """The first finalist that never fails, or else the one that comes nearest. It is None if there is no finalist.

    `next_finalist` is told whether the last one had a run without a result, as when it diverges.
    """
    nearest = None
    least_shortfall = math.inf
    missing: list[float] = []
    while least_shortfall > 0 and (finalist := (yield from next_finalist(UNKNOWN in missing))):
        missing = yield from _shortfalls(finalist, trials, goal)
        shortfall = float(np.mean(missing))
        if shortfall < least_shortfall:
            nearest = finalist
            least_shortfall = shortfall
    return nearest
