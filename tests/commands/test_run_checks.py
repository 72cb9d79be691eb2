"""What `run`, sweeps and the app say about how far their numbers can be trusted."""

import json

import numpy as np
import pandas as pd
import pytest

import burst_tui
from engine.results.reading import open_result

SMALL = ("ratas-fhn", "--set", "network.size=60")


def test_order_can_be_computed_again_from_the_events(cli):
    found = json.loads(cli("run", *SMALL, "--set", "control.act_and_wait.gain=0.03", "--events", "e.csv", "--json")[1])
    events = pd.read_csv("e.csv")
    trains = [each.to_numpy() for _, each in events.groupby("neuron")["time"]]
    times = np.arange(2250, min(each[-1] for each in trains), 1.25)
    phases = 2 * np.pi * np.array([np.interp(times, each, np.arange(len(each))) for each in trains])
    assert list(events) == ["neuron", "time"] and len(trains) == 60
    for k, name in enumerate(("order", "order_2", "order_3", "order_4"), 1):
        assert found[name] == pytest.approx(abs(np.exp(1j * k * phases).mean(axis=0)).mean(), abs=0.01)
    assert cli("run", *SMALL, "--events", "e.csv")[0] == 2


def test_warnings_reach_stderr_json_and_files(cli, tmp_path):
    status, output, errors = cli("run", *SMALL, "--until", "1600", "--json", "--out", "short.nc")
    (warning,) = json.loads(output)["warnings"]
    assert status == 0 and errors == f"Warning: {warning}\n"
    assert open_result(tmp_path / "short.nc").attrs["warnings"] == [warning]


def test_an_unreliable_order_is_never_printed_bare(cli):
    output = cli("run", "ratas-hh-proportional", "--set", "model.current=110", "--until", "300")[1]
    assert next(line for line in output.splitlines() if line.startswith("  R  ")).endswith("(unreliable)")


def test_check_passes_a_sound_step_and_finds_a_crude_one(cli):
    sound = json.loads(cli("run", *SMALL, "--check", "--json")[1])
    assert all(each["agrees"] for each in sound["check"].values()) and not sound["warnings"]
    blurred = ["--set", "control.pulses.enabled=true", "--set", "control.pulses.width=0.125"]
    _, output, errors = cli("run", *SMALL, *blurred, "--set", "control.pulses.gain=1", "--check")
    assert "DIFFERS" in [line for line in output.splitlines() if "energy" in line][-1] and "dt = 0.125" in errors
    assert cli("run", "viana-direct", "--check")[0] == 2


@pytest.mark.parametrize("name", ["map.nc", "map.csv"])
def test_sweeps_carry_states_and_warnings(cli, name, tmp_path):
    axes = ["--vary", "control.act_and_wait.gain=0,0.2", "--vary", "duration=1600,3000"]
    assert cli("sweep", "ratas-fhn", *axes, "--out", name)[0] == 0
    saved = open_result(tmp_path / name).isel(seed=0)
    assert saved["state"].values[:, 1].tolist() == ["synchronised", "desynchronised"]
    assert all("Too few periods" in each for each in saved["warnings"].values[:, 0]) and not any(
        saved["warnings"].values[:, 1]
    )
    picture = cli("plot", name, "--measure", "state")[1]
    assert all(part in picture for part in ("SSSS", "dddd", "?S?S", "desynchronised", "? has warnings"))


def test_python_results_carry_them_too():
    found = burst_tui.run("viana-differential").attrs
    assert found["state"] == "desynchronised" and found["warnings"] == []
