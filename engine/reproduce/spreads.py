"""A claim's value, and the range that the seeds and the grid leave for it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine import __version__
from engine.reproduce.queries import Query, Scope
from engine.reproduce.recipes import Claim, Recipe
from engine.support.errors import InputError

GUESSES = 24  # for each seed, at what the grid leaves open
RESAMPLES = 200
TAIL = 0.025  # A 95% interval leaves out this share at each end.
Z = 1.96  # It reaches so many standard errors.


def _three_digits(value: float) -> str:
    if math.isnan(value):
        return "none"
    rounded = float(f"{value:.3g}")
    return f"{rounded:g}"  # Formatting twice writes 1190, not 1.19e+03.


@dataclass(frozen=True)
class Spread:
    """The range is NaN if no seed gave a value. `gaps` says whether any seed gave none. `version` computed it."""

    value: float
    low: float
    high: float
    seeds: int
    gaps: bool = False
    version: str = __version__

    def __str__(self) -> str:
        value, low, high = map(_three_digits, (self.value, self.low, self.high))
        remarks = []
        if not low == high == value:
            remarks.append(f"{low} to {high}")
        if self.gaps and not math.isnan(self.low):
            remarks.append("at times none")
        if not remarks:
            return value
        return f"{value} [{', '.join(remarks)}]"

    def is_inside(self, within: list[float]) -> bool:
        lowest, highest = within
        return not self.gaps and lowest <= self.low and self.high <= highest

    def is_outside(self, within: list[float]) -> bool:
        """A value that cannot be measured lies within no tolerance."""
        lowest, highest = within
        overlaps = self.low <= highest and lowest <= self.high
        return self.seeds > 0 and not overlaps


_NO_SEEDS = Spread(math.nan, math.nan, math.nan, 0)


class _RandomGuess:
    def __init__(self) -> None:
        self.rng = np.random.default_rng(0)
        self.was_asked = False

    def __call__(self, count: int) -> int:
        self.was_asked = True
        return int(self.rng.integers(count))


def _number(scope: Scope, query: Query) -> float:
    """Twelve digits, so that 0.1 added six times is 0.6."""
    value = scope.value(query)
    if set(value.dims) - {"seed"} or value.size > 1:
        raise InputError(f"`{query.text}` is not one number: it still has the axes {value.dims}.")
    return float(f"{value.item():.12g}")


def _known(values: list[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]


def _covering(value: float, samples: list[float], seeds: int, tail: float = 0.0) -> Spread:
    """The spread that covers the samples, but for the share `tail` of them at each end."""
    known = sorted(_known(samples))
    has_gaps = len(samples) - len(known) > tail * len(samples)
    if not known:
        return Spread(value, math.nan, math.nan, seeds, has_gaps)
    cut = int(tail * len(known))
    return Spread(value, known[cut], known[-1 - cut], seeds, has_gaps)


def _of_share(query: Query, scopes: list[Scope]) -> Spread:
    """The share of the seeds for which the query is 1, with the interval of Wilson (1927)."""
    flags = _known([_number(scope, query) for scope in scopes])
    if not flags:
        return _NO_SEEDS
    count = len(flags)
    hits = sum(flags)
    centre = (hits + Z**2 / 2) / (count + Z**2)
    reach = Z * math.sqrt(hits * (count - hits) / count + Z**2 / 4) / (count + Z**2)
    low = max(0.0, round(centre - reach, 12))
    high = round(centre + reach, 12)
    return Spread(hits / count, low, high, count)


def _of_mean(query: Query, scope: Scope, seeds: list[int]) -> Spread:
    """The value of all seeds together, with the interval that resampling them gives."""
    guess = _RandomGuess()
    samples = []
    for _ in range(RESAMPLES):
        resampled = guess.rng.choice(seeds, len(seeds)).tolist()
        samples.append(_number(scope.of_seeds(resampled).guessing(guess), query))
    return _covering(_number(scope.of_seeds(seeds), query), samples, len(seeds), TAIL)


def _of_each(query: Query, scopes: list[Scope]) -> Spread:
    """The median over the seeds, with the range of all seeds and all guesses."""
    samples = [_number(scope, query) for scope in scopes]
    known = _known(samples)
    median = float(np.median(known)) if known else math.nan
    guess = _RandomGuess()
    _number(scopes[0].guessing(guess), query)  # to learn whether this query leaves anything open
    if guess.was_asked:
        samples += [_number(scope.guessing(guess), query) for scope in scopes for _ in range(GUESSES)]
    return _covering(median, samples, len(scopes))


def _count_seeds(recipe: Recipe, claim: Claim, query: Query) -> int:
    """How many seeds all the data have that the query and the claim's `among` read."""
    setups = [setup for each in claim.with_among(query) for setup in recipe.setups(each)]
    return min((setup.seeds for setup in setups if setup.kind != "stability"), default=1)


def spread_in(scope: Scope, recipe: Recipe, claim: Claim, query: Query) -> Spread:
    """One of the claim's queries, pooled over the seeds as the claim says. Raises InputError if it is no number."""
    by_seed = {seed: scope.of_seeds([seed]) for seed in range(_count_seeds(recipe, claim, query))}
    if claim.among:
        by_seed = {seed: alone for seed, alone in by_seed.items() if _number(alone, claim.among) == 1}
    if not by_seed:
        return _NO_SEEDS
    if claim.pool == "mean":
        return _of_mean(query, scope, list(by_seed))
    if claim.pool == "share":
        return _of_share(query, list(by_seed.values()))
    return _of_each(query, list(by_seed.values()))
