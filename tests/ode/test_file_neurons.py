"""A file's neuron in a scenario: what is measured and assumed, and that the scenario carries it everywhere."""

import json
import math
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from physics_lab import run_to, same_bits, simulate

import burst_tui
from engine.scenario.parsing import parse_toml
from engine.scenario.reading import load
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints import checkpoint
from engine.simulation.runs.run import Branch, run
from engine.simulation.simulation import Simulation
from engine.support import folders
from engine.support.errors import InputError
from engine.sweep.grid import Grid

EXAMPLES, FILES = folders.presets() / "equations", Path(__file__).with_name("files")
# The current has the opposite sign, and the voltage is not the first variable.
LEAKY = "n'=0\nv'=(-v-i_app)/tau\npar i_app=-1.5,tau=2,file=1\nglobal 1 v-1 {v=0;n=n+file}\n@ dt=.02"
LEAKY_PERIOD = 2 * math.log(3)


def leaky(**more):
    return {"model.text": LEAKY, "model.voltage": "V", "network.coupling": 0} | more


@pytest.mark.parametrize(
    ("name", "behaviour"), [("wang-buzsaki", "spikes"), ("sherman-rinzel", "bursts"), ("izhikevich", "spikes")]
)
def test_an_example_synchronises_and_its_controller_breaks_that(name, behaviour):
    scenario = load(name)
    summary = run(scenario).summary()
    assert scenario.recorded.model.report[0].startswith(f"One cell {behaviour}.")
    assert summary["order_free"] > 0.8 and summary["state"] == "desynchronised" and not summary["warnings"]


def test_huber_braun_as_a_file_is_the_built_in_model():
    synapse = {"model.coupling": "synapse", "model.gate": "r", "model.reversal": 20, "network.coupling": 0.01}
    ours = simulate({"model.file": str(FILES / "huber-braun.ode"), "network.size": 20} | synapse)
    built_in = simulate({"network.size": 20})
    ours.edit.set_variables(dict(zip(ours.read.variables(), built_in.read.variables().values(), strict=True)))
    run_to(ours, 1500), run_to(built_in, 1500)
    assert ours.read.variables()["v"] == pytest.approx(built_in.read.variables()["V"], abs=1e-4)
    model = ours.scenario.recorded.model
    assert model.scales.period == pytest.approx(1139.9, rel=0.03) and (model.event.variable, model.event.sign) == (
        "asa",
        -1,
    )


def test_irregular_bursts_are_timed_by_the_slow_variable():
    hindmarsh_rose = "x'=y-x^3+3*x^2-z+3.1\ny'=1-5*x^2-y\nz'=.006*(4*(x+1.6)-z)"
    scenario = Scenario({"model.text": hindmarsh_rose})
    assert (
        scenario.recorded.model.report[0].startswith("One cell bursts.")
        and scenario.recorded.model.event.variable == "z"
    )


def test_a_reset_is_placed_within_its_step_and_timed():
    scenario = Scenario(leaky(**{"network.size": 1, "duration": 100}))
    assert scenario.scales.period == pytest.approx(LEAKY_PERIOD, rel=0.005)
    simulation = Simulation(scenario)
    run_to(simulation, 100)
    spikes, since = divmod(100, LEAKY_PERIOD)
    assert simulation.read.variables()["n"] == spikes == simulation.read.event_counts()[0]
    assert simulation.read.variables()["v"] == pytest.approx(1.5 * (1 - math.exp(-since / 2)), abs=1e-3)


def test_a_positive_current_raises_the_voltage_whatever_the_files_sign():
    steady = {"control.switch.enabled": True, "control.switch.gain": -0.5, "control.switch.threshold": -9}
    result = run(Scenario(leaky(**steady, **{"network.size": 1})))
    assert result.trace["control"][-1] == 0.5
    assert result.summary()["period"] == pytest.approx(2 * math.log(2), rel=1e-3)
    assert "Current is subtracted from i_app, because that lowers v." in result.scenario.recorded.model.report


def test_a_network_starts_along_the_cycle_and_a_parameter_can_be_spread():
    simulation = simulate(leaky(**{"network.size": 4000, "model.spread.file_": 0.1, "model.file_": 2}))
    first = simulation.read.variables()
    phases = -2 * np.log(1 - first["v"] / 1.5) / LEAKY_PERIOD
    assert np.histogram(phases, 4, (0, 1))[0] == pytest.approx(1000, rel=0.12)
    run_to(simulation, 4)
    added = (simulation.read.variables()["n"] - first["n"]) / simulation.read.event_counts()[0].clip(1)
    assert np.median(added) == pytest.approx(2, abs=0.01) and np.percentile(added, 84) == pytest.approx(2.1, abs=0.02)


def test_a_resting_cell_is_called_so_with_the_current_that_makes_it_fire():
    scenario = Scenario(leaky(**{"model.i_app": -0.5, "network.size": 8}))
    assert (
        scenario.recorded.model.report[0].startswith("One cell rests.")
        and "rests at v = 0.5," in scenario.recorded.model.report[1]
    )
    assert 0.5 < scenario.recorded.model.measured.needed <= 0.76
    assert run(scenario).summary()["state"] == "silent"


def test_an_unstable_step_is_divided_and_too_many_jumps_are_a_divergence():
    coarse = (EXAMPLES / "wang-buzsaki.ode").read_text().replace("dt=0.05", "dt=0.5")
    result = run(Scenario({"model.text": coarse, "network.size": 1, "duration": 400}))
    assert result.summary()["period"] == pytest.approx(9.82, rel=0.02)
    assert any(each.startswith("The file's step would be unstable") for each in result.scenario.recorded.model.report)
    flooded = simulate(leaky(**{"network.size": 1}), events={1: {"model.i_app": -1e4}})
    run_to(flooded, 2)
    assert flooded.failure.startswith("The run diverged")


def test_noise_has_its_size_and_depends_on_the_seed_alone():
    given = {"model.file": str(FILES / "noise.ode"), "network.size": 40000, "network.coupling": 0}
    whole, in_parts, other = simulate(given), Simulation(Scenario(given), threads=2), simulate(given, seed=2)
    for simulation, chunks in ((whole, [200]), (in_parts, [7, 193]), (other, [200])):
        for steps in chunks:
            simulation.advance(steps)
    x, z = whole.read.variables()["x"], whole.read.variables()["z"]
    assert (
        np.array_equal(x, in_parts.read.variables()["x"])
        and abs(np.corrcoef(x, other.read.variables()["x"])[0, 1]) < 0.02
    )
    assert x.var() == pytest.approx(0.25 / (2 - 0.05), rel=0.03)  # the variance under Euler's method
    assert z.mean() == pytest.approx(2, abs=0.01) and z.var() == pytest.approx((9 + 1 / 3) * 0.05 / 1.95, rel=0.03)


def test_the_equations_travel_without_their_file(cli):
    shutil.copy(EXAMPLES / "izhikevich.ode", "cell.ode")
    with open("cell.ode", "a", encoding="utf-8") as file:
        file.write('Quotes """, a \\ and µ may follow the end.')
    options = ("--set", "network.size=8", "--set", "model.I=12", "--until", "300")
    status, output, said = cli("run", "cell.ode", *options, "--json", "--out", "run.nc")
    assert status == 0 and json.loads(output)["active"] == 1 and "The parameter i is taken as the current." in said
    Path("saved.toml").write_text(cli("show", "cell.ode", *options)[1], encoding="utf-8")
    scenario = load("cell.ode", changes={"network.size": 8, "model.i": 12, "duration": 300})
    branch = Branch(Simulation(scenario))
    branch.run_to(500)
    checkpoint.write(checkpoint.Checkpoint("run", {}, [checkpoint.SavedBranch.of(branch)]), Path("run.checkpoint"))
    Path("cell.ode").unlink()

    import xarray

    assert parse_toml(xarray.load_dataset("run.nc").attrs["scenario"])["model"]["text"] == scenario["model.text"]
    for copy in (load("saved.toml"), pickle.loads(pickle.dumps(scenario))):
        assert same_bits(Simulation(copy).advance(500), branch.trace)
    resumed = checkpoint.read(Path("run.checkpoint")).branches[0].restored().simulation
    assert resumed.step == 500 and same_bits(resumed.advance(500), branch.simulation.advance(500))


def test_a_sweep_over_a_parameter_keeps_the_other_settings():
    scenario = Scenario(leaky(**{"network.size": 4}))
    point = Grid(scenario, {"model.tau": [2, 4]}).point(1)
    assert {key for key in scenario.values if scenario[key] != point[key]} == {"model.tau"}
    assert run(point).summary()["period"] == pytest.approx(2 * LEAKY_PERIOD, rel=1e-3)


def test_a_file_takes_the_place_of_a_presets_model_and_gives_it_back():
    Path("mine.toml").write_text(f'base = "ratas-fhn"\n[model]\nfile = "{EXAMPLES / "izhikevich.ode"}"\ni = 12')
    ours = burst_tui.load("mine.toml")
    assert (ours["model.kind"], ours["model.i"], ours["dt"]) == ("equations", 12, 0.1)
    assert ours.with_values({"model.kind": "hodgkin-huxley"})["dt"] == 0.05


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.voltage": "vv"}, 'the file has no variable "vv". Did you mean v?'),
        ({"model.current": "iapp"}, 'the file has no parameter "iapp". Did you mean i_app?'),
        ({"model.current": "file"}, "no equation reads file"),
        ({"model.tua": 1}, "Unknown key model.tua. Did you mean model.tau?"),
        ({"model.gate": "n"}, "model.gate belongs to a synapse"),
        ({"model.file": "cell.ode"}, "needs either model.file"),
        ({"model.text": LEAKY + "\ninit v=1e200"}, "The initial value of v must be under"),
        ({"method": "staggered"}, "needs a conductance model"),
    ],
)
def test_a_wrong_setting_is_refused(changes, message):
    with pytest.raises(InputError) as refusal:
        Scenario(leaky(**changes))
    assert message in str(refusal.value)
