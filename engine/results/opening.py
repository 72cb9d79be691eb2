"""Saved runs, sweeps and comparisons, read back as datasets."""

from __future__ import annotations

import os
import re
from pathlib import Path

import xarray as xr

from engine.models import MODELS
from engine.readers.text import plain
from engine.results import FORMAT
from engine.results.csv_reading import NEEDED, read_csv
from engine.results.netcdf import read_netcdf
from engine.simulation.outcomes import OUTCOMES, SYNCHRONY
from engine.simulation.outcomes.base import Outcome
from engine.support.errors import InputError


def outcome_in(dataset: xr.Dataset) -> Outcome:
    """What a result was judged by. If it does not say, its scenario's model or its columns tell."""
    if named := OUTCOMES.get(str(dataset.attrs.get("outcome")).strip().lower()):
        return named
    scenario = str(dataset.attrs.get("scenario"))
    for model in MODELS.values():
        if re.search(rf'(?m)^kind = "{model.kind}"', scenario):
            return OUTCOMES[model.outcome]
    return next((each for each in OUTCOMES.values() if each.sign in dataset), SYNCHRONY)


def open_result(path: Path) -> xr.Dataset:
    """Its attribute `kind` is run, sweep or comparison."""
    if not os.path.isfile(path):
        raise InputError(f"There is no file {plain(str(path))}.")
    is_text = path.suffix.lower() == ".csv"
    try:
        dataset = read_csv(path) if is_text else read_netcdf(path)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except Exception as error:  # the readers of both formats raise all sorts on a damaged file
        cause = plain(str(error))[:160] if is_text else "it is not whole NetCDF"
        raise InputError(f"{path} is not a result of burst-tui: {cause}.") from error
    kind = str(dataset.attrs.get("kind"))
    if kind in NEEDED and dataset.attrs.get("format", FORMAT) > FORMAT:
        raise InputError(f"{path} comes from a later burst-tui (format {dataset.attrs['format']}).")
    if kind not in NEEDED or not set(NEEDED[kind]) <= set(dataset.variables) or dataset.attrs.get("axes") == "":
        raise InputError(f"{path} is not a whole result of burst-tui.")
    return dataset
