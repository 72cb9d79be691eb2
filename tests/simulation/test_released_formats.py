"""Files of every released format open whole. Those in tests/released never change."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from engine.live.branch_frame import BranchFrame
from engine.live.session import Session
from engine.results.reading import open_result
from engine.scenario.parsing import flatten
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.runs import run as runs
from engine.simulation.simulation import Simulation
from engine.stepping.cells import STAMP_MASK

FOLDER = Path(__file__).parents[1] / "released"


def test_a_scenario_keeps_every_value():
    written = tomllib.loads((FOLDER / "scenario-1.toml").read_text())
    events, scenario = written.pop("events"), load(FOLDER / "scenario-1.toml")
    assert all(scenario[key] == (tuple(value) if value == [] else value) for key, value in flatten(written).items())
    assert [{"at": event.at, "set": event.set} for event in scenario.events] == events


def test_results_open():
    run, sweep = (open_result(FOLDER / name) for name in ("run-1.nc", "sweep-1.nc"))
    assert run["mean_field"].shape == (250,) and run["event_time"].values.tolist() == [1000]
    assert sweep["suppression"].shape == (2, 2, 1) and bool(sweep["suppression"].notnull().all())


@pytest.mark.parametrize("name", ["app-1.checkpoint", "app-1-layout-2.checkpoint"])
def test_a_checkpoint_goes_on_from_its_saved_state(name):
    saved = checkpoint.read(FOLDER / name)
    assert saved.branches[0].restored().simulation.step == 1500
    session = Session.resumed(saved)
    while session.step < 2000:
        session.advance(500)
    trace = session.main.history.trace
    assert len(trace.rows) == 200 and session.values["control.direct.enabled"]
    with np.load(FOLDER / name) as written:
        np.testing.assert_array_equal(trace.rows[:150, :14], written["0/rows"][:, :14])
        np.testing.assert_array_equal(trace.order[: len(written["0/orders"])], written["0/orders"][:, 0])


def test_the_first_layouts_extrema_are_migrated():
    """Each lies less than the rule's retreat beyond its neuron's y, on the side that the stamp's sign names."""
    simulation = checkpoint.read(FOLDER / "app-1.checkpoint").branches[0].restored().simulation
    cells, y = simulation._machine.recorded.cells, simulation._machine.recorded.stepper.get("y")
    stamp = cells.stamp[: len(y)]
    beyond = cells.extremum[: len(y)] - np.where(stamp < 0, -y, y)
    assert set(stamp < 0) == {True, False} and -1e-6 < beyond.min() < beyond.max() < 0.04
    assert 1100 < (stamp & STAMP_MASK).min() < (stamp & STAMP_MASK).max() <= 1500


@pytest.mark.parametrize("preset", ["ratas-landau-stuart", "viana-hindmarsh-rose", "ratas-fhn"])
def test_other_models_checkpoints_of_layout_2_go_on_as_an_unbroken_run(preset):
    saved_branch = checkpoint.read(FOLDER / f"app-1-{preset}.checkpoint").branches[0]
    simulation = saved_branch.restored().simulation
    assert simulation.step == saved_branch.step == 803
    whole = Simulation(saved_branch.scenario).advance(900)
    following = simulation.advance(97)
    for column in ("mean_field", "energy", "flowing"):
        np.testing.assert_allclose(following[column], whole[column][following.first_row :], rtol=1e-4)


@pytest.mark.parametrize("name", ["delays", "plasticity", "equations", "beta"])
def test_checkpoints_of_layout_3_go_on_from_their_saved_state(name):
    path = FOLDER / f"app-1-layout-3-{name}.checkpoint"
    saved_branch = checkpoint.read(path).branches[0]
    branch = saved_branch.restored()
    assert branch.simulation.step == saved_branch.step
    with np.load(path) as written:
        np.testing.assert_array_equal(branch.trace.rows[:, :16], written["0/rows"][:, :16])
        np.testing.assert_array_equal(branch.trace["control_max"], written["0/rows"][:, 9])
        if name == "plasticity":
            np.testing.assert_array_equal(branch.trace["mean_weight"], written["0/rows"][:, 16])
    if name != "delays":  # Those maps are chaotic, so another processor's rounding gives another course.
        whole = Simulation(saved_branch.scenario).advance(saved_branch.step + 2000)
        following = branch.simulation.advance(2000)
        for column in ("mean_field", "energy"):
            np.testing.assert_allclose(following[column], whole[column][following.first_row :], rtol=1e-4, atol=1e-9)
    session = Session.resumed(checkpoint.read(path))
    session.advance(10_000)
    view = BranchFrame.of(session.main)
    assert view.state and np.isfinite(view.found["rhythm_sd" if name == "beta" else "order_local"])


@pytest.mark.parametrize("suffix", ["nc", "csv"])
def test_results_without_patterns_or_outcomes_are_drawn(cli, suffix):
    assert "Beta power" in cli("plot", FOLDER / f"run-1-beta.{suffix}")[1]
    assert "\n1    differential " in cli("plot", FOLDER / f"comparison-1-beta.{suffix}")[1]
    assert "desynchronised" in cli("plot", FOLDER / f"sweep-1-states.{suffix}", "--measure", "state")[1]


@pytest.mark.parametrize("layout", [2, 3])
def test_an_interrupted_run_of_an_earlier_layout_is_finished(cli, layout):
    resumed = json.loads(cli("resume", FOLDER / f"run-1-layout-{layout}.checkpoint", "--json")[1])
    assert resumed == json.loads(cli("run", "viana-direct", "--set", "network.size=9", "--until", "900", "--json")[1])


def test_a_replay_of_another_versions_run_says_so(cli):
    status, _, said = cli("resume", FOLDER / "app-1.checkpoint", "--until", "1600", "--json")
    assert status == 0 and "version 0.1.0 saved this run" in said


@pytest.mark.parametrize("name", ["relay", "gamma", "delays", "plasticity", "equations", "beta"])
def test_checkpoints_of_layout_4_go_on_from_their_saved_state(name):
    path = FOLDER / f"app-1-layout-4-{name}.checkpoint"
    saved_branches = checkpoint.read(path).branches
    assert len(saved_branches) == (2 if name in ("relay", "delays") else 1)  # Those two have a fork.
    for number, saved_branch in enumerate(saved_branches):
        branch = saved_branch.restored()
        assert branch.simulation.step == saved_branch.step
        with np.load(path) as written:
            np.testing.assert_array_equal(branch.trace.rows[:, :18], written[f"{number}/rows"][:, :18])
        whole = Simulation(saved_branch.scenario).advance(saved_branch.step + 600)
        following = branch.simulation.advance(600)
        for column in {"mean_field", "energy", "mean_weight", "error_index"} & set(whole.columns):
            np.testing.assert_allclose(following[column], whole[column][following.first_row :], rtol=1e-4, atol=1e-9)
    session = Session.resumed(checkpoint.read(path))
    session.advance(1000)
    assert BranchFrame.of(session.main).found["field_sd"] > 0


def test_an_interrupted_run_of_a_circuit_goes_on_from_its_saved_state(cli):
    path = FOLDER / "run-1-layout-4-relay.checkpoint"
    saved = checkpoint.read(path).branches
    assert [each.restored().simulation.step for each in saved] == [42486, 42486]
    resumed = json.loads(cli("resume", path, "--json")[1])
    unbroken = runs.run(saved[0].scenario).numbers
    for name in ("error_index", "error_index_free", "energy", "rate_stn", "rate_gpi", "peak_frequency"):
        assert resumed[name] == pytest.approx(unbroken[name], rel=0.02)


@pytest.mark.parametrize("name", ["relay", "gamma", "plasticity", "beta"])
def test_the_scenarios_of_circuits_keep_every_value(name):
    written = tomllib.loads((FOLDER / f"scenario-1-{name}.toml").read_text())
    events, scenario = written.pop("events"), load(FOLDER / f"scenario-1-{name}.toml")
    for key, value in flatten(written).items():
        assert json.dumps(scenario[key]) == json.dumps(value) or scenario[key] == value
    assert [{"at": event.at, "set": event.set} for event in scenario.events] == events
    assert scenario["outcome"] == {"relay": "relay", "beta": "band"}.get(name, "synchrony")


@pytest.mark.parametrize("suffix", ["nc", "csv"])
def test_the_results_of_a_circuit_are_drawn(cli, suffix):
    assert "Error index" in cli("plot", FOLDER / f"run-1-relay.{suffix}")[1]
    assert "rate_gpi" in open_result(FOLDER / f"sweep-1-relay.{suffix}")
    assert cli("plot", FOLDER / f"sweep-1-relay.{suffix}")[0] == 0
