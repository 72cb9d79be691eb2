"""A table that names its `kind` uses a controller once more."""

import pickle

import numpy as np
import pytest
from circuit_lab import cells, circuit

import burst_tui
from burst_tui import Controller, Param
from engine.control.pulses import Pulses
from engine.live.session import Session
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries


class Ramp(Controller):
    name = "ramp"
    parameters = (Param("gain", 1e-4),)
    state = {"steps": 0}  # noqa: RUF012

    @staticmethod
    def current(p, site):
        site.state.steps += site.fresh
        return p.gain * site.state.steps


_APART = circuit({}, populations={"a": cells(5), "b": cells(3)}, duration=200)
APART = burst_tui.Scenario(Scenario(_APART.given, extra=[Ramp]))


def twice(kind):
    settings = {kind: {"population": "a"}, "again": {"kind": kind, "population": "b"}}
    return APART.with_values({"control": settings})


@pytest.mark.parametrize("kind", ["pulses", "ramp"])
def test_each_use_acts_on_its_population_as_the_controller_would_alone(kind):
    both = twice(kind).with_event(20, {f"control.{kind}.enabled": True}).with_event(53, {"control.again.enabled": True})
    both = burst_tui.run(both.with_values({"control.again.gain": 2e-4}))
    for population, onset, gain in (("a", 20, APART[f"control.{kind}.gain"]), ("b", 53, 2e-4)):
        single = APART.with_values({"control": {kind: {"population": population, "gain": gain}}})
        single = burst_tui.run(single.with_event(onset, {f"control.{kind}.enabled": True}))
        np.testing.assert_array_equal(both[f"field_{population}"], single[f"field_{population}"])
        assert not np.array_equal(both[f"field_{population}"], burst_tui.run(APART)[f"field_{population}"])


def test_it_is_saved_shown_pickled_and_resumed(cli):
    scenario = twice("pulses").with_event(50, {"control.again.enabled": True})
    expected = burst_tui.run(scenario)["control"]
    assert issubclass(scenario._checked.controllers[-1], Pulses)
    np.testing.assert_array_equal(burst_tui.run(pickle.loads(pickle.dumps(scenario)))["control"], expected)
    scenario.save("s.toml")
    np.testing.assert_array_equal(burst_tui.run(burst_tui.load("s.toml", controllers=[Ramp]))["control"], expected)

    session = Session(twice("ramp").with_values({"control.again.enabled": True})._checked)
    session.advance(100)
    path = CheckpointSeries(0).save(session.checkpoint())
    edited = type("Ramp", (Ramp,), {"state": {"steps": 1}})
    for controller, step in ((Ramp, 100), (edited, 0)):
        assert checkpoint.read(path, (controller,)).branches[0].restored().simulation.step == step


def test_other_processes_sweep_it():
    scenario = twice("ramp").with_event(50, {"control.again.enabled": True})
    grid = burst_tui.sweep(scenario, {"control.again.gain": [1e-4, 2e-4]})
    assert grid["energy"].values.ravel() / burst_tui.run(scenario).attrs["energy"] == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"again": {"kind": "puls"}}, "is no controller. Did you mean pulses"),
        ({"again": {"kind": 3}}, "is no controller"),
        ({"again": {"gain": 1}}, "a second use of one needs its `kind`"),
        ({"Again!": {"kind": "pulses"}}, "a name starts with a letter"),
        ({"direct": {"kind": "pulses"}}, "give the table with its `kind` a new name"),
        ({"again": {"kind": "pulses", "delay": 1}}, "Unknown key control.again.delay"),
    ],
)
def test_a_wrong_table_is_refused(table, message):
    with pytest.raises(burst_tui.InputError, match=message):
        APART.with_values({"control": table})
