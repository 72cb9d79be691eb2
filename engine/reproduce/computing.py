"""From setups to datasets, on a sweep's executor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from engine.reproduce.queries import Scope
from engine.reproduce.recipes import Recipe
from engine.reproduce.recordings import Recording, record
from engine.reproduce.setups import Setup
from engine.simulation import theory
from engine.simulation.measures import MEASURES
from engine.support.errors import InputError
from engine.sweep.executors import Executor
from engine.sweep.sweep import Sweep

Advance = Callable[[int], None]


def _swept(setup: Setup, executor: Executor, advance: Advance) -> list[Recording]:
    sweep = Sweep(setup.grid)
    for _ in sweep.compute(executor):
        advance(1)
    points = [dict(zip(MEASURES, values, strict=True)) for values in sweep.values]
    return [
        {name: ((), value) for name, value in (each | {"rate": math.tau / each["period"]}).items()} for each in points
    ]


def _recorded(setup: Setup, executor: Executor, advance: Advance) -> list[Recording]:
    grid, found = setup.grid, []
    points = (grid.scenario.given | grid.changes(index) for index in range(len(grid)))
    for each in executor.calls(record, ((setup.kind, given, grid.scenario.events, setup.options) for given in points)):
        found.append(each)
        advance(1)
    return found


def _stacked(setup: Setup, points: list[Recording]) -> xr.Dataset:
    outer = setup.axes | {"seed": setup.grid.seeds}
    shape = [len(values) for values in outer.values()]
    data: dict[str, Any] = {}
    for name, (axes, first) in points[0].items():
        if axes == (name,):
            data[name] = (axes, first)
        else:
            missing = (axes, np.full(np.shape(first), np.nan))
            values = [each.get(name, missing)[1] for each in points]
            data[name] = ((*outer, *axes), np.reshape(values, (*shape, *np.shape(first))))
    return xr.Dataset(data, outer)


def compute(setup: Setup, executor: Executor, advance: Advance) -> xr.Dataset:
    """The axes are the setup's, then `seed`, then those of what is recorded."""
    scenario = setup.grid.scenario
    if setup.kind == "stability":
        multiplier = theory.over_grid(scenario, setup.grid.axes)
        if multiplier is None:
            raise InputError("The linear theory covers only act-and-wait on Landau-Stuart oscillators.")
        dataset = xr.Dataset({"multiplier": (tuple(setup.axes), multiplier)}, setup.axes)
        advance(1)
    else:
        dataset = _stacked(setup, (_swept if setup.kind == "sweep" else _recorded)(setup, executor, advance))
    units = {axis: scenario.params[key].unit for axis, key in zip(setup.axes, setup.vary, strict=True)}
    for axis, unit in (units | {"time": scenario.scales.units["time"]}).items():
        if axis in dataset.coords:
            dataset[axis].attrs["units"] = unit
    return dataset


def count_runs(recipes: Sequence[Recipe]) -> int:
    return sum({each.identity: each.runs for recipe in recipes for each in recipe.data.values()}.values())


def results(
    recipes: Sequence[Recipe],
    executor: Executor,
    advance: Advance = lambda amount: None,
) -> Iterator[tuple[Recipe, Scope]]:
    """Each recipe as it is done. A setup that several share is computed once, and kept until the last has used it."""
    store: dict[str, xr.Dataset] = {}
    for place, recipe in enumerate(recipes):
        for setup in recipe.data.values():
            if setup.identity not in store:
                store[setup.identity] = compute(setup, executor, advance)
        yield recipe, Scope({name: store[each.identity] for name, each in recipe.data.items()}, recipe.named)
        later = {each.identity for other in recipes[place + 1 :] for each in other.data.values()}
        for identity in store.keys() - later:
            del store[identity]
