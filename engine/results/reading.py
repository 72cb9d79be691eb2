"""Saved runs, sweeps and comparisons, read back as datasets."""

from __future__ import annotations

import os
from pathlib import Path

import xarray as xr

from engine.readers.text import plain
from engine.results import FORMAT, is_csv
from engine.results.csv_reading import read_csv
from engine.results.layout import NEEDED
from engine.results.netcdf import read_netcdf
from engine.support.errors import InputError


def open_result(path: Path) -> xr.Dataset:
    """The result in a file. Its attribute `kind` is run, sweep or comparison.

    Raises InputError if the file is missing, damaged, no result at all, or from a later format.
    """
    if not os.path.isfile(path):
        raise InputError(f"There is no file {plain(str(path))}.")
    dataset = _read(path)
    if str(dataset.attrs.get("kind")) in NEEDED and dataset.attrs.get("format", FORMAT) > FORMAT:
        raise InputError(f"{path} comes from a later burst-tui (format {dataset.attrs['format']}).")
    if not _is_whole(dataset):
        raise InputError(f"{path} is not a whole result of burst-tui.")
    return dataset


def _read(path: Path) -> xr.Dataset:
    try:
        if is_csv(path):
            return read_csv(path)
        return read_netcdf(path)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except Exception as error:  # The readers of both formats raise all sorts on a damaged file.
        cause = plain(str(error))[:160] if is_csv(path) else "it is not whole NetCDF"
        raise InputError(f"{path} is not a result of burst-tui: {cause}.") from error


def _is_whole(dataset: xr.Dataset) -> bool:
    kind = str(dataset.attrs.get("kind"))
    if kind not in NEEDED or dataset.attrs.get("axes") == "":
        return False
    return all(name in dataset.variables for name in NEEDED[kind])
