"""A saved sweep, cut down to what one picture can show."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from burst_tui.drawing.heat import Heat
from engine.errors import InputError, suggest
from engine.measures import MEASURES
from engine.params import show
from engine.readers.text import plain
from engine.sweep.points import DIVERGED

if TYPE_CHECKING:
    import xarray as xr


def reduced(dataset: xr.Dataset, fixed: Mapping[str, Any], measure: str) -> xr.Dataset:
    """The sweep with one or two axes left, named in its attribute `axes`."""
    if f"{measure}_mean" not in dataset:
        raise InputError(f"There is no measure {measure!a}. {suggest(measure, MEASURES)}")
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


def heat_of(dataset: xr.Dataset, measure: str) -> Heat:
    """The first axis runs up, and the second across."""
    y, x = dataset.attrs["axes"].split()
    stable = dataset["theory_multiplier"].values < 1 if "theory_multiplier" in dataset else None
    failed = np.any(dataset["status"].values == DIVERGED, axis=-1)
    ticks = (dataset[key].values.tolist() for key in (x, y))
    return Heat(
        dataset[f"{measure}_mean"].values, next(ticks), next(ticks), plain(x), plain(y), measure, failed, stable
    )
