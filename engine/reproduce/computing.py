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

from engine.analysis import theory
from engine.reproduce.queries import Scope
from engine.reproduce.recipes import Recipe
from engine.reproduce.recordings import Recording, Variable, record
from engine.reproduce.setups import Setup
from engine.simulation.judging.outcomes import MEASURES
from engine.support.errors import InputError
from engine.sweep.executors import Executor
from engine.sweep.journal import Journal
from engine.sweep.sweep import Sweep

Advance = Callable[[int], None]
Points = Iterator[tuple[int, Recording]]


def _swept(setup: Setup, executor: Executor, pending: set[int]) -> Points:
    order = (index for index in setup.grid.sharing_order(executor.workers) if index in pending)
    for index, (_, values) in Sweep(setup.grid).compute(executor, order):
        measures = dict(zip(MEASURES, values, strict=False))
        measures["rate"] = math.tau / measures["period"]
        yield index, {name: Variable((), value) for name, value in measures.items()}


def _recorded(setup: Setup, executor: Executor, pending: set[int]) -> Points:
    scenario = setup.grid.scenario
    order = sorted(pending)
    points = (scenario.given | setup.grid.changes(index) for index in order)
    tasks = ((setup.kind, given, scenario.events, setup.options) for given in points)
    yield from zip(order, executor.calls(record, tasks), strict=True)


def _to_journal(recording: Recording, wanted: set[str]) -> list[Any]:
    """The wanted variables and all axes, as plain lists."""
    return [
        [name, variable.axes, np.asarray(variable.values).tolist()]
        for name, variable in recording.items()
        if name in wanted or variable.axes == (name,)
    ]


def _from_journal(items: list[Any]) -> Recording:
    return {name: Variable(tuple(axes), np.array(values)) for name, axes, values in items}


def _points(
    setup: Setup, runs: set[int], wanted: set[str], executor: Executor, folder: Path, advance: Advance
) -> dict[int, Recording]:
    """The wanted variables and the axes of these runs. Those that the folder already holds are not computed again."""
    facts = (setup.grid.fingerprint(), setup.kind, setup.options, sorted(wanted))
    fingerprint = hashlib.sha256(repr(facts).encode()).hexdigest()
    alike = {run: setup.first_alike(run) for run in runs}
    with contextlib.closing(Journal(folder / f"{fingerprint[:16]}.runs", fingerprint)) as journal:
        points = dict(journal.read(setup.runs, _from_journal))
        pending = set(alike.values()) - points.keys()
        advance(len(runs) - len(pending))
        computed = _swept if setup.kind == "sweep" else _recorded
        for index, recording in computed(setup, executor, pending):
            items = _to_journal(recording, wanted)
            journal.add(index, *items)
            points[index] = _from_journal(items)
            advance(1)
    return {run: points[first] for run, first in alike.items()}


def _stacked(setup: Setup, points: dict[int, Recording]) -> xr.Dataset:
    """The runs that are not among the points are NaN."""
    grid_axes = setup.axes | {"seed": setup.grid.seeds}
    grid_shape = [len(values) for values in grid_axes.values()]
    data = {}
    for name, first in points[min(points)].items():
        if first.axes == (name,):
            data[name] = tuple(first)
            continue
        shape = np.shape(first.values)
        values = np.full((setup.runs, *shape), np.nan)
        for run, point in points.items():
            if name in point:
                values[run] = point[name].values
        data[name] = ((*grid_axes, *first.axes), values.reshape(*grid_shape, *shape))
    return xr.Dataset(data, grid_axes)


def _stability(setup: Setup) -> xr.Dataset:
    multiplier = theory.over_grid(setup.grid.scenario, setup.grid.axes)
    if multiplier is None:
        raise InputError("The linear theory covers only act-and-wait on Landau-Stuart oscillators.")
    return xr.Dataset({"multiplier": (tuple(setup.axes), multiplier)}, setup.axes)


def compute(
    setup: Setup, wanted: set[str], executor: Executor, folder: Path, advance: Advance, runs: set[int] | None = None
) -> xr.Dataset:
    """The `wanted` variables. Their axes are the setup's, then `seed`, then those of what is recorded.

    Finished runs are noted in `folder`, and `advance` is told their number. With `runs`, only the runs with those
    numbers are computed, and the others are NaN.
    """
    if setup.kind == "stability":
        dataset = _stability(setup)
        advance(1)
    else:
        dataset = _stacked(setup, _points(setup, runs or set(range(setup.runs)), wanted, executor, folder, advance))
    scenario = setup.grid.scenario
    units = {axis: scenario.params[key].unit for axis, key in zip(setup.axes, setup.vary, strict=True)}
    units["time"] = scenario.scales.units["time"]
    for axis, unit in units.items():
        if axis in dataset.coords:
            dataset[axis].attrs["units"] = unit
    return dataset


def count_runs(recipes: Sequence[Recipe]) -> int:
    runs = {setup.identity: setup.runs for recipe in recipes for setup in recipe.data.values()}
    return sum(runs.values())


def wanted_variables(recipes: Sequence[Recipe]) -> dict[str, set[str]]:
    """What any of the recipes reads of each setup, by the setup's identity."""
    wanted: dict[str, set[str]] = {}
    for recipe in recipes:
        for name, setup in recipe.data.items():
            wanted.setdefault(setup.identity, set()).update(recipe.variables(name))
    return wanted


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
    wanted = wanted_variables(recipes)
    for place, recipe in enumerate(recipes):
        for setup in recipe.data.values():
            if setup.identity not in store:
                store[setup.identity] = compute(setup, wanted[setup.identity], executor, folder, advance)
        yield recipe, Scope({name: store[each.identity] for name, each in recipe.data.items()}, recipe.named)
        later = {each.identity for other in recipes[place + 1 :] for each in other.data.values()}
        for identity in store.keys() - later:
            del store[identity]
