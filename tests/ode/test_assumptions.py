"""What is assumed where a file is silent, and what is said about cells that are hard to measure."""

import math
from pathlib import Path

import numpy as np
import pytest
from physics_lab import run_to, simulate

from engine.ode import bench, roles
from engine.ode.translation import translate
from engine.scenario.scenario import Scenario
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

RECOVERY = "w'=0.08*(v+0.7-0.8*w)\n"
FITZHUGH = f"par i=0.5\nv'=v-v^3/3-w+i\n{RECOVERY}@ total=200\n"
LEAKY = "par i=2,th=1\nv'=-v+i\nglobal 1 v-th {v=0}\n@ dt=0.01,total=50\n"


def stiff_burster(rate):
    """Hindmarsh and Rose's burster, with a fast variable that changes nothing but the step."""
    cell = "par i=2\nx'=y-x^3+3*x^2+i-z\ny'=1-5*x^2-y\nz'=0.0006*(4*(x+1.6)-z)\ninit x=-1.5,y=-10,z=1.8,q=-1.5\n"
    return f"{cell}q'=(x-q)*{rate}\n@ meth=cvode,dt=0.1,total=4000"


def report_of(text):
    return " ".join(Scenario({"model.text": text}).recorded.model.report)


@pytest.mark.parametrize(
    ("text", "likely"),
    [
        (f"{RECOVERY}v'=v-v^3/3-w", ("v",)),
        ("v'=0.08*(u-v)\nu'=u-u^3-v", ("u",)),
        ("n'=1/(1+exp(-e))-n\ne'=-n*(e+80)-e", ("e",)),
        ("a'=-a\nx'=1-a\nglobal 1 x-1 {x=0;a=a+1}", ("x",)),
        ("x'=v\nv'=-sin(x)-v", ("x", "v")),
        ("s'=v1-s\nv1'=v2-v1^3\nv2'=v1-v2^3", ("v1", "v2")),
    ],
)
def test_the_voltage_is_found_by_name_and_form(text, likely):
    assert roles.likely_voltages(translate(text)) == likely


def test_a_doubt_about_the_voltage_is_put_to_the_user():
    text = "s'=v1-s\nv1'=v2-v1^3\nv2'=-v1-v2^3+0.5*v2"
    Path("pair.ode").write_text(text)
    with pytest.raises(InputError, match=r"may be v1 or v2\. Name it, as in --set model\.voltage=v1"):
        Scenario({"model.file": "pair.ode"})
    assert Scenario({"model.file": "pair.ode", "model.voltage": "v2"}).recorded.model.variables[0] == "v2"
    assert "may be v1 or v2, and v1 is only a guess. Name it with model.voltage." in report_of(text)


@pytest.mark.parametrize(
    ("rate", "current"),
    [
        ("(a-b*(v-e))/c", "a"),
        ("-b*(v-e)", ""),
        ("b*(e-v)+a*c", ""),
        ("(e-v+a*ix)/c", "ix"),
        ("-v^3+a*heav(t-c)", ""),
        ("-v^3+closed*ix", ""),
        ("(-v+e)/c", ""),
    ],
)
def test_the_current_is_found_by_how_it_enters(rate, current):
    cell = translate(f"par e=-60,b=2,c=3,a=1,ix=1,closed=0\nv'={rate}")
    assert roles.likely_current(cell, "v", cell.source.parameters) == current


def test_a_scenario_that_was_saved_with_empty_names_keeps_its_meaning():
    text = f"par push=0.5\n{RECOVERY}v'=v-v^3/3-w+push"
    found = Scenario({"model.text": text}).recorded.model.neuron
    assert (found.voltage, found.parameter) == ("v", "push")
    saved = Scenario({"model.text": text, "model.voltage": "", "model.current": ""}).recorded.model
    assert (saved.neuron.voltage, saved.neuron.parameter) == ("w", "")
    assert 'The first variable, w, is taken as the voltage. model.voltage = "auto" takes v.' in saved.report


def test_a_stiff_burster_is_followed_until_its_rhythm_shows():
    stiff = Scenario({"model.text": stiff_burster(1400)}).recorded.model.measured
    plain = Scenario({"model.text": stiff_burster(1)}).recorded.model.measured
    assert (stiff.behaviour, stiff.spikes, stiff.is_cut_short) == ("bursts", plain.spikes, False)
    assert stiff.period == pytest.approx(plain.period, rel=1e-3)


def test_the_limit_on_steps_is_named_when_it_is_reached(monkeypatch):
    monkeypatch.setattr(bench, "LONGEST_STEPS", bench.MOST_STEPS)
    assert "Measuring reached its limit on steps" in report_of(stiff_burster(1500))


def test_a_voltage_that_is_measured_from_rest_gets_a_firing_current():
    squid = """par iapp=0
        g(x)=x/(exp(x)-1)
        v'=iapp+120*m^3*h*(115-v)-36*n^4*(v+12)+0.3*(10.6-v)
        m'=g(2.5-v/10)*(1-m)-4*exp(-v/18)*m
        h'=0.07*exp(-v/20)*(1-h)-h/(1+exp(3-v/10))
        n'=0.1*g(1-v/10)*(1-n)-0.125*exp(-v/80)*n
        init m=0.05293,h=0.59612,n=0.31768
        @ dt=0.02,total=200"""
    onset = 6.26  # of repetitive firing in the squid axon
    assert onset < Scenario({"model.text": squid}).recorded.model.measured.needed < 1.5 * onset


def test_equations_that_depend_on_the_time_are_mentioned():
    stepped = f"v'=v-v^3/3-w+0.5*heav(t-50)*heav(350-t)\n{RECOVERY}init v=-1.2,w=-0.62\n@ total=400"
    said = report_of(stepped)
    assert "The equations depend on t." in said and "Before that it spikes 8 times, from t = 54" in said
    assert Scenario({"model.text": stepped})["duration"] == 400
    assert "depend on t" not in report_of(FITZHUGH + "aux seconds=t/1000")


def test_a_cell_that_drifts_after_its_stimulus_is_soon_left_alone_and_its_spikes_are_mentioned(monkeypatch):
    monkeypatch.setattr(bench, "MOST_STEPS", 2**17)
    stepped = f"v'=v-v^3/3-w+0.5*heav(t-50)*heav(350-t)-z\n{RECOVERY}z'=1e-7\ninit v=-1.2,w=-0.62\n@ total=400"
    model = Scenario({"model.text": stepped}).recorded.model
    assert model.measured.behaviour == "has not settled" and model.measured.followed < 7000
    assert "Before that it spikes 8 times, from t = 54" in " ".join(model.report)


def test_the_peaks_of_a_passive_cell_are_no_spikes():
    assert "Before that" not in report_of("v'=heav(100-t)*sin(t)-v\n@ total=110")


def test_the_step_suits_a_cell_that_is_stiff_only_late_in_the_files_total(monkeypatch):
    monkeypatch.setattr(bench, "MOST_STEPS", 2**14)  # At the step that is needed, these end before the stimulus.
    text = "par k=1,goal=0\nv'=k*(goal-v)\nglobal 1 t-2 {k=2e4;goal=1}\nglobal 1 t-3 {k=1;goal=0}\n@ meth=cvode,total=4"
    simulation = simulate({"model.text": text, "network.size": 1})
    run_to(simulation, 4)
    assert simulation.scenario.recorded.model.measured.behaviour == "rests"
    assert simulation.read.variables()["v"] == pytest.approx(math.exp(-1), rel=1e-4)


def test_equations_that_blow_up_are_still_said_to_diverge():
    assert "runs away to infinity or NaN near t = 2." in report_of("v'=v^2\ninit v=0.5")


@pytest.mark.parametrize("size", [1, 8])
def test_a_resting_network_is_not_told_to_run_for_longer(size):
    resting = {"model.text": FITZHUGH + "init v=-1.2,w=-0.62", "model.i": 0, "network.size": size, "duration": 100}
    assert not run(Scenario(resting)).summary()["warnings"]


def test_a_network_runs_long_enough_to_be_measured_and_one_neuron_keeps_the_files_total():
    network = Scenario({"model.text": FITZHUGH, "network.size": 8})
    assert network["duration"] == 2000 and not run(network).summary()["warnings"]
    assert network.with_values({"network.size": 1})["duration"] == 200
    assert Scenario({"model.text": FITZHUGH + "@ total=900"})["duration"] == 900


def test_a_plateau_is_one_event():
    path = Path(__file__).with_name("classics") / "lactotroph.ode"
    summary = run(Scenario({"model.file": str(path), "network.size": 1, "duration": 12000})).summary()
    assert summary["period"] == pytest.approx(618, rel=0.01) and not summary["warnings"]


@pytest.mark.parametrize("reset", ["v=0", "v=v-th"])
def test_a_lowered_threshold_strands_no_neuron(reset):
    given = {"model.text": LEAKY.replace("v=0", reset), "network.size": 200, "network.coupling": 0}
    simulation = simulate(given, events={1: {"model.th": 0.4}})
    run_to(simulation, 5)
    assert simulation.read.variables()["v"].max() <= 0.4


def test_a_spread_threshold_strands_no_neuron():
    given = {"model.text": LEAKY, "network.size": 200, "network.coupling": 0, "model.spread.th": 0.1}
    assert run(Scenario(given)).summary()["active"] == 1


def test_a_jump_that_does_not_lead_back_is_made_only_at_a_crossing():
    simulation = simulate({"model.text": "v'=1-v\nglobal 1 v-0.2 {v=0.5}", "network.size": 1})
    run_to(simulation, 2)
    assert simulation.read.variables()["v"] == pytest.approx(1 - 0.5 * math.exp(-2 - math.log(0.8)), abs=1e-3)


@pytest.mark.parametrize(("method", "mean_log"), [("euler", -0.125), ("rk4", 0.0), ("heun", 0.0)])
def test_multiplied_noise_is_itos_or_stratonovichs(method, mean_log):
    text = "wiener w\nx'=0.5*x*w\ninit x=1\n@ dt=0.01"
    simulation = simulate({"model.text": text, "method": method, "network.size": 10000, "network.coupling": 0})
    run_to(simulation, 1)
    assert np.log(simulation.read.variables()["x"]).mean() == pytest.approx(mean_log, abs=0.02)


PHASIC = """
par iapp=0
minf=0.5*(1+tanh((v+1)/18))
winf=0.5*(1+tanh((v+24)/10))
v'=(iapp-20*minf*(v-50)-20*w*(v+100)-2*(v+70))/2
w'=0.15*(winf-w)*cosh((v+24)/20)
init v=-69.4, w=0
@ dt=0.02, total=200
"""


@pytest.mark.parametrize(("height", "level", "spikes"), [(20, "auto", 0), (150, "auto", 4), (20, -65, 4)])
def test_a_cell_that_never_fires_steadily_tells_a_bump_from_a_spike(height, level, spikes):
    """The low pulses lift it from -69 to -60 mV."""
    pulses = {"inputs.p.height": height, "inputs.p.width": 2, "inputs.p.times": [10, 60, 110, 160]}
    simulation = Simulation(Scenario({"model.text": PHASIC, "model.spike_level": level, "network.size": 1} | pulses))
    simulation.log_spikes()
    trace = simulation.advance(10_000)
    assert len(trace.spikes) == spikes and (trace["mean_field"].max() > -20) == (height > 100)
