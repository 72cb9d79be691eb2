"""An installation for Python 3.15 has netCDF4 in place of h5py."""

import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import xarray as xr

import burst_tui
from engine.results import netcdf
from engine.results.reading import open_result

SHORT = ("viana-direct", "--until", "300")


@pytest.fixture(autouse=True)
def without_h5py(monkeypatch):
    for name in ("h5py", "h5netcdf"):
        monkeypatch.setitem(sys.modules, name, None)


def test_a_result_is_written_and_drawn(cli):
    assert cli("run", *SHORT, "--out", "a.nc")[0] == 0 and cli("plot", "a.nc")[0] == 0


@pytest.mark.skipif(not find_spec("netCDF4"), reason="needs netCDF4")
@pytest.mark.parametrize("rows", [0, 300])
def test_netcdf_4_comes_back_whole(monkeypatch, rows):
    monkeypatch.setattr(netcdf, "CLASSIC_BYTES", 0)
    dataset = burst_tui.run(burst_tui.load("viana-direct").with_values({"duration": 300})).isel(time=slice(rows))
    netcdf.write_netcdf(Path("a.nc"), dataset)
    assert Path("a.nc").read_bytes().startswith(netcdf.HDF5)
    xr.testing.assert_identical(open_result(Path("a.nc")), dataset)


def test_a_file_that_needs_a_missing_library_is_refused_with_its_name(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    Path("a.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(200))
    status, _, said = cli("run", *SHORT, "--set", "network.kind=graph", "--set", "network.file=a.nc")
    assert status == 2 and "needs h5py" in said and ".[hdf5]" in said
    status, _, said = cli("plot", "a.nc")
    assert status == 2 and "neither h5py nor netCDF4" in said
