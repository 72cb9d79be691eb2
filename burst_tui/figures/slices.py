"""A saved sweep, cut down to what one picture can show."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from burst_tui.drawing.heat import Heat
from engine.readers.text import plain
from engine.results.opening import outcome_in
from engine.simulation.outcomes import NUMBERS
from engine.simulation.outcomes.base import Outcome, describe_seeds
from engine.simulation.states import CHOICES, commonest
from engine.support.errors import InputError, suggest
from engine.support.params import DIGITS, Values, rounded, show
from engine.support.units import HERTZ, RATE, amount_of
from engine.sweep.points import DIVERGED

if TYPE_CHECKING:
    import xarray as xr

ROUND_DIGITS = 5  # A number with at most so many digits is taken to have been typed.


def numbers_of(sweep: xr.Dataset) -> list[str]:
    """The names of the numbers that a saved sweep holds. Each has a mean over the seeds."""
    means = [str(name) for name in sweep if str(name).endswith("_mean") and name not in NUMBERS]
    return [name.removesuffix("_mean") for name in means]


def reduced(dataset: xr.Dataset, fixed: Values, measure: str) -> xr.Dataset:
    """The sweep with one or two axes left, named in its attribute `axes`."""
    known = numbers_of(dataset)
    if "state" in dataset:
        known.insert(0, "state")
    if measure not in known:
        raise InputError(f"There is no measure {measure!a}. {suggest(measure, known)}")
    axes = dataset.attrs["axes"].split()
    for key, typed in fixed.items():
        if key not in axes:
            raise InputError(f"The sweep has no axis {key!a}. {suggest(key, axes)}")
        values = dataset[key].values.tolist()
        amount = amount_of(typed)
        fits = amount and amount.unit == dataset[key].attrs.get("units", amount.unit)
        value = rounded(amount.size, DIGITS) if amount and fits else typed
        if value not in values:
            raise InputError(f"{key} = {show(typed)} is not in the sweep. {suggest('', map(show, values))}")
        dataset = dataset.isel({key: [values.index(value)]})
    long = [key for key in axes if dataset.sizes[key] > 1] or axes[:1]
    if len(long) > 2:
        raise InputError(
            f"The sweep has {len(long)} axes. Fix one with --at, such as --at {long[-1]}={dataset[long[-1]].values[0]}."
        )
    return dataset.isel({key: 0 for key in axes if key not in long}, drop=True).assign_attrs(axes=" ".join(long))


def _is_round(value: float) -> bool:
    return math.isclose(value, rounded(value, ROUND_DIGITS), rel_tol=1e-9)


def with_axes_in_hertz(sweep: xr.Dataset) -> xr.Dataset:
    """The sweep with each axis in Hz that was given in Hz, as the round number at its end shows."""
    for key in sweep.attrs["axes"].split():
        axis = sweep[key]
        if axis.attrs.get("units") == RATE and _is_round(float(abs(axis).max()) / HERTZ):
            hertz = [rounded(value / HERTZ, 9) for value in axis.values]
            sweep = sweep.assign_coords({key: (key, hertz, {"units": "Hz"})})
    return sweep


def over_seeds(dataset: xr.Dataset, measure: str) -> np.ndarray:
    """A measure's mean at each point, or the code of the commonest state or pattern. NaN where it is unknown."""
    if f"{measure}_mean" in dataset:
        return np.asarray(dataset[f"{measure}_mean"].values)
    places = np.full(dataset["status"].shape[:-1], np.nan)
    if measure in dataset:
        words = dataset[measure].values
        for point in np.ndindex(places.shape):
            if (word := commonest(words[point])) in CHOICES[measure]:
                places[point] = CHOICES[measure].index(word)
    return places


def words_of(point: xr.Dataset, outcome: Outcome) -> str:
    """What happens on most seeds of a sweep's point or a comparison's row."""
    states = list(map(str, point["state"].values))
    patterns = list(map(str, point["pattern"].values)) if "pattern" in point else [""] * len(states)
    table = {name: point[name].values for name in NUMBERS if name in point}
    return plain(describe_seeds(outcome, states, patterns, table)) or "-"


def heat_of(dataset: xr.Dataset, measure: str, outcome: Outcome) -> Heat:
    """The first axis runs up, and the second across."""
    y, x = dataset.attrs["axes"].split()
    return Heat(
        values=over_seeds(dataset, measure),
        x=dataset[x].values.tolist(),
        y=dataset[y].values.tolist(),
        x_name=plain(x),
        y_name=plain(y),
        measure=measure,
        failed=np.any(dataset["status"].values == DIVERGED, axis=-1),
        stable=dataset["theory_multiplier"].values < 1 if "theory_multiplier" in dataset else None,
        doubted=np.any(dataset["warnings"].values != "", axis=-1) if "warnings" in dataset else None,
        patterns=over_seeds(dataset, "pattern"),
        outcome=outcome,
    )


def main_column(run: xr.Dataset) -> str:
    """The column that a run is judged by, or R if the file has lost that."""
    main = outcome_in(run).main
    return main if main in run else "order"


def field_label(run: xr.Dataset) -> str:
    """What a run's `mean_field` holds. That of a circuit repeats the column of the recorded population."""
    label = outcome_in(run).columns["mean_field"].label
    for name in map(str, run):
        if name.startswith("field_") and run[name].equals(run["mean_field"]):
            return f"{label} of {plain(name.removeprefix('field_'))}"
    return label


def current_range(dataset: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest control current in each row of a trace. An earlier release saved only samples."""
    lowest, highest = (dataset.get(name, dataset["control"]).values for name in ("control_min", "control_max"))
    return lowest, highest
