"""The recipes' way to name a number or a curve: a source and its steps, as in `runs.order | time=5:9 | mean`."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from engine.reproduce.unsure import UNSURE, Guess, best_guess
from engine.support.errors import InputError, suggest

Array = xr.DataArray


def _flag(test: Callable[[Any, Any], Any]) -> Callable[[Array, Array | float], Array]:
    return lambda a, b: test(a, b).astype(float).where(np.isfinite(a - b))


def _along(function: Callable[[np.ndarray, np.ndarray], float]) -> Callable[[Array, str], Array]:
    """A statistic of the known (coordinate, value) pairs along an axis. It is NaN without any."""

    def known(y: np.ndarray, x: np.ndarray) -> float:
        keep = np.isfinite(y)
        return float(function(x[keep], y[keep])) if keep.any() else np.nan

    return lambda a, axis: xr.apply_ufunc(known, a, a[axis], input_core_dims=[[axis], [axis]], vectorize=True)


def _trend(x: np.ndarray, y: np.ndarray) -> float:
    from scipy.stats import spearmanr

    return float(spearmanr(x, y).statistic) if np.ptp(y) else 0.0


def _smooth(a: Array, axis: str, length: str) -> Array:
    return a.rolling({axis: max(1, round(float(length) / float(a[axis][1] - a[axis][0])))}).mean()


# Steps that take a number or another quantity. A comparison gives 1 or 0, so its mean is a share.
PAIRED: dict[str, Callable[[Array, Any], Array]] = {
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "over": operator.truediv,
    "above": _flag(operator.gt),
    "below": _flag(operator.lt),
    "where": lambda a, b: a.where(b == 1),
    "unless": lambda a, b: a.where(b == 0),
}
# Steps that reduce the named axes, or all axes if none is named.
POOLED: dict[str, Callable[[Array, tuple[str, ...] | None], Array]] = {
    "mean": lambda a, axes: a.mean(axes),
    "median": lambda a, axes: a.median(axes),
    "sd": lambda a, axes: a.std(axes),
    "min": lambda a, axes: a.min(axes),
    "max": lambda a, axes: a.max(axes),
    "sum": lambda a, axes: a.sum(axes, min_count=1),
    "range": lambda a, axes: a.max(axes) - a.min(axes),
}
# Name: (number of arguments, function)
OTHERS: dict[str, tuple[int, Callable[..., Array]]] = {
    "abs": (0, abs),
    "inverse": (0, lambda a: 1 / a),
    "wrap": (0, lambda a: a - a.round()),
    "smooth": (2, _smooth),
    "peaks": (1, lambda a, axis: a.where(a.shift({axis: -1}) < a)),
    "rises": (1, _along(lambda x, y: (np.diff(y) > 0).sum())),
    "change": (1, _along(lambda x, y: y[-1] - y[0])),
    "ratio": (1, _along(lambda x, y: y[-1] / y[0])),
    "trend": (1, _along(_trend)),
}
KNOWN = (*PAIRED, *POOLED, *OTHERS, *UNSURE)


def _number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None


def places(values: Any, wanted: str) -> list[int]:
    """Where an axis holds VALUE, A,B,C or LOW:HIGH. Either end of a range may be left out."""
    values = np.asarray(values)
    if ":" in wanted:
        low, high = wanted.split(":")
        found = [(values >= float(low or "-inf") - 1e-12) & (values <= float(high or "inf") + 1e-12)]
    elif values.dtype.kind in "iuf":
        found = [np.isclose(values, float(word), rtol=1e-9, atol=0) for word in wanted.split(",")]
    else:
        found = [np.char.lower(values.astype(str)) == word for word in wanted.split(",")]
    if not all(each.any() for each in found):
        raise InputError(f"the axis does not hold {wanted}.")
    return [int(place) for each in found for place in np.flatnonzero(each)]


@dataclass(frozen=True)
class Query:
    """`source` is DATA.VARIABLE or a name from the recipe's [let]. A selection is the step ("=", axis, values)."""

    text: str
    source: str
    steps: tuple[tuple[str, ...], ...]

    @property
    def names(self) -> list[str]:
        """Every quantity that it reads."""
        operands = (step[1] for step in self.steps if step[0] in PAIRED)
        return [self.source, *(word for word in operands if _number(word) is None)]


def parse(text: str) -> Query:
    source, *parts = (part.strip() for part in text.split("|"))
    steps: list[tuple[str, ...]] = []
    for part in parts:
        name, *words = part.split() or [""]
        if "=" in name:
            steps += [("=", *word.partition("=")[::2]) for word in (name, *words)]
            continue
        if name not in KNOWN:
            raise InputError(f"`{text}` has the unknown step {name!a}. {suggest(name, KNOWN)}")
        count = 1 if name in PAIRED or name in UNSURE else OTHERS[name][0] if name in OTHERS else len(words)
        if len(words) != count:
            raise InputError(f"In `{text}`, {name} takes {count} arguments, not {len(words)}.")
        steps.append((name, *words))
    return Query(text, source, tuple(steps))


class Scope:
    """A recipe's datasets and named quantities. `guess` settles what the data leave open."""

    def __init__(self, data: Mapping[str, xr.Dataset], named: Mapping[str, Query], guess: Guess = best_guess) -> None:
        self.data, self.named, self.guess = data, named, guess

    def guessing(self, guess: Guess) -> Scope:
        return Scope(self.data, self.named, guess)

    def of_seeds(self, places: list[int]) -> Scope:
        """The same with only the seeds at these places, which may repeat. Data with too few seeds is left out."""
        chosen = {
            name: data.isel(seed=places).assign_coords(seed=range(len(places))) if "seed" in data.dims else data
            for name, data in self.data.items()
            if data.sizes.get("seed", np.inf) > max(places)
        }
        return Scope(chosen, self.named, self.guess)

    def _find(self, name: str) -> Array:
        if name in self.named:
            return self.value(self.named[name])
        data, _, variable = name.partition(".")
        return self.data[data][variable]

    def _step(self, array: Array, name: str, *words: str) -> Array:
        if name == "=":
            axis, wanted = words
            found = places(array[axis].values, wanted)
            return array.isel({axis: found if ":" in wanted or "," in wanted else found[0]}, drop=True)
        if name in PAIRED:
            number = _number(words[0])
            return PAIRED[name](array, self._find(words[0]) if number is None else number)
        if name in UNSURE:
            return _along(UNSURE[name](self.guess))(array, *words)
        return POOLED[name](array, words or None) if name in POOLED else OTHERS[name][1](array, *words)

    def value(self, query: Query) -> Array:
        try:
            array = self._find(query.source)
            with np.errstate(all="ignore"):
                for step in query.steps:
                    array = self._step(array, *step)
        except (KeyError, ValueError) as error:
            raise InputError(f"Cannot work out `{query.text}`: {error}") from error
        return array
