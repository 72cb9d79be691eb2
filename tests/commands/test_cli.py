import json
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import xarray as xr

from engine import __version__
from engine.scenario import presets
from engine.scenario.reading import load

SHORT = ("viana-differential", "--until", "14000")


def test_presets_gives_each_a_line(cli):
    status, output, _ = cli("presets")
    assert status == 0 and [line.split()[0] for line in output.splitlines()] == list(presets.preset_paths())


@pytest.mark.parametrize("name", presets.preset_paths())
def test_show_reads_back_as_the_same_scenario(cli, tmp_path, name):
    (tmp_path / "shown.toml").write_text(cli("show", name)[1])
    shown, preset = load("shown.toml"), load(name)
    assert shown.values == preset.values and shown.events == preset.events
    assert all(preset[f"about.{key}"] for key in ("paper", "figure", "watch", "keys", "departs", "controllers"))


def test_run_gives_json_and_csv(cli, tmp_path):
    status, output, _ = cli("run", *SHORT, "--seed", "2", "--json", "--out", "trace.csv")
    summary, lines = json.loads(output), (tmp_path / "trace.csv").read_text().splitlines()
    assert status == 0 and summary["seed"] == 2 and summary["order"] < 0.15 < 0.9 < summary["order_free"]
    assert lines[0].startswith("time,mean_field,order,control,") and len(lines) == 14001
    assert lines[1].split(",")[2] == lines[-1].split(",")[2] == "" != lines[7000].split(",")[2]
    cli("run", *SHORT, "--seed", "2", "--set", "control.enabled=false", "--out", "free.csv")
    controlled, free = (np.genfromtxt(name, delimiter=",")[12001:, 1] for name in ("trace.csv", "free.csv"))
    assert summary["suppression"] == pytest.approx(free.std() / controlled.std(), rel=1e-12)


def test_netcdf_has_units_events_and_the_scenario(cli):
    cli("run", "ratas-hh", "--until", "2600", "--set", "network.size=16", "--out", "run.nc")
    with xr.open_dataset("run.nc") as dataset:
        assert dataset["mean_field"].attrs["units"] == "mV" and dataset["time"].attrs["units"] == "ms"
        assert dataset["event_time"].values.tolist() == [1000, 2500] and dataset.attrs["version"] == __version__
        assert tomllib.loads(dataset.attrs["scenario"])["network"]["size"] == 16


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("run viana-diferential", "Did you mean viana-differential?"),
        ("rn viana-direct", "Did you mean run?"),
        ("run nowhere.toml", "There is no file nowhere.toml"),
        ("run viana-direct --set network.couplng=1", "Did you mean network.coupling?"),
        ("run viana-direct --set control.diferential.gain=1", "Did you mean differential?"),
        ("run viana-direct --set coupling=1", "Did you mean network.coupling?"),
        ("run viana-direct --set network.size=many", 'network.size = "many" must be a whole number'),
        ("run viana-direct --set network.size=2", "nearest valid value is 3"),
        ("run viana-direct --set network.coupling=nan", "must be a number"),
        ("run viana-direct --set protocol.kind=hysterisis", "Did you mean hysteresis?"),
        ("run viana-direct --set control.direct.delay=2.4", "nearest valid value is 2"),
        ("run viana-direct --set control.direct.delay=1e9", "limit is 4,000,000"),
        ("run viana-direct --set network.size=1e9", "10000000"),
        ("run reis-switch --set network.region_size=1000000", "limit is 10,000,000"),
        ("run viana-direct --set gain", "KEY=VALUE"),
        ("run viana-direct --seed -1", "seed = -1"),
        ("run viana-direct --until 1e12", "rows of trace"),
        ("run batista-feedback --set dt=0.5", "nearest valid value is 0.3"),
        ("run viana-direct --out trace.txt", ".csv or .nc"),
        ("run viana-direct --out no/trace.csv", "no folder"),
        ("run viana-direct --jsn", "Did you mean --json?"),
        ("viana-direct", "burst-tui run viana-direct"),
        ("show viana-direct --graph", "no graph to measure"),
        ("resume", "no checkpoint"),
        ("plot nothing.nc", "There is no file"),
        ("tune viana-direct --controller swich", "Did you mean switch?"),
        ("sweep viana-direct --vary network.coupling=1:2 --out a.nc", "START:STOP:COUNT"),
        ("sweep viana-direct --vary network.decay=1,-1 --out a.nc", "nearest valid value is 0"),
    ],
)
def test_a_users_error_is_one_message_with_status_2(cli, words, complaint):
    status, output, message = cli(*words.split())
    assert (status, output, message.count("\n")) == (2, "", 1) and complaint in message


def test_divergence_exits_with_1_and_keeps_the_trace(cli, tmp_path):
    status, _, message = cli("run", "viana-direct", "--set", "control.direct.gain=50", "--out", "a.csv")
    assert status == 1 and "diverged at t = 100" in message and len((tmp_path / "a.csv").read_text().split()) > 10000


def test_no_file_is_replaced_unasked(cli, tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    assert cli("run", *SHORT, "--out", "a.csv")[0] == 2 and (tmp_path / "a.csv").read_text() == "precious"
    assert cli("run", *SHORT, "--out", "a.csv", "--force")[0] == 0
    assert (tmp_path / "a.csv").read_text().startswith("time,")


@pytest.mark.parametrize("name", ["a.nc", "a.csv"])
def test_plot_draws_a_run(cli, tmp_path, name):
    cli("run", *SHORT, "--out", name)
    status, output, _ = cli("plot", name, "--ascii")
    assert status == 0 and output.isascii() and "Control current" in output and "Mean field  envelope" in output
    assert len(output.splitlines()) <= 22
    assert cli("plot", name, "--out", "a.png")[0] == 0 and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / name).write_bytes(b"\x01junk")
    assert cli("plot", name)[0] == 2


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from burst_tui.commands.cli import main; main(['presets'])", "numpy"),
        ("import burst_tui; burst_tui.run(burst_tui.load('viana-direct'))", "textual"),
        ("import engine.live.session, engine.tuning.tuning, engine.results.datasets", "burst_tui"),
        ("import burst_tui.app.screens.map", "xarray"),
    ],
)
def test_imports_stay_light(code, unwanted):
    check = f"{code}; import sys; sys.exit({unwanted!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True).returncode == 0
