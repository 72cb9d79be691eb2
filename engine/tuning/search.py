"""The search through a controller's settings for those with the least cost.

Good regions are narrow and many, so most of the budget goes to an even survey. The rest refines the best settings by an
evolution strategy. Only the best few ever become parents, so the costs of all others need not be known.

A range is widened whenever the best setting lies at its edge, and all are if nothing is found within them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.support.params import Value
from engine.tuning.candidates import FAILED, Candidate, Contest, by_cost
from engine.tuning.space import Space
from engine.tuning.trials import Settings, Work
from engine.tuning.verdict import Searched


class Generation(NamedTuple):
    parents: int
    step: float  # the standard deviation of a child's distance from its parent, as a share of each range


SURVEY_ENDS = (0.125, 0.5, 0.75)  # the shares of the budget that are spent after each part of the survey
GENERATIONS = (
    Generation(parents=4, step=0.06),
    Generation(parents=2, step=0.05),
    Generation(parents=1, step=0.035),
    Generation(parents=1, step=0.02),
    Generation(parents=1, step=0.01),
)
PARENTS_AT_MOST = GENERATIONS[0].parents
# While the survey has found nothing, each of these generations takes APPROACH_SHARE of the budget from its last part.
APPROACH = (Generation(parents=2, step=0.05),) * 3
APPROACH_SHARE = 1 / 16
GROWTH = 0.2  # The budget grows by this share for a survey beyond the usual ranges, and for a second refinement.
WEAKENINGS = tuple(2 ** (-halves / 2) for halves in range(1, 11))  # factors on a gain; they add to the budget
FINALISTS = 5  # Each may add one setting to the budget.
# A finalist that fails is followed by itself with STRONGER times the gain, or by a setting with at least DEARER times
# the energy if that is cheaper. The next step takes the squares of these factors, and so on. After a run has
# diverged, the gain is divided instead.
STRONGER = 1.1
DEARER = 1.25  # This is above the square of STRONGER, since a setting that is only just dearer often fails as well.
LOWER_PLACE = 3  # The user's objective has no known scale, so there the steps lead to the places 3, 9, 27 and so on.


def most_settings(budget: int) -> int:
    """The most that a search tries, with all that may be added to its budget."""
    return budget + 2 * round(GROWTH * budget) + len(WEAKENINGS) + FINALISTS


def evenly_spread(count: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """Points in the unit cube, from a random start on: Roberts's (2018) golden ratio sequence for several dimensions.

    SciPy has other such sequences, but importing them would take a tenth of the time of a whole comparison.
    """
    ratio = 2.0
    for _ in range(50):  # This converges to the root of x^(dimensions + 1) = x + 1.
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    strides = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((rng.random(dimensions) + np.outer(np.arange(count), strides)) % 1)


class Search:
    """Tries settings of a space in a contest, within a budget. `cheapest` is the best of them so far."""

    def __init__(self, space: Space, contest: Contest, budget: int) -> None:
        self._space = space
        self._contest = contest
        self._budget = budget
        self._growth = round(GROWTH * budget)
        self._candidates: dict[tuple[Value, ...], Candidate] = {}
        self._points: dict[Candidate, np.ndarray] = {}
        self._finalists: list[Candidate] = []
        self.cheapest = Candidate({}, [], cost=math.inf)  # until the first runs are in

    def run(self, seed: int) -> Work[None]:
        rng = np.random.default_rng(seed)
        yield from self._explore(rng)
        yield from self._refine(rng)
        if self.has_found and self._space.has_unusual_gain(self._points[self.cheapest]):
            yield from self._weaken(rng)

    def _explore(self, rng: np.random.Generator) -> Work[None]:
        """The survey's first part is short. That gives an early draft, and a bar by which later runs can be stopped."""
        first_end, second_end, end = (round(share * self._budget) for share in SURVEY_ENDS)
        survey = evenly_spread(end, self._space.dimensions, rng)
        own_points = self._space.own_points()
        survey[: len(own_points)] = own_points
        for part in (survey[:first_end], survey[first_end:second_end]):
            self._enter(part)
            yield from self._best(PARENTS_AT_MOST)

        for generation in APPROACH:
            if not self.has_found:
                yield from self._breed(generation, round(APPROACH_SHARE * self._budget), rng)
                yield from self._best(PARENTS_AT_MOST)

        if self.has_found:
            self._enter(self._space.widen(self._points[self.cheapest]))
            room = max(0, end - len(self._candidates))
            self._enter(self._space.scaled(survey[second_end:][:room]))
        else:
            self._survey_beyond(end, rng)

    def _survey_beyond(self, end: int, rng: np.random.Generator) -> None:
        """Widen every range, and spend on the new parts what is left of the survey, and as much as the budget grows."""
        self._budget += self._growth
        self._enter(self._space.widen(self._points[self.cheapest], everywhere=True))
        points = self._space.scaled(evenly_spread(self._budget, self._space.dimensions, rng))
        is_new = ((points < 0) | (points > 1)).any(axis=1)
        room = max(0, end + self._growth - len(self._candidates))
        self._enter(points[is_new][:room])

    def _refine(self, rng: np.random.Generator) -> Work[None]:
        """Spend what is left of the budget on the generations."""
        for number, generation in enumerate(GENERATIONS):
            count = (self._budget - len(self._candidates)) // (len(GENERATIONS) - number)
            yield from self._breed(generation, count, rng)
        yield from self._best(1)

    def _weaken(self, rng: np.random.Generator) -> Work[None]:
        """Try the best setting with ever smaller gains. If a cheaper range lies past a gap, refine that too."""
        strong = self.cheapest
        self._budget += len(WEAKENINGS)
        self._enter(self._space.with_gain_times(self._points[strong], factor) for factor in WEAKENINGS)
        yield from self._best(1)
        if self.cheapest is not strong:
            self._budget += self._growth
            yield from self._refine(rng)

    def _breed(self, generation: Generation, count: int, rng: np.random.Generator) -> Work[None]:
        """Enter so many children of the best settings. If the very best lies at an edge, look beyond that first."""
        parents = yield from self._best(generation.parents)
        beyond = self._space.widen(self._points[self.cheapest])
        self._enter(beyond)
        self._enter(self._children(parents, max(0, count - len(beyond)), generation.step, rng))

    @property
    def has_found(self) -> bool:
        """Whether a setting has met the goal on the search's seeds."""
        return self.cheapest.cost < FAILED

    @property
    def searched(self) -> Searched:
        tried = [each.settings for each in self._points if each.has_run]
        ranges = {}
        for key in self._space.ranges:
            values = [float(settings[key]) for settings in tried]  # type: ignore[arg-type]
            ranges[key] = (min(values), max(values))
        forms = [form for form in (self._space.fixed, self._space.own_form) if form]
        return Searched(len(tried), ranges, forms)

    def _candidate_at(self, point: np.ndarray) -> Candidate:
        """Points with the same settings share a candidate."""
        settings = self._space.settings_at(point)
        key = tuple(settings.values())
        if key not in self._candidates:
            self._candidates[key] = self._contest.candidate(settings)
            self._points[self._candidates[key]] = point
        return self._candidates[key]

    def _enter(self, points: Iterable[np.ndarray]) -> None:
        for point in points:
            if len(self._candidates) < self._budget:
                self._candidate_at(point)

    def _children(self, parents: list[Candidate], count: int, step: float, rng: np.random.Generator) -> np.ndarray:
        """They come in pairs on opposite sides of a parent, so that one of each pair goes downhill on an even slope."""
        children = np.empty((count, self._space.dimensions))
        for first in range(0, count, 2):
            centre = self._points[parents[first // 2 % len(parents)]]
            distance = step * rng.standard_normal(len(centre))
            children[first] = centre + distance
            children[first + 1 : first + 2] = centre - distance
        return children.clip(*self._space.corners)

    def _best(self, count: int) -> Work[list[Candidate]]:
        """The cheapest that meet the goal or, while none does, the nearest.

        The field's mean moves a little once the synchrony has gone, so later settings are centred on the cheapest's.
        """
        best = yield from self._contest.cheapest(list(self._points), count)
        if best:
            self._space.centre_on(float(np.mean(best[0].field_means)))
        else:
            best = by_cost(self._points)[:count]
        self.cheapest = best[0]
        return best

    def _recentred(self, candidate: Candidate) -> Work[Settings]:
        """A candidate was tried with a rougher centre than its own run has given since. The finer one must hold too."""
        centred = self._space.centred(candidate.settings)
        if centred == candidate.settings:
            return centred
        holds = yield from self._contest.cheapest([self._contest.candidate(centred)], 1)
        return centred if holds else candidate.settings

    def _dearer(self, failed: Candidate, steps: int) -> Work[list[Candidate]]:
        """A setting, if there is one, that is so many steps dearer than a finalist that has failed."""
        everyone = list(self._points)
        if self._contest.has_objective:
            leaders = yield from self._contest.cheapest(everyone, LOWER_PLACE**steps)
            return leaders[-1:]
        return (yield from self._contest.cheapest(everyone, 1, failed.cost + math.log10(DEARER) * steps))

    def next_finalist(self, has_diverged: bool) -> Work[Settings | None]:
        """One of a few settings that meet the goal, from the cheapest on in ever larger steps. None ends the list."""
        place = len(self._finalists)
        if not self.has_found or place == FINALISTS:
            return None
        if not place:
            self._finalists.append(self.cheapest)
            return (yield from self._recentred(self.cheapest))
        failed = self._finalists[-1]
        factor = STRONGER ** (-place if has_diverged else place)
        adjusted = self._candidate_at(self._space.with_gain_times(self._points[failed], factor))
        choices = yield from self._contest.cheapest([adjusted], 1)
        choices += yield from self._dearer(failed, place)
        untried = by_cost(each for each in choices if each not in self._finalists)
        if not untried:
            return None
        self._finalists.append(untried[0])
        return untried[0].settings
