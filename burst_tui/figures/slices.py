"""A saved sweep, cut down to what one picture can show."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from burst_tui.drawing.heat import Heat
from engine.readers.text import plain
from engine.results.contents import axes_of, numbers_of
from engine.simulation.judging.outcomes import NUMBERS
from engine.simulation.judging.outcomes.base import Outcome, describe_seeds
from engine.simulation.recording.states import CHOICES, commonest
from engine.support.errors import InputError, suggest
from engine.support.params import DIGITS, Value, Values, rounded, show
from engine.support.units import amount_of, one_hertz
from engine.sweep.points import DIVERGED

if TYPE_CHECKING:
    import xarray as xr

MOST_AXES = 2
TYPED_DIGITS = 5  # A number with at most so many digits is taken to have been typed.


def is_numeric(axis: xr.DataArray) -> bool:
    return axis.dtype.kind in "iuf"


def _place_on_axis(axis: xr.DataArray, typed: Value) -> int:
    """Where a value lies on an axis. It may have been typed with a unit, as in 130Hz."""
    values: list[Value] = axis.values.tolist()
    wanted = typed
    amount = amount_of(typed)
    if amount and (size := amount.converted(axis.attrs.get("units", amount.unit))) is not None:
        wanted = rounded(size, DIGITS)
    if wanted not in values:
        raise InputError(f"{axis.name} = {show(typed)} is not in the sweep. {suggest('', map(show, values))}")
    return values.index(wanted)


def reduced(sweep: xr.Dataset, fixed: Values, measure: str) -> xr.Dataset:
    """The sweep at the `fixed` values, with one or two axes left. Its attribute `axes` names those.

    Raises InputError if it lacks the measure or one of the values, or if more axes are left.
    """
    known = numbers_of(sweep)
    if "state" in sweep:
        known.insert(0, "state")
    if measure not in known:
        raise InputError(f"There is no measure {measure!a}. {suggest(measure, known)}")
    axes = axes_of(sweep)
    for key, typed in fixed.items():
        if key not in axes:
            raise InputError(f"The sweep has no axis {key!a}. {suggest(key, axes)}")
        sweep = sweep.isel({key: [_place_on_axis(sweep[key], typed)]})
    kept = [key for key in axes if sweep.sizes[key] > 1] or axes[:1]
    if len(kept) > MOST_AXES:
        example = f"--at {kept[-1]}={sweep[kept[-1]].values[0]}"
        raise InputError(f"The sweep has {len(kept)} axes. Fix one with --at, such as {example}.")
    single_places = {key: 0 for key in axes if key not in kept}
    return sweep.isel(single_places, drop=True).assign_attrs(axes=" ".join(kept))


def _is_round(value: float) -> bool:
    return math.isclose(value, rounded(value, TYPED_DIGITS), rel_tol=1e-9)


def with_axes_in_hertz(sweep: xr.Dataset) -> xr.Dataset:
    """The sweep with each axis in Hz that was given in Hz, as the round number at its end shows."""
    for key in axes_of(sweep):
        axis = sweep[key]
        one = one_hertz(axis.attrs.get("units", ""))
        if one and _is_round(float(abs(axis).max()) / one):
            hertz = [rounded(value / one, 9) for value in axis.values]
            sweep = sweep.assign_coords({key: (key, hertz, {"units": "Hz"})})
    return sweep


def over_seeds(sweep: xr.Dataset, measure: str) -> np.ndarray:
    """A measure's mean at each point, or the code of the commonest state or pattern. NaN where it is unknown."""
    if f"{measure}_mean" in sweep:
        return np.asarray(sweep[f"{measure}_mean"].values)
    codes = np.full(sweep["status"].shape[:-1], np.nan)
    if measure not in sweep:
        return codes
    words = sweep[measure].values
    for point in np.ndindex(codes.shape):
        word = commonest(words[point])
        if word in CHOICES[measure]:
            codes[point] = CHOICES[measure].index(word)
    return codes


def words_of(point: xr.Dataset, outcome: Outcome) -> str:
    """What happens on most seeds of a sweep's point or a comparison's row."""
    states = list(map(str, point["state"].values))
    patterns = [""] * len(states)
    if "pattern" in point:
        patterns = list(map(str, point["pattern"].values))
    table = {name: point[name].values for name in NUMBERS if name in point}
    return plain(describe_seeds(outcome, states, patterns, table)) or "-"


def heat_of(sweep: xr.Dataset, measure: str, outcome: Outcome) -> Heat:
    """The first axis runs up, and the second across."""
    up, across = axes_of(sweep)
    stable = None
    if "theory_multiplier" in sweep:
        stable = sweep["theory_multiplier"].values < 1
    doubted = None
    if "warnings" in sweep:
        doubted = np.any(sweep["warnings"].values != "", axis=-1)
    return Heat(
        values=over_seeds(sweep, measure),
        x=sweep[across].values.tolist(),
        y=sweep[up].values.tolist(),
        x_name=plain(across),
        y_name=plain(up),
        measure=measure,
        failed=np.any(sweep["status"].values == DIVERGED, axis=-1),
        stable=stable,
        doubted=doubted,
        patterns=over_seeds(sweep, "pattern"),
        outcome=outcome,
    )
