import copy
import json
import pickle

import numpy as np
import pytest
import xarray as xr

import burst_tui
from engine.results.reading import open_result
from engine.results.sentences import Sentences

WARNINGS = ["R is unreliable.", "The node “Bé” has no links."]


@pytest.fixture(scope="module")
def short_run():
    return burst_tui.run(burst_tui.load("viana-direct").without_events().with_values({"duration": 300}))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf", "netcdf4"])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_every_engine_writes_the_warnings(short_run, tmp_path, engine, count):
    pytest.importorskip(engine.replace("netcdf4", "netCDF4"))
    result = short_run.assign_attrs(warnings=Sentences(WARNINGS[:count]))
    result.to_netcdf(tmp_path / "run.nc", engine=engine)
    opened = open_result(tmp_path / "run.nc")
    assert opened.attrs["warnings"] == WARNINGS[:count] == result.attrs["warnings"]
    opened.to_netcdf(tmp_path / "again.nc", engine="scipy")
    assert xr.load_dataset(tmp_path / "again.nc", engine="scipy").attrs["warnings"] == "\n".join(WARNINGS[:count])


def test_a_run_with_a_warning_is_written_after_copying_and_selecting(short_run, tmp_path):
    assert short_run.attrs["warnings"]
    for result in (
        short_run,
        copy.deepcopy(short_run),
        pickle.loads(pickle.dumps(short_run)),
        short_run[["mean_field"]],
    ):
        result.to_netcdf(tmp_path / "run.nc", engine="scipy")
        written = xr.load_dataset(tmp_path / "run.nc", engine="scipy").attrs["warnings"]
        assert written.splitlines() == short_run.attrs["warnings"]


def test_the_warnings_remain_a_list():
    warnings = Sentences(WARNINGS)
    assert isinstance(warnings, list) and (len(warnings), warnings[1], [*warnings]) == (2, WARNINGS[1], WARNINGS)
    assert json.loads(json.dumps(warnings, indent=1)) == WARNINGS and repr(warnings) == repr(WARNINGS)
    assert np.array(warnings).tolist() == np.atleast_1d(warnings).tolist() == WARNINGS
    assert np.concatenate([warnings, warnings]).tolist() == WARNINGS * 2
