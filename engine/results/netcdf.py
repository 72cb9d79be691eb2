"""Datasets as NetCDF files: the classic format, which every tool reads, unless a dataset does not fit it."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from engine.results.sentences import Sentences
from engine.support.errors import InputError
from engine.support.storage import writing

CLASSIC_BYTES = 2**31 - 4  # of one variable
# The first four bytes of a file tell its variant.
HDF5 = b"\x89HDF"
CDF5 = b"CDF\x05"


def _fits_classic(dataset: xr.Dataset) -> bool:
    """The classic format takes a length of 0 to mean its one unlimited dimension."""
    return all(dataset.sizes.values()) and all(each.nbytes <= CLASSIC_BYTES for each in dataset.variables.values())


def write_netcdf(path: Path, dataset: xr.Dataset) -> None:
    warnings = dataset.attrs.get("warnings")
    if isinstance(warnings, list):  # The classic format has no lists of text.
        dataset = dataset.assign_attrs(warnings="\n".join(warnings))
    with writing(path) as draft:
        if _fits_classic(dataset):
            dataset.to_netcdf(draft, engine="scipy")
        else:
            # HDF5 writes to memory here, because after a failed write to disk it would crash the process on exit.
            draft.write_bytes(dataset.to_netcdf(engine="h5netcdf"))


def read_netcdf(path: Path) -> xr.Dataset:
    with path.open("rb") as file:
        start = file.read(4)
    if start == CDF5:
        raise InputError(f"{path} is in the CDF-5 variant of NetCDF. Save it as NetCDF 4 or as classic NetCDF.")
    dataset = xr.load_dataset(path, engine="h5netcdf" if start == HDF5 else "scipy", decode_timedelta=False)
    warnings = dataset.attrs.get("warnings")
    if isinstance(warnings, str):
        warnings = warnings.splitlines()
    if warnings is not None:
        dataset.attrs["warnings"] = Sentences(warnings)
    return dataset
