"""The costs of settings, each worked out only as far as a decision needs it.

A setting that meets the goal on all seeds costs the logarithm of its mean energy. Any other costs FAILED plus its
largest shortfall. More running can raise a cost and never lower it. So a candidate that already costs more than the bar
that it has to clear can be left unfinished, and the decision is the one that whole runs would give.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.simulation.outcomes import outcome_of
from engine.tuning.trials import Settings, Table, Trial, Trials, run_together
from engine.tuning.verdict import Goal, shortfalls

FAILED = 100.0  # This is above the logarithm of any energy.
LEAST_ENERGY = 1e-30  # It gives a setting without any current a finite cost.
ROUNDING = 1e-6  # A ceiling is raised by so much, so that a stopped run is above its bar despite any rounding.
SURVEY_WAVE = 16  # candidates that run under the same bar, at least


@dataclass(frozen=True)
class SeedResult:
    """A candidate's run on one seed. Until it is whole, its numbers are the least that they can become."""

    energy: float = 0.0
    shortfall: float = 0.0
    field_mean: float = math.nan
    is_whole: bool = False


@dataclass(eq=False)
class Candidate:
    settings: Settings
    results: dict[int, SeedResult]  # by seed
    has_run: bool = False

    @property
    def open_seeds(self) -> list[int]:
        return [seed for seed, result in self.results.items() if not result.is_whole]

    @property
    def cost(self) -> float:
        """The cost or, while some seeds are open, the least that it can become."""
        return self._cost_with(float(np.mean([each.energy for each in self.results.values()])))

    @property
    def likely_cost(self) -> float:
        """A guess, which takes every seed to need as much energy as the dearest so far."""
        return self._cost_with(max(each.energy for each in self.results.values()))

    def _cost_with(self, energy: float) -> float:
        shortfall = max(each.shortfall for each in self.results.values())
        if shortfall > 0:
            return FAILED + shortfall
        return min(float(np.log10(energy + LEAST_ENERGY)), FAILED)

    @property
    def field_mean(self) -> float:
        return float(np.mean([each.field_mean for each in self.results.values()]))


class Contest:
    """Runs candidates on some seeds, and judges them by a goal.

    The number of workers may change how much is run, but no answer. A candidate's first run counts as the progress of
    all of its runs.
    """

    def __init__(self, trials: Trials, seeds: Sequence[int], goal: Goal) -> None:
        self._trials = replace(trials, progress=lambda: None)
        self._progress = trials.progress
        self._seeds = seeds
        self._goal = goal
        self._outcome = outcome_of(trials.scenario)
        self._target = goal.target_for(self._outcome)

    def candidate(self, settings: Settings) -> Candidate:
        return Candidate(settings, dict.fromkeys(self._seeds, SeedResult()))

    def decide(self, bars: Mapping[Candidate, float]) -> None:
        """Run each candidate until its cost is known, or known to be above its bar."""
        while undecided := {each: bar for each, bar in bars.items() if each.open_seeds and each.cost <= bar}:
            self._run_once(undecided)

    def decide_cheapest(self, candidates: Sequence[Candidate], count: int) -> None:
        """Run candidates until the costs of the `count` cheapest are known, and all others are known to cost more."""

        def cost_in_last_place(costs: list[float]) -> float:
            return sorted(costs)[count - 1] if len(costs) >= count else math.inf

        wave = max(SURVEY_WAVE, 2 * self._trials.executor.workers)
        for start in range(0, len(candidates), wave):
            likely_bar = cost_in_last_place([each.likely_cost for each in candidates[:start]])
            self._run_once(dict.fromkeys(candidates[start : start + wave], likely_bar))
        favourites = sorted(candidates, key=lambda each: each.likely_cost)[:count]
        self.decide(dict.fromkeys(favourites, math.inf))
        bar = cost_in_last_place([each.cost for each in candidates if not each.open_seeds])
        self.decide(dict.fromkeys(candidates, bar))

    def cheapest_from(self, floor: float, candidates: Sequence[Candidate]) -> Candidate | None:
        """The cheapest candidate that meets the goal and costs `floor` or more. Of several, the first counts."""

        def eligible() -> Iterator[Candidate]:
            return (each for each in candidates if not each.open_seeds and floor <= each.cost < FAILED)

        bar = min((each.cost for each in eligible()), default=FAILED)
        self.decide(dict.fromkeys(candidates, bar))
        return min(eligible(), key=lambda each: each.cost, default=None)

    def _run_once(self, bars: Mapping[Candidate, float]) -> None:
        """Run each candidate on its next seed. If workers would stand idle, it runs on all of its open seeds."""
        has_idle_workers = self._trials.executor.workers >= len(bars) * len(self._seeds)
        runs = []
        for candidate, bar in bars.items():
            seeds = candidate.open_seeds
            if not has_idle_workers:
                seeds = seeds[:1]
            runs += [
                (candidate, Trial(candidate.settings, seed, self._ceilings(candidate, seed, bar))) for seed in seeds
            ]
        (table,) = run_together([(self._trials, [trial for _, trial in runs])])
        for (candidate, trial), result in zip(runs, self._results_in(table), strict=True):
            candidate.results[trial.seed] = result
            if not candidate.has_run:
                candidate.has_run = True
                for _ in self._seeds:
                    self._progress()

    def _ceilings(self, candidate: Candidate, seed: int, bar: float) -> dict[str, float]:
        """The measures above which a run on this seed puts the candidate above the bar."""
        if math.isinf(bar):
            return {}
        allowed_shortfall = max(bar - FAILED, 0)
        ceilings = {self._outcome.main: self._target + allowed_shortfall + ROUNDING}
        if bar < FAILED:
            allowed_total = len(self._seeds) * 10**bar * (1 + ROUNDING)
            spent = sum(result.energy for other, result in candidate.results.items() if other != seed)
            ceilings["energy"] = allowed_total - spent
        return ceilings

    def _results_in(self, table: Table) -> list[SeedResult]:
        least_shortfalls = np.fmax(table[self._outcome.main] - self._target, 0)
        missing = np.where(table["stopped"], least_shortfalls, shortfalls(table, self._outcome, self._goal))
        return [
            SeedResult(
                energy=float(table["energy"][run]),
                shortfall=float(missing[run]),
                field_mean=float(table["field_mean"][run]),
                is_whole=not table["stopped"][run],
            )
            for run in range(len(missing))
        ]
