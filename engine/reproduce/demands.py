"""Which of a recipe's runs a query reads. A claim often needs only a slice of the grid that its figure draws."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from engine.reproduce.operations import PAIRED, POOLED
from engine.reproduce.queries import Operation, Query, Selection
from engine.reproduce.recipes import Recipe, dataset_of
from engine.reproduce.setups import Setup

Slice = dict[str, Selection]  # by axis; the other axes are read whole


def _before(step: Selection | Operation, after: Slice) -> Slice:
    """The slice of a step's input that is needed for the slice `after` of its result."""
    if isinstance(step, Selection):
        return after | {step.axis: step}
    if step.name in PAIRED:
        return after
    if step.name in POOLED and not step.arguments:
        return {}
    return {axis: selection for axis, selection in after.items() if axis not in step.arguments}


def _slices_of_name(recipe: Recipe, name: str, needed: Slice) -> Iterator[tuple[str, Slice]]:
    if name in recipe.named:
        yield from _slices(recipe, recipe.named[name], needed)
    else:
        yield dataset_of(name), needed


def _slices(recipe: Recipe, query: Query, needed: Slice) -> Iterator[tuple[str, Slice]]:
    """Follow a query from its last step back to each dataset that it reads."""
    for step in reversed(query.steps):
        needed = _before(step, needed)
        if isinstance(step, Operation) and step.operand:
            yield from _slices_of_name(recipe, step.operand, needed)
    yield from _slices_of_name(recipe, query.source, needed)


def _runs_in(setup: Setup, needed: Slice) -> set[int]:
    numbers = np.arange(len(setup.grid)).reshape(setup.grid.shape)
    for dimension, (axis, values) in enumerate(setup.axes.items()):
        if axis in needed:
            numbers = numbers.take(needed[axis].places(values), dimension)
    return set(numbers.ravel().tolist())


def runs_read(recipe: Recipe, queries: list[Query]) -> dict[str, set[int]]:
    """For each dataset that the queries read, the numbers of the runs on which their values can depend."""
    runs: dict[str, set[int]] = {}
    for query in queries:
        for dataset, needed in _slices(recipe, query, {}):
            runs.setdefault(dataset, set()).update(_runs_in(recipe.data[dataset], needed))
    return runs
