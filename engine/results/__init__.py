"""Runs and sweeps as xarray datasets, NetCDF and CSV."""

FORMAT = 1
SUFFIXES = (".csv", ".nc")
