"""The commands on a circuit that is judged by its error index."""

import json
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import burst_tui
from burst_tui.figures.slices import with_axes_in_hertz
from engine.results.reading import open_result
from engine.simulation.simulation import Simulation

NUCLEI = ("thalamus", "stn", "gpe", "gpi")


@pytest.fixture
def ill():
    """A short run in full disease, with pulses from 100 ms on."""
    scenario = burst_tui.load("dbs-relay").without_events()
    scenario = scenario.with_values({"circuit.disease": 1, "duration": 700, "measure_from": 200})
    scenario.with_event(100, {"control.pulses.enabled": True}).save("ill.toml")
    return "ill.toml"


@pytest.mark.parametrize("name", ["run.csv", "run.nc"])
def test_a_run_is_drawn_with_its_error_index_where_r_would_be(cli, ill, name):
    assert cli("run", ill, "--out", name)[0] == 0
    picture = cli("plot", name)[1]
    assert "Error index" in picture and "Mean field of stn" in picture and "Synchrony R" not in picture
    assert cli("plot", name, "--out", "run.svg")[0] == 0
    assert "error index" in Path("run.svg").read_text()


def test_one_sentence_names_the_populations_whose_r_is_unreliable(cli, ill):
    summary = json.loads(cli("run", ill, "--set", "control.pulses.gain=0", "--until", "1500", "--json")[1])
    (warning,) = summary["warnings"]
    assert warning.startswith("R is unreliable in ") and "gpe and gpi" in warning


@pytest.mark.parametrize("name", ["rates.csv", "rates.nc"])
def test_a_sweep_shows_the_error_index_or_any_population(cli, ill, name):
    assert cli("sweep", ill, "--vary", "control.pulses.frequency=20Hz,130Hz", "--out", name)[0] == 0
    sweep = open_result(Path(name))
    slow, fast = sweep["error_index_mean"].values
    assert slow > fast == burst_tui.run(ill).attrs["error_index"]
    assert sweep["rate_stn_mean"].values[1] == pytest.approx(130, abs=2)  # one spike for each pulse
    assert cli("plot", name)[1].startswith("error index")
    assert cli("plot", name, "--measure", "rate_gpi")[1].startswith("rate gpi")
    assert cli("plot", name, "--measure", "rate_gpi", "--out", "rates.svg")[0] == 0
    assert "Did you mean rate_gpi?" in cli("plot", name, "--measure", "rate_gpii")[2]
    assert cli("plot", name, "--measure", "field")[0] == 2


@pytest.mark.parametrize(("typed", "drawn"), [(["20Hz", "130Hz"], [20, 130]), ([0.1, 0.8], [0.1, 0.8])])
def test_a_frequency_is_drawn_in_the_unit_in_which_it_was_given(typed, drawn):
    key = "control.pulses.frequency"
    sweep = burst_tui.sweep(burst_tui.load("dbs-relay").with_values({"duration": 10}), {key: typed})
    assert with_axes_in_hertz(sweep)[key].values.tolist() == drawn


def test_a_comparison_aims_at_the_usual_target_and_keeps_every_population(cli, ill):
    words = ["compare", ill, "--until", "350", "--controller", "pulses", "--budget", "10", "--seeds", "2"]
    status, output, _ = cli(*words, "--out", "ranks.csv", "--json")
    (found,) = json.loads(output)
    table = pd.read_csv("ranks.csv")
    assert status == 0 and set(table["target"]) == {0.03}
    for name in ("error_index", *(f"rate_{each}" for each in NUCLEI)):
        assert table[name].tolist() == pytest.approx(found[name], rel=1e-12)
    drawn = cli("plot", "ranks.csv")[1]
    assert "error index under 0.03" in drawn and "error index against energy" in drawn
    assert "pattern" not in drawn and "desync" not in drawn
    assert cli("plot", "ranks.csv", "--out", "ranks.svg")[0] == 0
    assert "suppression" not in Path("ranks.svg").read_text()


def test_the_check_of_the_step_covers_every_population(cli, ill):
    check = json.loads(cli("run", ill, "--check", "--json")[1])["check"]
    assert {"error_index", *(f"rate_{each}" for each in NUCLEI)} <= check.keys()


def test_a_stopped_circuit_resumes_to_the_same_bits(cli, ill, monkeypatch):
    whole = cli("run", ill, "--json", "--out", "whole.csv")[1]
    advance = Simulation.advance

    def interrupted(simulation, steps):
        if simulation.time > 300:
            signal.raise_signal(signal.SIGINT)
        return advance(simulation, steps)

    with monkeypatch.context() as patch:
        patch.setattr(Simulation, "chunk", 5000)
        patch.setattr(Simulation, "advance", interrupted)
        assert cli("run", ill, "--json", "--out", "resumed.csv")[0] == 130
    assert cli("resume")[1] == whole
    assert Path("resumed.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_every_file_of_equations_is_reported_under_its_population(cli):
    said = cli("show", "gamma")[2]
    for name in ("excitatory", "inhibitory"):
        assert f"{name}: One cell" in said
    assert "model." not in said
    assert "\n".join(burst_tui.load("gamma").model_report()) in said.replace("\n  ", "\n")


@pytest.mark.parametrize("words", [("show", "--graph"), ("tune", "--controller", "pulses", "--local")])
def test_what_needs_one_network_is_refused(cli, words):
    status, _, said = cli(words[0], "dbs-relay", *words[1:])
    assert status == 2 and "no projection onto itself" in said


@pytest.mark.parametrize("key", ["populations.inhibitory.file", "projections.inhibition.file"])
def test_a_file_of_a_circuit_is_no_axis(cli, key):
    status, _, said = cli("sweep", "gamma", "--vary", f"{key}=a,b", "--out", "map.csv")
    assert status == 2 and "not an axis" in said


def test_a_measure_of_another_system_is_unknown_and_no_column_of_the_trace():
    result = burst_tui.run(burst_tui.load("viana-direct").with_values({"duration": 500}))
    assert np.isnan(result.attrs["error_index"]) and np.isnan(result.attrs["mean_weight"])
    assert "error_index" not in result
