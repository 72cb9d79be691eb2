import sys

import numpy as np
import pytest
import xarray as xr

from burst_tui.commands.cli import main
from burst_tui.figures.publication import save
from engine.results.reading import open_result
from engine.support.errors import InputError
from engine.sweep.points import DIVERGED

SMALL = ["ratas-landau-stuart", "--set", "network.size=16", "--until", "120"]
GAIN, DELAY = "control.act_and_wait.gain", "control.act_and_wait.delay"


def drawn(dataset, folder, **options):
    save(dataset, folder / "figure.svg", **options)
    return (folder / "figure.svg").read_text()


def swept(folder, name, *axes):
    varied = [word for axis in axes for word in ("--vary", axis)]
    assert main(["sweep", *SMALL, *varied, "--seeds", "2", "--out", name]) == 0
    return open_result(folder / name)


@pytest.mark.parametrize("name", ["run.nc", "run.csv"])
def test_a_run_shows_its_theory_and_the_events_that_the_file_holds(tmp_path, name):
    assert main(["run", *SMALL, "--set", r"title=costs $\nonsense$", "--out", name]) == 0
    text = drawn(open_result(tmp_path / name), tmp_path)
    assert "Ott-Antonsen" in text
    assert ("at 100: control.act_and_wait.enabled" in text) == (name == "run.nc")
    assert (r"costs $\nonsense$" in text) == (name == "run.nc")


def test_a_map_marks_the_boundary_and_diverged_cells(tmp_path):
    dataset = swept(tmp_path, "map.nc", f"{DELAY}=0.8,0.4", f"{GAIN}=0,2,4")
    assert "diverged" not in drawn(dataset, tmp_path)
    dataset["status"].values[0, 0, 0] = DIVERGED
    text = drawn(dataset, tmp_path, measure="energy")
    assert "diverged" in text and "linear stability boundary" in text
    assert "mathdefault" not in text


def test_a_categorical_axis_is_named_and_every_format_is_written(tmp_path):
    dataset = swept(tmp_path, "line.csv", "protocol.kind=always,window")
    assert ">window<" in drawn(dataset, tmp_path)
    for name, magic in (("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")):
        save(dataset, tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(magic)
    with pytest.raises(InputError, match="Did you mean energy"):
        save(dataset, tmp_path / "b.png", "enrgy")
    with pytest.raises(InputError, match="Cannot write"):
        save(dataset, tmp_path / "missing" / "b.png")


def test_a_comparison_names_each_controller(tmp_path):
    by_seed = ("controller", "seed")
    dataset = xr.Dataset(
        {
            "controller": ["direct", "periodic", "switch"],
            "met": ("controller", [True, False, False]),
            "energy": (by_seed, [[1e-4, 2e-4], [0.1, 0.12], [np.nan, np.nan]]),
            "suppression": (by_seed, [[9, 10], [1, 1.1], [np.nan, np.nan]]),
        },
        attrs={"kind": "comparison"},
    )
    text = drawn(dataset, tmp_path)
    assert ">direct<" in text and "periodic (not found)" in text and "switch (no result)" in text


def test_without_matplotlib_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match=r"\.\[figures\]"):
        save(xr.Dataset(), tmp_path / "figure.png")
