"""The search through a controller's settings for those with the least cost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from engine.support.params import Value
from engine.tuning.candidates import FAILED, Candidate, Contest
from engine.tuning.space import Space
from engine.tuning.trials import Settings

UNTRIED = 9 * FAILED  # the cost of a setting that came after the budget was spent
FEWEST_PARENTS = 5
SETTINGS_A_PARENT = 16  # of the budget
FINALISTS = 5
DEARER = 1.15  # The factor in energy from one finalist to the next is at least this, then its square, and so on.


class Search:
    """Tries up to `budget` settings of a space in a contest."""

    def __init__(self, space: Space, contest: Contest, budget: int) -> None:
        self._space = space
        self._contest = contest
        self._budget = budget
        self._candidates: dict[tuple[Value, ...], Candidate] = {}
        self._least_cost = FAILED
        self._costs_of_parents: np.ndarray | None = None

    def run(self, seed: int) -> None:
        """Spend half the budget on a Sobol survey, because good regions are narrow and many, then refine the best.

        The refinement is differential evolution.
        """
        from scipy.optimize import differential_evolution
        from scipy.stats import qmc

        rng = np.random.default_rng(seed)
        sobol = qmc.Sobol(self._space.dimensions, rng=rng)
        survey = sobol.random_base2(math.ceil(math.log2(self._budget)))[: self._budget // 2]
        survey[0] = self._space.own_point()
        differential_evolution(
            lambda columns: self._costs_of_generation(columns.T),
            [(0, 1)] * self._space.dimensions,
            init=self._cheapest_of(survey, max(FEWEST_PARENTS, self._budget // SETTINGS_A_PARENT)),
            maxiter=self._budget,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            callback=lambda intermediate_result: len(self._candidates) >= self._budget,
            rng=rng,
        )

    def _candidates_at(self, points: np.ndarray) -> list[Candidate | None]:
        """Points with the same settings share a candidate. Once the budget is spent, a new setting gets None."""
        candidates = []
        for point in points:
            settings = self._space.settings_at(point)
            key = tuple(settings.values())
            if key not in self._candidates and len(self._candidates) < self._budget:
                self._candidates[key] = self._contest.candidate(settings)
            candidates.append(self._candidates.get(key))
        return candidates

    def _cheapest_of(self, points: np.ndarray, count: int) -> np.ndarray:
        candidates = self._candidates_at(points)
        self._contest.decide_cheapest(list(self._candidates.values()), count)
        self._follow_the_cheapest()
        return points[np.argsort(_costs(candidates), kind="stable")[:count]]

    def _costs_of_generation(self, points: np.ndarray) -> np.ndarray:
        """The costs of the first parents, or of a child of each parent.

        A child replaces its parent unless it costs more, so the parent's cost is its bar. SciPy does not tell the
        parents' costs, so they are kept here in SciPy's order, which swaps the cheapest into the first place.
        """
        parents = self._costs_of_parents
        if parents is None:
            parents = np.full(len(points), np.inf)
        candidates = self._candidates_at(points)
        bars: dict[Candidate, float] = {}
        for candidate, bar in zip(candidates, parents.tolist(), strict=True):
            if candidate:
                bars[candidate] = max(bar, bars.get(candidate, bar))
        self._contest.decide(bars)
        self._follow_the_cheapest()
        costs = _costs(candidates)
        parents = np.minimum(parents, costs)
        cheapest = parents.argmin()
        parents[[0, cheapest]] = parents[[cheapest, 0]]
        self._costs_of_parents = parents
        return costs

    @property
    def cheapest(self) -> Candidate:
        """Its cost is known in full, because it has cleared every bar."""
        return min(self._candidates.values(), key=lambda each: each.cost)

    def _follow_the_cheapest(self) -> None:
        """The field's mean moves a little once the synchrony has gone, so later settings are centred on that."""
        cheapest = self.cheapest
        if cheapest.cost < self._least_cost:
            self._least_cost = cheapest.cost
            self._space.centre_on(cheapest.field_mean)

    def _recentred(self, candidate: Candidate) -> Settings:
        """A candidate was tried with a rougher centre than its own run has given since. The finer one must hold too."""
        centred = self._contest.candidate(self._space.centred(candidate.settings))
        if centred.settings == candidate.settings:
            return candidate.settings
        self._contest.decide({centred: FAILED})
        return centred.settings if centred.cost < FAILED else candidate.settings

    def finalists(self) -> Iterator[Settings]:
        """A few settings that meet the goal, from the cheapest on in ever larger steps. Each is found on demand."""
        cost = self.cheapest.cost
        if cost >= FAILED:
            return
        yield self._recentred(self.cheapest)
        for place in range(1, FINALISTS):
            floor = cost + math.log10(DEARER) * place
            finalist = self._contest.cheapest_from(floor, list(self._candidates.values()))
            if finalist is None:
                return
            cost = finalist.cost
            yield finalist.settings


def _costs(candidates: Sequence[Candidate | None]) -> np.ndarray:
    return np.array([each.cost if each else UNTRIED for each in candidates])
