"""Changes to a simulation's neurons and weights between two steps."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from engine.simulation.machine import Machine
from engine.simulation.readings import linked_projections, variable_places
from engine.support.errors import InputError, suggest
from engine.support.params import LARGEST


def _numbers(name: str, given: ArrayLike, size: int, thing: str, dtype: DTypeLike) -> np.ndarray:
    """`size` finite numbers, from one or as many. The InputError for anything else speaks of a `name` and a `thing`."""
    try:
        with np.errstate(over="ignore"):
            values = np.asarray(given).astype(dtype, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"The values of {name} must be real numbers.") from None
    if values.shape not in ((), (size,)):
        raise InputError(f"{name} has the shape {values.shape}. Give one number, or {size:,}: one for each {thing}.")
    if not np.isfinite(values).all():
        raise InputError(f"The values of {name} must be finite.")
    return np.broadcast_to(values, size)


class Editor:
    """Each method checks all that it is given before it changes anything, and raises InputError if that is wrong."""

    def __init__(self, machine: Machine, step: int) -> None:
        self._machine = machine
        self._step = step

    def set_variables(self, values: Mapping[str, ArrayLike]) -> None:
        """Replace some variables, named as `Readings.variables` names them."""
        places = variable_places(self._machine)
        checked = {}
        for name, given in values.items():
            if name not in places:
                raise InputError(f"The model has no variable {name!a}. {suggest(str(name), places)}")
            population, _ = places[name]
            checked[name] = _numbers(name, given, population.layout.size, "neuron", population.cells.data.dtype)
        for name, numbers in checked.items():
            population, variable = places[name]
            population.stepper.set(variable, numbers)
        self._machine.refresh(self._step)

    def set_weights(self, weights: ArrayLike | Mapping[str, ArrayLike]) -> None:
        """Replace the weights of all links, in the order of `Readings.links`, or those of some projections by name."""
        projections = linked_projections(self._machine)
        before = {name: links.weight for name, (_, links) in projections.items()}
        if not isinstance(weights, Mapping):
            weights = _divided(weights, before)
        checked = {}
        for name, given in weights.items():
            if name not in projections:
                are_named = any(projections)
                advice = suggest(str(name), projections) if are_named else "Give the weights without a name."
                raise InputError(f"There is no projection {name!a} with single links. {advice}")
            projection, links = projections[name]
            checked[name] = np.array(_numbers(name or "weights", given, len(links.weight), "link", float))
            highest = min(projection.highest_weight, LARGEST)
            if ((checked[name] < 0) | (checked[name] > highest)).any():
                raise InputError(f"The weights must lie between 0 and {highest:g}.")
        try:
            self._use_weights(checked)
        except InputError:  # They would make the step unstable.
            self._use_weights(before)
            raise

    def _use_weights(self, weights: Mapping[str, np.ndarray]) -> None:
        for projection in self._machine.projections:
            if projection.name in weights:
                projection.set_weights(weights[projection.name])
        self._machine.take_up_weights()


def _divided(weights: ArrayLike, like: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The weights of all links, divided among the projections."""
    counts = [len(each) for each in like.values()]
    whole = _numbers("weights", weights, sum(counts), "link", float)
    return dict(zip(like, np.split(whole, np.cumsum(counts)[:-1]), strict=True))
