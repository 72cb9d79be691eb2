"""The costs of settings, each worked out only as far as a decision needs it.

A run that meets the goal costs the logarithm of its energy, and a setting costs as much as its dearest seed. So once
one run costs more than the bar that the setting has to clear, the setting can be left unfinished.

With the user's objective, the cost rises with that in place of the energy. Nothing is known of an objective before a
run has ended, so only a miss of the goal then stops one.

A run that misses the goal, or is expected to, ends its setting's runs. That setting costs FAILED plus the shortfall,
which only serves to steer a search that has found nothing better.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.simulation.judging.outcomes import outcome_of
from engine.sweep.ceilings import Ceiling
from engine.tuning.trials import OBJECTIVE, MeasureTable, Settings, Trial, Trials, Work
from engine.tuning.verdict import Goal, check_objective, shortfalls, stopped_shortfall

FAILED = 100.0  # This is above the logarithm of any energy.
LEAST_ENERGY = 1e-30  # It gives a setting without any current a finite cost.
ROUNDING = 1e-6  # A ceiling is raised by so much, so that a stopped run is above its bar despite any rounding.


def _cost_of_energy(energy: float) -> float:
    return min(math.log10(energy + LEAST_ENERGY), FAILED)


def _cost_of_objective(value: float) -> float:
    """It keeps the order of all finite numbers, whatever their sign and size, and stays under FAILED."""
    return math.asinh(value) / 8


@dataclass(eq=False)
class Candidate:
    settings: Settings
    open_seeds: list[int]  # those on which it may yet have to run
    cost: float = -math.inf  # While some seeds are open, it may still rise.
    energy: float = math.nan  # that of its dearest seed so far, or NaN if it has missed the goal
    field_means: list[float] = field(default_factory=list)  # of its runs that met the goal

    @property
    def has_run(self) -> bool:
        return self.cost > -math.inf


class Contest:
    """Runs candidates on some seeds, and judges them by a goal.

    A candidate's first run counts as the progress of all of its runs.
    """

    def __init__(self, trials: Trials, seeds: Sequence[int], goal: Goal) -> None:
        self._trials = replace(trials, progress=lambda: None)
        self._progress = trials.progress
        self._seeds = seeds
        self._goal = goal
        self.has_objective = trials.objective is not None
        self._outcome = outcome_of(trials.scenario)
        self._target = goal.target_for(self._outcome)

    def candidate(self, settings: Settings) -> Candidate:
        return Candidate(settings, list(self._seeds))

    def cheapest(self, candidates: Sequence[Candidate], count: int, floor: float = -math.inf) -> Work[list[Candidate]]:
        """The `count` cheapest of the candidates that meet the goal and cost `floor` or more. There may be fewer.

        New candidates run first. Then the most promising go on, in ever larger waves, so that the bar falls early.
        """

        def leaders() -> list[Candidate]:
            eligible = [each for each in candidates if not each.open_seeds and floor <= each.cost < FAILED]
            return by_cost(eligible)[:count]

        def bar() -> float:
            known = leaders()
            return known[-1].cost if len(known) == count else FAILED

        if new := [each for each in candidates if not each.has_run]:
            yield from self._run_once(new, bar())
        wave = count
        while contenders := _open_under(bar(), candidates):
            yield from self._run_once(contenders[:wave], bar())
            wave *= 2
        return leaders()

    def _run_once(self, candidates: Sequence[Candidate], bar: float) -> Work[None]:
        """Run each candidate on its next seed."""
        most_energy = math.inf if self.has_objective else 10**bar * (1 + ROUNDING)
        batch = [Trial(each.settings, each.open_seeds[0], Ceiling(self._target, most_energy)) for each in candidates]
        table = yield self._trials, batch
        for run, (candidate, shortfall) in enumerate(zip(candidates, self._shortfalls(table), strict=True)):
            if not candidate.has_run:
                for _ in self._seeds:
                    self._progress()
            cost = FAILED + shortfall if shortfall > 0 else self._cost(table, run, batch[run])
            candidate.cost = max(candidate.cost, cost)
            candidate.energy = float(np.fmax(candidate.energy, table["energy"][run]))
            if candidate.cost >= FAILED:
                candidate.energy = math.nan
                candidate.open_seeds.clear()
            elif not table["stopped"][run]:
                candidate.field_means.append(float(table["field_mean"][run]))
                del candidate.open_seeds[0]

    def _cost(self, table: MeasureTable, run: int, trial: Trial) -> float:
        """That of a run which has not missed the goal."""
        if not self.has_objective:
            return _cost_of_energy(table["energy"][run])
        check_objective(table[OBJECTIVE][run], trial)
        return _cost_of_objective(table[OBJECTIVE][run])

    def _shortfalls(self, table: MeasureTable) -> list[float]:
        missing = shortfalls(table, self._outcome, self._goal)
        for run in np.flatnonzero(table["stopped"]):
            found = {name: values[run] for name, values in table.items()}
            missing[run] = stopped_shortfall(found, self._trials.scenario, self._goal)
        return list(missing)


def by_cost(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda each: each.cost)


def _open_under(bar: float, candidates: Sequence[Candidate]) -> list[Candidate]:
    """The unfinished candidates that may still clear a bar, cheapest first."""
    return by_cost(each for each in candidates if each.open_seeds and each.cost <= bar)
