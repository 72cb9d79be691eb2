"""A controller's named state: what keeps it, what restarts it, and how it is recorded."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import burst_tui
from burst_tui import Controller, Param
from engine.control.pulses import Pulses
from engine.live.session import Session
from engine.results.writing import write_run
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.simulation.runs.run import run
from engine.simulation.stimulation.controller_code import identity


class Smooth(Controller):
    """It feeds back the mean of the latest fields, and counts its steps in three ways."""

    name = "smooth"
    parameters = (
        Param("gain", 0.01),
        Param("threshold", 4.0),
        Param("length", 20),
        Param("contacts", 1),
        Param("mode", 0),
        Param("beyond", 0),
    )
    state = {  # noqa: RUF012
        "steps": 0,
        "window": lambda p, dt: np.zeros(p.length),
        "width": 7.5,  # The record behind the state has a field of this name.
        "clocks": (0, 0),
    }
    restarted_by = ("mode",)

    @staticmethod
    def contacts(p):
        return p.contacts

    @staticmethod
    def current(p, site):
        state = site.state
        if site.fresh:
            state.window[int(state.steps) % len(state.window) + p.beyond] = site.past(0.0) + site.index
            state.steps += 1
            site.memory[0] += 1
            state.clocks[0] = site.memory[0] - 1
            state.clocks[1] = site.elapsed
            state.clocks += 1
        return p.gain * (state.window.mean() - site.index)


def changed(**values):
    return {f"control.smooth.{name}": value for name, value in values.items()}


BASE = (
    burst_tui.load("viana-direct", controllers=[Smooth])
    .without_events()
    .with_values({"network.size": 40, "duration": 300, "sample": 1, "record.state": ["smooth"]})
    .with_event(100, changed(enabled=True))
)


def test_the_recorded_state_is_what_the_controller_computed_from():
    result = burst_tui.run(BASE)
    field = result["mean_field"].values
    assert result["smooth.steps"][:100].isnull().all() and (result["smooth.width"][100:] == 7.5).all()
    np.testing.assert_array_equal(result["smooth.steps"][100:], np.arange(200))
    np.testing.assert_allclose(result["smooth.window"][200], field[180:200])
    np.testing.assert_allclose(result["control"][119:], 0.01 * np.convolve(field[100:], np.ones(20) / 20, "valid"))
    unrecorded = burst_tui.run(BASE.with_values({"record.state": []}))
    assert "smooth.steps" not in unrecorded and np.array_equal(unrecorded["mean_field"], field)


@pytest.mark.parametrize(
    ("values", "is_kept"),
    [
        (changed(threshold=4.001), True),
        (changed(gain=0.02), True),
        (changed(share=0.5), True),  # All neurons stay targeted.
        ({"electrode.noise": 0.1}, True),
        (changed(target="share"), False),
        (changed(length=10), False),
        (changed(mode=1), False),
    ],
)
def test_state_memory_and_clock_restart_only_with_the_sites_the_size_or_a_declared_setting(values, is_kept):
    last = burst_tui.run(BASE.with_event(200, values)).isel(time=-1)
    assert [last["smooth.steps"], *last["smooth.clocks"]] == [199 if is_kept else 99] * 3


def test_a_second_switch_on_starts_afresh():
    steps = burst_tui.run(BASE.with_event(150, {"control.enabled": False}).with_event(200, {"control.enabled": True}))
    assert steps["smooth.steps"][150:200].isnull().all() and steps["smooth.steps"][-1] == 99


def test_a_built_in_controller_and_its_subclass_still_restart_with_their_timing():
    own = type("Own", (Pulses,), {"name": "own", "__module__": __name__})
    scenario = burst_tui.load("viana-direct", controllers=[own]).without_events().with_values({"network.size": 40})
    for name in ("pulses", "own"):
        on = scenario.with_values({"duration": 300, "sample": 1, f"control.{name}.enabled": True})
        current = burst_tui.run(on.with_event(117, {f"control.{name}.ratio": 3.001}))["control"].values
        assert current[116] == 0 and current[117] > 0


def test_each_site_has_its_own_state_and_files_hold_it(tmp_path):
    scenario = BASE.with_values(changed(contacts=3, length=4)).with_event(200, changed(contacts=2, length=3))
    result = burst_tui.run(scenario)
    window = result["smooth.window"]
    assert window.dims == ("time", "smooth_site", "smooth.window_index") and window.shape == (300, 3, 4)
    np.testing.assert_allclose(window[150] - window[150, 0], np.outer(range(3), np.ones(4)))
    assert window[250].isnull().values.tolist() == [[False, False, False, True]] * 2 + [[True] * 4]
    for name in ("r.nc", "r.csv"):
        write_run(tmp_path / name, run(scenario._checked))
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "r.nc")["smooth.window"], window)
    table = pd.read_csv(tmp_path / "r.csv")
    np.testing.assert_allclose(table["smooth.window[2][1]"], window[:, 2, 1], rtol=1e-14)


def test_steps_copies_checkpoints_and_sweeps_keep_every_bit():
    scenario = BASE.with_event(170, changed(threshold=5)).with_event(230, changed(length=7))
    whole = burst_tui.run(scenario)
    simulation = burst_tui.Simulation(scenario)
    simulation.advance(183)
    for each in (copy.deepcopy(simulation), pickle.loads(pickle.dumps(simulation)), simulation):
        xr.testing.assert_equal(each.advance(117)["smooth.window"], whole["smooth.window"][183:])

    session = Session(scenario._checked)
    session.advance(183)
    path = CheckpointSeries(0).save(session.checkpoint())
    branch = checkpoint.read(path, (Smooth,)).branches[0].restored()
    assert branch.simulation.step == 183
    snapshot = branch.simulation.snapshot()
    for _ in range(2):  # The second time is a rewind, across the change of size.
        branch.simulation.restore(snapshot)
        np.testing.assert_array_equal(
            branch.simulation.advance(117)["smooth.window[3]"], whole["smooth.window"][183:, 3]
        )

    grid = burst_tui.sweep(scenario, {"control.smooth.length": [30, 20]})
    assert grid["energy"][1].item() == whole.attrs["energy"] != grid["energy"][0].item()


def test_an_index_outside_the_state_stops_the_run():
    with pytest.raises(burst_tui.Diverged, match=r"t = 119 steps.*IndexError.*site.state.window has the length 20"):
        burst_tui.run(BASE.with_values(changed(beyond=1)))


def test_the_starting_state_and_the_restarts_are_part_of_a_controllers_identity():
    changes = [{}, {"state": Smooth.state | {"steps": 1}}, {"restarted_by": ()}]
    assert len({identity(type("Other", (Smooth,), each)) for each in changes}) == 3


@pytest.mark.parametrize(
    ("members", "values", "message"),
    [
        ({"state": ("a", "b")}, {}, "must be a dict of starting values"),
        ({"state": {"a b": 0}}, {}, "must be one word"),
        ({"state": {"a": "zero"}}, {}, "its state a must be a number"),
        ({"state": {"a": np.zeros((2, 2))}}, {}, "one dimension"),
        ({"state": {"a": lambda p, dt: 5}}, {}, "must return an array"),
        ({"state": {"a": lambda p: np.zeros(5)}}, {}, "its state a failed with TypeError"),
        ({"restarted_by": ("mod",)}, {}, "names 'mod', which is none of its settings"),
        ({"restarted_by": "mode"}, {}, "must be a tuple"),
        ({}, changed(length=-1), "its state window failed with ValueError"),
        ({}, changed(length=10**7, contacts=30), "its state has 300,000,120 numbers"),
        ({}, {"record.state": ["smooth.step"]}, r"Did you mean smooth\.steps"),
        ({}, {"record.state": ["smooth"], "duration": 4e7} | changed(length=90_000), "List less in record.state"),
    ],
)
def test_a_wrong_declaration_or_request_is_refused(members, values, message):
    with pytest.raises(burst_tui.InputError, match=message):
        scenario = burst_tui.load("viana-direct", controllers=[type("Other", (Smooth,), members)])
        burst_tui.run(scenario.with_values(changed(enabled=True) | values))


def test_a_recorded_state_cannot_outgrow_its_columns():
    with pytest.raises(burst_tui.InputError, match=r"room for the 20 numbers that smooth\.window has"):
        BASE.with_event(200, changed(length=21))
