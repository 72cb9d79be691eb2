"""The choice among a search's finalists. The very cheapest often works only just, and fails on other seeds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from engine.simulation.judging.outcomes import outcome_of
from engine.tuning.trials import Settings, Trial, Trials, Work, seeds_near
from engine.tuning.verdict import Goal, shortfalls

SEEDS = 15  # They lie just below the scenario's own.
SEEDS_A_ROUND = 5


def _mean_shortfall(finalist: Settings, trials: Trials, goal: Goal) -> Work[float]:
    """Over the seeds up to the end of the first round in which it fails."""
    seeds = seeds_near(trials.scenario, range(-1, -1 - SEEDS, -1))
    missing: list[float] = []
    for first in range(0, SEEDS, SEEDS_A_ROUND):
        table = yield trials, [Trial(finalist, seed) for seed in seeds[first : first + SEEDS_A_ROUND]]
        missing.extend(shortfalls(table, outcome_of(trials.scenario), goal))
        if any(missing):
            break
    return float(np.mean(missing))


def screened(next_finalist: Callable[[], Work[Settings | None]], trials: Trials, goal: Goal) -> Work[Settings | None]:
    """The first finalist that never fails, or else the one that comes nearest. It is None if there is no finalist."""
    nearest = None
    least_shortfall = math.inf
    while least_shortfall > 0 and (finalist := (yield from next_finalist())):
        shortfall = yield from _mean_shortfall(finalist, trials, goal)
        if shortfall < least_shortfall:
            nearest = finalist
            least_shortfall = shortfall
    return nearest
