"""Datasets as NetCDF files: the classic format, which every tool reads, unless a dataset does not fit it."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import Literal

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


def _netcdf_4_engine(path: Path) -> Literal["h5netcdf", "netcdf4"]:
    """An installation has h5py or, for a Python that h5py has no wheels for, netCDF4."""
    if find_spec("h5py") and find_spec("h5netcdf"):
        return "h5netcdf"
    if find_spec("netCDF4"):
        return "netcdf4"
    raise InputError(f"{path} needs NetCDF 4, and neither h5py nor netCDF4 is installed. Install one of them.")


def write_netcdf(path: Path, dataset: xr.Dataset) -> None:
    warnings = dataset.attrs.get("warnings")
    if isinstance(warnings, list):  # The classic format has no lists of text.
        dataset = dataset.assign_attrs(warnings="\n".join(warnings))
    with writing(path) as draft:
        if _fits_classic(dataset):
            dataset.to_netcdf(draft, engine="scipy")
        else:
            # HDF5 writes to memory here, because after a failed write to disk it would crash the process on exit.
            draft.write_bytes(dataset.to_netcdf(engine=_netcdf_4_engine(path)))


def read_netcdf(path: Path) -> xr.Dataset:
    with path.open("rb") as file:
        start = file.read(4)
    if start == CDF5:
        raise InputError(f"{path} is in the CDF-5 variant of NetCDF. Save it as NetCDF 4 or as classic NetCDF.")
    dataset = xr.load_dataset(path, engine=_netcdf_4_engine(path) if start == HDF5 else "scipy", decode_timedelta=False)
    warnings = dataset.attrs.get("warnings")
    if isinstance(warnings, str):
        warnings = warnings.splitlines()
    if warnings is not None:
        dataset.attrs["warnings"] = Sentences(warnings)
    return dataset
