"""Results written in the format that the file's name asks for. Only NetCDF needs xarray, so that is loaded late."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from engine.results import is_csv, tables
from engine.simulation.runs.summary import Result
from engine.sweep.sweep import Sweep

if TYPE_CHECKING:
    import xarray as xr


def _write(path: Path, as_table: Callable[[], tables.CsvTable], as_dataset: Callable[[], xr.Dataset]) -> None:
    if is_csv(path):
        tables.write_csv(path, *as_table())
    else:
        from engine.results.netcdf import write_netcdf

        write_netcdf(path, as_dataset())


def write_run(path: Path, result: Result) -> None:
    def as_table() -> tables.CsvTable:
        columns = tables.trace_columns(result.scenario, result.trace, result.free) | tables.sham_columns(result)
        return tables.trace_table(columns | tables.recorded_columns(result.scenario, result.trace))

    def as_dataset() -> xr.Dataset:
        from engine.results.datasets import run_dataset

        return run_dataset(result)

    _write(path, as_table, as_dataset)


def write_sweep(path: Path, sweep: Sweep) -> None:
    def as_dataset() -> xr.Dataset:
        from engine.results.datasets import sweep_dataset

        return sweep_dataset(sweep)

    _write(path, lambda: tables.sweep_table(sweep), as_dataset)


def write_comparison(path: Path, comparison: xr.Dataset) -> None:
    _write(path, lambda: tables.comparison_table(comparison), lambda: comparison)
