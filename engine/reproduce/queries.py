"""The recipes' way to name a number or a curve: a source and its steps, as in `runs.order | time=5:9 | mean`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from engine.reproduce.estimates import ESTIMATES, Guess, best_guess
from engine.reproduce.operations import ARGUMENT_COUNTS, NAMES, PAIRED, POOLED, STATISTICS, TRANSFORMS, along
from engine.support.errors import InputError, suggest

ROUNDING = 1e-12  # A value that misses a range by no more than this still belongs to it.


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Selection:
    """The step AXIS=VALUE, AXIS=A,B,C or AXIS=LOW:HIGH. Either end of a range may be left out."""

    axis: str
    wanted: str

    @property
    def keeps_axis(self) -> bool:
        return ":" in self.wanted or "," in self.wanted

    def places(self, axis_values: ArrayLike) -> list[int]:
        """Where the axis holds what is wanted. Raises InputError if it lacks any of it."""
        values = np.asarray(axis_values)
        words = self.wanted.split(",")
        if ":" in self.wanted:
            low, high = self.wanted.split(":")
            matches = [(values >= float(low or "-inf") - ROUNDING) & (values <= float(high or "inf") + ROUNDING)]
        elif np.issubdtype(values.dtype, np.number):
            matches = [np.isclose(values, float(word), rtol=1e-9, atol=0) for word in words]
        else:
            matches = [np.char.lower(values.astype(str)) == word for word in words]
        if not all(match.any() for match in matches):
            raise InputError(f"the axis does not hold {self.wanted}.")
        return [int(place) for match in matches for place in np.flatnonzero(match)]


@dataclass(frozen=True)
class Operation:
    """Any other step: a name from `operations`, and the words after it."""

    name: str
    arguments: tuple[str, ...]

    @property
    def operand(self) -> str | None:
        """The name of the other quantity that it reads, if it reads one."""
        if self.name in PAIRED and not _is_number(self.arguments[0]):
            return self.arguments[0]
        return None


@dataclass(frozen=True)
class Query:
    """`source` is DATA.VARIABLE or a name from the recipe's [let]."""

    text: str
    source: str
    steps: tuple[Selection | Operation, ...]

    @property
    def selections(self) -> list[Selection]:
        return [step for step in self.steps if isinstance(step, Selection)]

    @property
    def names(self) -> list[str]:
        """Every quantity that it reads."""
        operands = [step.operand for step in self.steps if isinstance(step, Operation) and step.operand]
        return [self.source, *operands]


def _selection(word: str) -> Selection:
    axis, _, wanted = word.partition("=")
    return Selection(axis, wanted)


def _operation(name: str, arguments: list[str], text: str) -> Operation:
    if name not in NAMES:
        raise InputError(f"`{text}` has the unknown step {name!a}. {suggest(name, NAMES)}")
    count = ARGUMENT_COUNTS.get(name, len(arguments))
    if len(arguments) != count:
        raise InputError(f"In `{text}`, {name} takes {count} arguments, not {len(arguments)}.")
    return Operation(name, tuple(arguments))


def parse(text: str) -> Query:
    """Raises InputError for an unknown step, or one with the wrong number of arguments."""
    source, *parts = text.split("|")
    steps: list[Selection | Operation] = []
    for part in parts:
        words = part.split() or [""]
        if "=" in words[0]:
            steps += map(_selection, words)
        else:
            steps.append(_operation(words[0], words[1:], text))
    return Query(text, source.strip(), tuple(steps))


@dataclass(frozen=True)
class Scope:
    """A recipe's datasets and named quantities. `guess` settles what the data leave open."""

    data: Mapping[str, xr.Dataset]
    named: Mapping[str, Query]
    guess: Guess = best_guess

    def guessing(self, guess: Guess) -> Scope:
        return Scope(self.data, self.named, guess)

    def of_seeds(self, places: list[int]) -> Scope:
        """The same with only the seeds at these places, which may repeat. Data with too few seeds is left out."""
        chosen = {}
        for name, dataset in self.data.items():
            if "seed" not in dataset.dims:
                chosen[name] = dataset
            elif dataset.sizes["seed"] > max(places):
                chosen[name] = dataset.isel(seed=places).assign_coords(seed=range(len(places)))
        return Scope(chosen, self.named, self.guess)

    def value(self, query: Query) -> xr.DataArray:
        """Raises InputError if the data lack a variable, an axis or a value that the query names."""
        try:
            array = self._find(query.source)
            with np.errstate(all="ignore"):
                for step in query.steps:
                    array = self._apply(array, step)
        except (KeyError, ValueError) as error:
            raise InputError(f"Cannot work out `{query.text}`: {error}") from error
        return array

    def _find(self, name: str) -> xr.DataArray:
        if name in self.named:
            return self.value(self.named[name])
        dataset, _, variable = name.partition(".")
        return self.data[dataset][variable]

    @staticmethod
    def _select(array: xr.DataArray, step: Selection) -> xr.DataArray:
        places = step.places(array[step.axis].values)
        if step.keeps_axis:
            return array.isel({step.axis: places}, drop=True)
        return array.isel({step.axis: places[0]}, drop=True)

    def _apply(self, array: xr.DataArray, step: Selection | Operation) -> xr.DataArray:
        if isinstance(step, Selection):
            return self._select(array, step)
        if step.operand:
            return PAIRED[step.name](array, self._find(step.operand))
        if step.name in PAIRED:
            return PAIRED[step.name](array, float(step.arguments[0]))
        if step.name in POOLED:
            return POOLED[step.name](array, step.arguments or None)
        if step.name in STATISTICS:
            return along(STATISTICS[step.name], array, *step.arguments)
        if step.name in ESTIMATES:
            return along(ESTIMATES[step.name](self.guess), array, *step.arguments)
        return TRANSFORMS[step.name](array, *step.arguments)
