"""What a saved result holds, whichever release wrote it. Importing this does not load xarray."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from engine.models import MODELS
from engine.readers.text import plain
from engine.simulation.judging.outcomes import NUMBERS, OUTCOMES, STEADY_RATE, SYNCHRONY
from engine.simulation.judging.outcomes.base import Outcome

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr


def outcome_in(dataset: xr.Dataset) -> Outcome:
    """What a result was judged by. If it does not say, its scenario's model or its columns tell."""
    name = str(dataset.attrs.get("outcome")).strip().lower()
    if name in OUTCOMES:
        return OUTCOMES[name]
    scenario = str(dataset.attrs.get("scenario"))
    for model in MODELS.values():
        if re.search(rf'(?m)^kind = "{model.kind}"', scenario):
            return STEADY_RATE if model.projections else SYNCHRONY
    return next((each for each in OUTCOMES.values() if each.sign in dataset), SYNCHRONY)


def axes_of(sweep: xr.Dataset) -> list[str]:
    """The keys that a sweep varies."""
    return str(sweep.attrs["axes"]).split()


def numbers_of(sweep: xr.Dataset) -> list[str]:
    """The names of the numbers that a sweep holds. Each has a mean over the seeds."""
    means = [str(name) for name in sweep if str(name).endswith("_mean") and name not in NUMBERS]
    return [name.removesuffix("_mean") for name in means]


def main_column(run: xr.Dataset) -> str:
    """The column that a run is judged by, or R if the file has lost that."""
    main = outcome_in(run).column
    return main if main in run else "order"


def field_label(run: xr.Dataset) -> str:
    """What a run's `mean_field` holds. That of a circuit repeats the column of the recorded population."""
    label = outcome_in(run).columns["mean_field"].label
    for name in map(str, run):
        if name.startswith("field_") and run[name].equals(run["mean_field"]):
            return f"{label} of {plain(name.removeprefix('field_'))}"
    return label


def current_range(run: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest control current in each row of a trace. An earlier release saved only samples."""
    samples = run["control"]
    return run.get("control_min", samples).values, run.get("control_max", samples).values


def with_unit(label: str, variable: xr.DataArray) -> str:
    """A label followed by the variable's unit in brackets, if it has one."""
    unit = unit_of(variable)
    return f"{label} ({unit})" if unit else label


def unit_of(variable: xr.DataArray) -> str:
    """It is empty for a pure number, and for anything from a CSV file."""
    unit = plain(str(variable.attrs.get("units", "")))
    return "" if unit == "1" else unit
