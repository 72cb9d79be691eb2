"""Saved runs and sweeps, read back as datasets."""

from __future__ import annotations

import io
import os
from pathlib import Path

import xarray as xr

from engine import limits
from engine.errors import InputError
from engine.readers.text import plain, read_text
from engine.results import FORMAT
from engine.sweep.points import STATUS_NAMES


def _from_csv(path: Path) -> xr.Dataset:
    import pandas as pd

    text = read_text(path, 8 * limits.FILE_BYTES)
    header = text.lstrip().partition("\n")[0]
    separator = max(",;\t", key=header.count)
    decimal = "," if separator != "," and "," in text else "."
    table = pd.read_csv(io.StringIO(text), sep=separator, decimal=decimal)
    table = table.dropna(how="all").rename(columns=lambda name: name.strip())
    names = list(table.columns)
    if names[:4] == ["time", "mean_field", "order", "control"]:
        return table.astype(float).set_index("time").to_xarray().assign_attrs(kind="run")
    if names[:4] == ["controller", "seed", "met", "settings"]:
        ranked = table.drop_duplicates("controller").set_index("controller")[["met", "settings"]].to_xarray()
        measured = table.drop(columns=["met", "settings"]).set_index(["controller", "seed"]).astype(float).to_xarray()
        return measured.sel(controller=ranked["controller"]).merge(ranked).assign_attrs(kind="comparison")
    if "seed" not in names[1:] or "order_mean" not in names:
        raise ValueError("its first line is not the header of a trace, a sweep or a comparison")
    axes = names[: names.index("seed")]
    table["status"] = table["status"].map({name: code for code, name in STATUS_NAMES.items()})
    dataset = table.set_index([*axes, "seed"]).astype(float).to_xarray()
    for name in names:
        if name.endswith(("_mean", "_std")):
            dataset[name] = dataset[name].isel(seed=0, drop=True)
    return dataset.assign_attrs(kind="sweep", axes=" ".join(axes))


def open_result(path: Path) -> xr.Dataset:
    """Its attribute `kind` is run, sweep or comparison."""
    if not os.path.isfile(path):
        raise InputError(f"There is no file {plain(str(path))}.")
    try:
        dataset = _from_csv(path) if path.suffix.lower() == ".csv" else xr.load_dataset(path, decode_timedelta=False)
    except InputError:
        raise
    except Exception as error:  # the readers of both formats raise all sorts on a damaged file
        cause = plain(str(error).split(". ")[0])[:160] if path.suffix.lower() == ".csv" else "it is not whole NetCDF"
        raise InputError(f"{path} is not a result of burst-tui: {cause}.") from error
    if dataset.attrs.get("kind") not in ("run", "sweep", "comparison"):
        raise InputError(f"{path} is not a result of burst-tui.")
    if dataset.attrs.get("format", FORMAT) > FORMAT:
        raise InputError(f"{path} comes from a later burst-tui (format {dataset.attrs['format']}).")
    return dataset
