"""From setups to datasets, on a sweep's executor and with a sweep's journals."""

from __future__ import annotations

import contextlib
import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from engine.reproduce.queries import Scope
from engine.reproduce.recipes import Recipe
from engine.reproduce.recordings import Recording, record
from engine.reproduce.setups import Setup
from engine.simulation import theory
from engine.simulation.outcomes import MEASURES
from engine.support.errors import InputError
from engine.sweep.executors import Executor
from engine.sweep.journal import Journal
from engine.sweep.sweep import Sweep

Advance = Callable[[int], None]
Points = Iterator[tuple[int, Recording]]


def _swept(setup: Setup, executor: Executor, pending: set[int]) -> Points:
    order = (index for index in setup.grid.sharing_order(executor.workers) if index in pending)
    for index, (_, values) in Sweep(setup.grid).compute(executor, order):
        found = dict(zip(MEASURES, values, strict=False))
        yield index, {name: ((), value) for name, value in (found | {"rate": math.tau / found["period"]}).items()}


def _recorded(setup: Setup, executor: Executor, pending: set[int]) -> Points:
    grid, order = setup.grid, sorted(pending)
    points = (grid.scenario.given | grid.changes(index) for index in order)
    tasks = ((setup.kind, given, grid.scenario.events, setup.options) for given in points)
    yield from zip(order, executor.calls(record, tasks), strict=True)


def _as_recording(items: list[Any]) -> Recording:
    return {name: (tuple(axes), np.array(values)) for name, axes, values in items}


def _points(setup: Setup, wanted: set[str], executor: Executor, folder: Path, advance: Advance) -> list[Recording]:
    """Each run's wanted variables and its axes. The runs that the folder already holds are not computed again."""
    facts = (setup.grid.fingerprint(), setup.kind, setup.options, sorted(wanted))
    fingerprint = hashlib.sha256(repr(facts).encode()).hexdigest()
    with contextlib.closing(Journal(folder / f"{fingerprint[:16]}.runs", fingerprint)) as journal:
        points = dict(journal.read(setup.runs, _as_recording))
        advance(len(points))
        pending = set(range(setup.runs)) - points.keys()
        for index, found in (_swept if setup.kind == "sweep" else _recorded)(setup, executor, pending):
            kept = {name: each for name, each in found.items() if name in wanted or each[0] == (name,)}
            items = [[name, axes, np.asarray(values).tolist()] for name, (axes, values) in kept.items()]
            journal.add(index, *items)
            points[index] = _as_recording(items)
            advance(1)
    return [points[index] for index in range(setup.runs)]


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


def compute(setup: Setup, wanted: set[str], executor: Executor, folder: Path, advance: Advance) -> xr.Dataset:
    """The axes are the setup's, then `seed`, then those of what is recorded."""
    scenario = setup.grid.scenario
    if setup.kind == "stability":
        multiplier = theory.over_grid(scenario, setup.grid.axes)
        if multiplier is None:
            raise InputError("The linear theory covers only act-and-wait on Landau-Stuart oscillators.")
        dataset = xr.Dataset({"multiplier": (tuple(setup.axes), multiplier)}, setup.axes)
        advance(1)
    else:
        dataset = _stacked(setup, _points(setup, wanted, executor, folder, advance))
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
    folder: Path,
    advance: Advance = lambda amount: None,
) -> Iterator[tuple[Recipe, Scope]]:
    """Each recipe as it is done. A setup that several share is computed once, and kept until the last has used it.

    Every finished run is noted in `folder`, so that a later call continues where this one stopped.
    """
    store: dict[str, xr.Dataset] = {}
    wanted: dict[str, set[str]] = {}
    for recipe in recipes:
        for name, setup in recipe.data.items():
            wanted.setdefault(setup.identity, set()).update(recipe.variables(name))
    for place, recipe in enumerate(recipes):
        for setup in recipe.data.values():
            if setup.identity not in store:
                store[setup.identity] = compute(setup, wanted[setup.identity], executor, folder, advance)
        yield recipe, Scope({name: store[each.identity] for name, each in recipe.data.items()}, recipe.named)
        later = {each.identity for other in recipes[place + 1 :] for each in other.data.values()}
        for identity in store.keys() - later:
            del store[identity]
