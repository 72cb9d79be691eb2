"""A saved sweep, cut down to what one picture can show."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from burst_tui.drawing.heat import Heat
from engine.readers.text import plain
from engine.simulation.measures import NUMBERS
from engine.simulation.states import STATES, commonest
from engine.support.errors import InputError, suggest
from engine.support.params import Values, show
from engine.sweep.points import DIVERGED

if TYPE_CHECKING:
    import xarray as xr


def reduced(dataset: xr.Dataset, fixed: Values, measure: str) -> xr.Dataset:
    """The sweep with one or two axes left, named in its attribute `axes`."""
    if f"{measure}_mean" not in dataset and not (measure == "state" and measure in dataset):
        known = [name for name in ("state", *NUMBERS) if name in dataset]
        raise InputError(f"There is no measure {measure!a}. {suggest(measure, known)}")
    axes = dataset.attrs["axes"].split()
    for key, value in fixed.items():
        if key not in axes:
            raise InputError(f"The sweep has no axis {key!a}. {suggest(key, axes)}")
        values = dataset[key].values.tolist()
        if value not in values:
            raise InputError(f"{key} = {show(value)} is not in the sweep. {suggest('', map(show, values))}")
        dataset = dataset.isel({key: [values.index(value)]})
    long = [key for key in axes if dataset.sizes[key] > 1] or axes[:1]
    if len(long) > 2:
        raise InputError(
            f"The sweep has {len(long)} axes. Fix one with --at, such as --at {long[-1]}={dataset[long[-1]].values[0]}."
        )
    return dataset.isel({key: 0 for key in axes if key not in long}, drop=True).assign_attrs(axes=" ".join(long))


def over_seeds(dataset: xr.Dataset, measure: str) -> np.ndarray:
    """A measure's mean at each point, or the place in STATES of the commonest state. NaN where it is unknown."""
    if f"{measure}_mean" in dataset:
        return np.asarray(dataset[f"{measure}_mean"].values)
    places = np.full(dataset["status"].shape[:-1], np.nan)
    for point in np.ndindex(places.shape) if measure in dataset else ():
        if (state := commonest(dataset["state"].values[point])) in STATES:
            places[point] = STATES.index(state)
    return places


def heat_of(dataset: xr.Dataset, measure: str) -> Heat:
    """The first axis runs up, and the second across."""
    y, x = dataset.attrs["axes"].split()
    stable = dataset["theory_multiplier"].values < 1 if "theory_multiplier" in dataset else None
    failed = np.any(dataset["status"].values == DIVERGED, axis=-1)
    ticks = (dataset[key].values.tolist() for key in (x, y))
    doubted = np.any(dataset["warnings"].values != "", axis=-1) if "warnings" in dataset else None
    values = over_seeds(dataset, measure)
    return Heat(values, next(ticks), next(ticks), plain(x), plain(y), measure, failed, stable, doubted)
