"""The user's own measures: functions that take a run's dataset and return a number."""

from __future__ import annotations

import numbers
import reprlib
import traceback
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from engine.results.datasets import run_dataset
from engine.results.layout import pooled_names
from engine.simulation.judging.outcomes import WORDS, numbers_in
from engine.simulation.judging.outcomes.sham import VERDICT
from engine.simulation.runs.summary import Result
from engine.support.errors import InputError
from engine.support.params import show
from engine.sweep.grid import Grid
from engine.tuning.trials import OBJECTIVE

if TYPE_CHECKING:
    import xarray as xr

_OTHER_NAMES = ("seed", "status", "outcome", "theory_multiplier", VERDICT)  # in the result of a sweep
Function: TypeAlias = Callable[["xr.Dataset"], object]


def _as_number(value: object) -> float | None:
    """An array with a single element counts, because that is what xarray's reductions give."""
    if isinstance(value, numbers.Real):
        return float(value)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.size == 1 and array.dtype.kind in "biuf":
            return float(array.item())
    return None


def _described(value: object) -> str:
    if shape := getattr(value, "shape", None):
        return f"an array of the shape {shape}"
    return reprlib.repr(value)


def _place_of(error: BaseException) -> str:
    """The line of the user's function at which an error came, in words, or "" if it is no Python function."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    return f" in line {frames[0].lineno} of {frames[0].filename}" if frames else ""


class DatasetFunctions:
    """The functions by name, as the `OwnMeasures` of points.

    `subject` is what a message calls one, given its name. It names the run by its changes and its values of the `axes`.
    """

    def __init__(self, functions: Mapping[str, Function], subject: str, axes: Iterable[str] = ()) -> None:
        self.names = tuple(functions)
        self._functions = dict(functions)
        self._subject = subject
        self._axes = tuple(axes)
        for name, function in functions.items():
            if not callable(function):
                raise InputError(
                    f"{subject.format(name)} must be a function of a run's dataset, not {_described(function)}."
                )

    def __call__(self, result: Result, changes: Mapping[str, object]) -> list[float]:
        dataset = run_dataset(result)
        keys = dict.fromkeys((*self._axes, *changes, "seed"))
        settings = ", ".join(f"{key} = {show(result.scenario[key])}" for key in keys)
        # A function may write into its dataset, whose arrays other runs share.
        return [self._value(name, dataset.copy(deep=True), settings) for name in self.names]

    def _value(self, name: str, dataset: xr.Dataset, settings: str) -> float:
        failed = f"{self._subject.format(name)} failed for the run with {settings}."
        try:
            value = self._functions[name](dataset)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}{_place_of(error)}: {error}".rstrip(": .")
            raise InputError(f"{failed} It raised {cause}.") from error
        number = _as_number(value)
        if number is None:
            raise InputError(f"{failed} It must return one number, and returned {_described(value)}.")
        return number


def _check_names(names: Iterable[object], grid: Grid) -> None:
    """Each measure takes three names in a sweep's dataset."""
    usual = list(numbers_in(grid.scenario))
    taken = {*usual, *pooled_names(usual), *WORDS, *grid.axes, *_OTHER_NAMES}
    for name in names:
        if not (isinstance(name, str) and name.isidentifier() and name.isascii()):
            raise InputError(f"The name of a measure must be one word of letters, digits and _, not {name!a}.")
        needed = {name, *pooled_names([name])}
        if clashes := needed & taken:
            raise InputError(f"The measure {name} needs another name, because a sweep already has {min(clashes)}.")
        taken |= needed


def for_sweep(measures: Mapping[str, Function] | None, grid: Grid) -> DatasetFunctions | None:
    """Raises InputError unless they are functions under names that are free."""
    if not isinstance(measures, Mapping | None):
        raise InputError('measures must be a dict of functions by name, such as {"mine": function}.')
    if not measures:
        return None
    _check_names(measures, grid)
    return DatasetFunctions(measures, "The measure {}", grid.axes)


def for_search(objective: Function | None) -> DatasetFunctions | None:
    """Raises InputError unless it is a function."""
    return None if objective is None else DatasetFunctions({OBJECTIVE: objective}, "The {}")
