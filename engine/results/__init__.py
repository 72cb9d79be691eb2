"""Runs, sweeps and comparisons as xarray datasets, NetCDF and CSV."""

from pathlib import Path

FORMAT = 1
SUFFIXES = (".csv", ".nc")


def is_csv(path: Path) -> bool:
    """Whether a result of this name is text. Any other is NetCDF."""
    return path.suffix.lower() == ".csv"
