"""A claim's value, and the range that the seeds and the grid leave for it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.reproduce.queries import Query, Scope
from engine.reproduce.recipes import Claim, Recipe
from engine.support.errors import InputError

GUESSES = 24  # for each seed, at what the grid leaves open
RESAMPLES = 200
Z = 1.96  # a 95% interval reaches so many standard errors


@dataclass(frozen=True)
class Spread:
    """The range is NaN if no seed gave a value. `gaps` says whether any seed gave none."""

    value: float
    low: float
    high: float
    seeds: int
    gaps: bool = False

    def is_inside(self, within: list[float]) -> bool:
        return not self.gaps and within[0] <= self.low and self.high <= within[1]

    def is_outside(self, within: list[float]) -> bool:
        """A value that cannot be measured lies within no tolerance."""
        return self.seeds > 0 and not (self.low <= within[1] and within[0] <= self.high)


_NO_SEEDS = Spread(math.nan, math.nan, math.nan, 0)


class _Guesser:
    def __init__(self) -> None:
        self.rng, self.was_asked = np.random.default_rng(0), False

    def __call__(self, count: int) -> int:
        self.was_asked = True
        return int(self.rng.integers(count))


def _number(scope: Scope, query: Query) -> float:
    """Twelve digits, so that 0.1 added six times is 0.6."""
    value = scope.value(query)
    if set(value.dims) - {"seed"} or value.size > 1:
        raise InputError(f"`{query.text}` is not one number: it still has the axes {value.dims}.")
    return float(f"{value.item():.12g}")


def _spread(value: float, values: list[float], seeds: int, tail: float = 0.0) -> Spread:
    known = sorted(each for each in values if not math.isnan(each))
    cut = int(tail * len(known))
    low, high = (known[cut], known[-1 - cut]) if known else (math.nan, math.nan)
    return Spread(value, low, high, seeds, gaps=len(values) - len(known) > tail * len(values))


def _share(flags: list[float]) -> Spread:
    """With the interval of Wilson (1927)."""
    count, hits = len(flags), sum(flags)
    centre, half = hits + Z**2 / 2, Z * math.sqrt(hits * (count - hits) / count + Z**2 / 4)
    low, high = (round((centre + side * half) / (count + Z**2), 12) + 0.0 for side in (-1, 1))
    return Spread(hits / count, low, high, count)


def spread_of(recipe: Recipe, claim: Claim, query: Query, scope: Scope) -> Spread:
    setups = [setup for each in (query, claim.among) if each for setup in recipe.setups(each)]
    seeds = list(range(min((each.seeds for each in setups if each.kind != "stability"), default=1)))
    alone = {k: scope.of_seeds([k]) for k in seeds}
    if claim.among:
        seeds = [k for k in seeds if _number(alone[k], claim.among) == 1]
    if not seeds:
        return _NO_SEEDS
    guess = _Guesser()
    if claim.pool == "mean":
        samples = (guess.rng.choice(seeds, len(seeds)).tolist() for _ in range(RESAMPLES))
        values = [_number(scope.of_seeds(each).guessing(guess), query) for each in samples]
        return _spread(_number(scope.of_seeds(seeds), query), values, len(seeds), tail=0.025)
    values = [_number(alone[k], query) for k in seeds]
    known = [each for each in values if not math.isnan(each)]
    if claim.pool == "share":
        return _share(known) if known else _NO_SEEDS
    _number(alone[seeds[0]].guessing(guess), query)  # to learn whether this query leaves anything open
    if guess.was_asked:
        values += [_number(alone[k].guessing(guess), query) for k in seeds for _ in range(GUESSES)]
    return _spread(float(np.median(known)) if known else math.nan, values, len(seeds))
