"""A state claims no more than was measured: that an effect lasts, that a drive entrains, that neurons fall silent."""

import json
from pathlib import Path

import numpy as np
import pytest
from physics_lab import control

import burst_tui
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.runs.run import Branch, last_step, run
from engine.simulation.simulation import Simulation

SQUID = Path(__file__).parents[2] / "benchmarks" / "survey" / "squid.ode"
# A FitzHugh-Nagumo cell with a slow variable z, which leaks away.
REMEMBERING = """
par i=0, leak=1e-4
v'=v-v^3/3-w+1+i
w'=0.2*(v+0.7-0.8*w)
z'=-leak*z
init v=1,w=0,z=0
@ dt=0.25,total=1000
"""


def test_a_rest_on_an_unstable_point_is_no_lasting_effect(cli):
    words = ("--set", "control.differential.gain=8", "--controller", "differential", "--after", "20000")
    status, printed, said = cli("tune", "dbs-beta", *words, "--budget", "10", "--seeds", "4")
    assert status == 1 and "0 of 4 seeds" in printed and "does not last" in printed and "small push" in said


@pytest.mark.parametrize(("disease", "lasts"), [(1.0, False), (0.2, True)])
def test_a_run_warns_if_a_push_brings_the_rhythm_back(disease, lasts):
    feedback = control("differential", gain=8.0, delay=12.0)
    given = load("dbs-beta").with_values(feedback | {"model.disease": disease, "duration": 8000, "measure_from": 7000})
    found = run(given.with_events([Event(6000, {"control.enabled": False})])).summary()
    assert found["state"] == "desynchronised"
    assert [("oscillating at 21 Hz" in each) for each in found["warnings"]] == ([] if lasts else [True])


def test_a_plastic_network_that_will_tip_back_is_told_from_one_that_will_not():
    """After a stop at 81 s, R stays low for 30 s and the mean weight even falls, but the synchrony returns."""
    preset = load("dbs-lasting").with_values({"duration": 115_000, "measure_from": 111_000})
    stimulated = Branch(Simulation(preset))
    stimulated.run_to(preset.step_of(81_000))
    results = {}
    for stop in (81_000, 105_000):
        given = preset.with_events([*preset.events[:2], Event(stop, {"control.reset.enabled": False})])
        branch = Branch(stimulated.simulation.fork(given), stimulated.trace)
        branch.run_to(last_step(given))
        results[stop] = branch.result(None)
    assert results[81_000].state != "desynchronised" or "does not last" in results[81_000].summary()["warnings"][-1]
    assert (results[105_000].state, results[105_000].summary()["warnings"]) == ("desynchronised", [])


@pytest.mark.parametrize(("leak", "heads_back"), [(1e-4, True), (0.0, False)])
def test_a_slow_variable_that_is_still_heading_back_is_named(leak, heads_back):
    """Feedback scatters the neurons, and uncoupling them keeps them so. z stands for what the stimulation changed."""
    Path("cell.ode").write_text(REMEMBERING)
    values = {
        "network.size": 200,
        "model.spread.i": 0.1,
        "network.coupling": 0.03,
        "model.leak": leak,
        "duration": 1200,
        "measure_from": 900,
    }
    given = load("cell.ode", changes=values).with_events(
        [Event(300, control("differential", gain=0.1, delay=6.8)), Event(800, {"control.enabled": False})]
    )
    twin = Branch(Simulation(given.uncontrolled()))
    twin.run_to(last_step(given))
    branch = Branch(Simulation(given))
    branch.run_to(given.step_of(800))
    branch.simulation.edit.set_variables({"z": 1.0})
    branch.simulation.set({"network.coupling": 0.0})
    branch.run_to(last_step(given))
    found = branch.result(twin.record()).summary()
    assert (twin.record().judgement.state, found["state"]) == ("synchronised", "desynchronised")
    assert ["z is still heading back" in each for each in found["warnings"]] == [True] * heads_back


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"protocol.kind": "window", "protocol.windows": [[1500, 1600]]}, "synchronised"),
        ({"protocol.kind": "window", "protocol.windows": [[2900, 3000]]}, "synchronised"),
        ({"control.act_and_wait.gain": 1e-6}, "synchronised"),
    ],
)
def test_neurons_that_only_keep_time_with_a_drive_are_not_entrained(cli, changes, state):
    given = load("ratas-fhn").with_values({"network.size": 100, "control.act_and_wait.delay": 9.85} | changes)
    assert run(given).state == state


def test_a_drive_that_stops_just_before_the_end_has_still_entrained():
    drive = control("periodic", gain=0.494, frequency=0.78)
    given = load("ratas-fhn").with_values({"network.size": 100})
    assert run(given.with_events([Event(1500, drive), Event(2990, {"control.enabled": False})])).state == "entrained"


def test_rows_show_both_phases_of_a_pulse_and_no_net_charge(cli):
    short = burst_tui.load("dbs-lasting").without_events()
    pulsed = short.with_values({"network.size": 200, "duration": 1000, "control.reset.enabled": True})
    rows, steps = (burst_tui.run(pulsed.with_values({"sample": sample})) for sample in (5, 0.1))
    by_row = steps["control"].values.reshape(-1, 50)
    np.testing.assert_array_equal(rows["control_min"], by_row.min(axis=1))
    np.testing.assert_array_equal(rows["control_max"], by_row.max(axis=1))
    assert (
        rows["control_max"].max() == pytest.approx(-2 * rows["control_min"].min()) and rows["control_max"].max() > 1000
    )
    assert abs(rows["control"].mean()) < 1e-6
    pulsed.save("pulsed.toml")
    cli("run", "pulsed.toml", "--out", "pulsed.csv")
    lowest_label = cli("plot", "pulsed.csv")[1].splitlines()[-2].split("┤")[0]
    assert float(lowest_label) <= rows["control_min"].min()


def test_events_follow_spikes_that_shrink_after_a_change(cli):
    values = {
        "network.size": 40,
        "network.coupling": 0.005,
        "model.spread.iapp": 3,
        "duration": 600,
        "measure_from": 360,
    }
    cell = burst_tui.load(SQUID).with_values(values)
    cell.with_event(150, {"model.iapp": 71}).save("raised.toml")
    raised = json.loads(cli("run", "raised.toml", "--json")[1])
    from_the_start = burst_tui.run(cell.with_values({"model.iapp": 71})).attrs
    assert (raised["state"], raised["active"], raised["warnings"]) == ("desynchronised", 1, [])
    assert raised["period"] == pytest.approx(from_the_start["period"], rel=0.01)
