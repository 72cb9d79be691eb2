import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import until

import burst_tui
from engine.sweep import points

GAIN, DELAY = "control.differential.gain", "control.differential.delay"
SWEEP = [
    "sweep",
    "viana-differential",
    "--until",
    "14000",
    "--vary",
    f"{GAIN}=0:0.06:7",
    "--vary",
    f"{DELAY}=20:200:10",
]
COMMAND = [sys.executable, "-m", "burst_tui"]


def lines(path):
    return Path(path).read_text().count("\n") if Path(path).exists() else 0


@pytest.fixture
def counted(monkeypatch):
    """The calls of each point and of each baseline."""
    monkeypatch.setenv("BURST_TUI_THREADS", "1")  # The work then stays in this process.
    calls = {"measure": [], "__init__": []}
    for owner, name in ((points.Evaluator, "measure"), (points._Baseline, "__init__")):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=original, n=name: calls[n].append(1) or f(*a))
    return calls


def test_points_share_baselines_and_equal_single_runs(counted):
    scenario = burst_tui.load("viana-differential").with_values({"duration": 14000})
    vary = {DELAY: [100, 9000], "network.coupling": [0.04, 0.05], "protocol.kind": ["always", "hysteresis"]}
    swept = burst_tui.sweep(scenario, vary, seeds=2)
    assert (len(counted["measure"]), len(counted["__init__"])) == (16, 8)  # the long delay needs a longer history
    for delay in vary[DELAY]:
        point = {DELAY: delay, "network.coupling": 0.05, "protocol.kind": "hysteresis", "seed": 2}
        single = burst_tui.run(scenario.with_values(point)).attrs
        for name in ("order", "suppression", "energy", "time_on", "active", "frequency_spread"):
            assert swept[name].sel(point).item() == single[name]
    np.testing.assert_allclose(swept["order_std"], swept["order"].std("seed", ddof=1))


def test_a_diverging_or_senseless_point_is_marked_and_the_rest_go_on(cli):
    vary = ["--vary", "control.direct.gain=-0.1,50", "--vary", "protocol.off=0.1,0.4", "--vary", "protocol.on=0.3,0.5"]
    status, output, _ = cli("sweep", "viana-direct", "--until", "11000", *vary, "--out", "a.csv")
    table = pd.read_csv("a.csv")
    assert status == 0 and "3 diverged" in output
    assert table["status"].tolist() == [
        "done",
        "done",
        "invalid",
        "done",
        "diverged",
        "diverged",
        "invalid",
        "diverged",
    ]
    assert table["order"].notna().tolist() == (table["status"] == "done").tolist()
    assert "--at" in cli("plot", "a.csv")[2] and "x diverged" in cli("plot", "a.csv", "--at", "protocol.on=0.5")[1]


def test_netcdf_has_coordinates_units_and_theorys_boundary(cli):
    keys = ("control.act_and_wait.gain", "control.act_and_wait.delay")
    cli(
        "sweep",
        "ratas-landau-stuart",
        "--set",
        "network.size=50",
        "--vary",
        f"{keys[0]}=0.3,2",
        "--vary",
        f"{keys[1]}=0.4,0.5",
        "--out",
        "a.nc",
    )
    with xr.open_dataset("a.nc") as dataset:
        assert dataset["order"].dims == (*keys, "seed") and dataset["frequency_spread"].attrs["units"] == "rad/time"
        assert (dataset["theory_multiplier"] < 1).values.tolist() == [[False, False], [True, True]]
        assert "size = 50" in dataset.attrs["scenario"] and dataset.attrs["format"] == 1
    assert "theory's stable edge" in cli("plot", "a.nc")[1]


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT", "full disk"])
def test_a_stopped_sweep_continues_without_recomputing(cli, counted, ending):
    def start():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if ending == "full disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    cli(*SWEEP, "--out", "whole.csv")
    process = subprocess.Popen([*COMMAND, *SWEEP, "--out", "a.csv", "--workers", "1"], preexec_fn=start)
    if ending != "full disk":
        until(lambda: lines("a.csv.partial") > 5)
        process.send_signal(getattr(signal, ending))
    assert process.wait(60) == {"SIGKILL": -9, "SIGINT": 130, "full disk": 2}[ending]
    finished = lines("a.csv.partial") - 1
    assert "another scenario" in cli(*SWEEP, "--seed", "2", "--out", "a.csv")[2]
    counted["measure"].clear()
    assert cli(*SWEEP, "--out", "a.csv")[0] == 0 and 0 < len(counted["measure"]) == 70 - finished < 70
    assert Path("a.csv").read_bytes() == Path("whole.csv").read_bytes() and not Path("a.csv.partial").exists()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda text: "My map\n\n" + text.replace(",", ", ").replace("-", "\u2212"), ""),
        (lambda text: "\n".join(f"note,{line}" for line in text.splitlines()), ""),
        (lambda text: text.replace("\n-0.1,", "\n(0.1),"), "line 2: control.direct.gain is"),
        (lambda text: text + text.splitlines()[1], "line 6"),
    ],
)
def test_a_resaved_csv_draws_the_same_or_is_refused_by_line(cli, change, complaint):
    vary = ["--vary", "control.direct.gain=-0.1,-0.05", "--vary", "control.direct.delay=5,9"]
    cli("sweep", "viana-direct", "--until", "11000", *vary, "--out", "a.csv")
    Path("b.csv").write_text(change(Path("a.csv").read_text()))
    status, output, message = cli("plot", "b.csv")
    assert (status == 2 and complaint in message) if complaint else output == cli("plot", "a.csv")[1]
