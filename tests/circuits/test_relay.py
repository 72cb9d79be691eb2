"""The preset dbs-relay, against values from a separate implementation of the program of So, Kent and Grill (2012)."""

from collections import Counter

import numpy as np
import pytest

import burst_tui
from engine.scenario.reading import load
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

NUCLEI = ("thalamus", "stn", "gpe", "gpi")
ONSETS = list(range(50, 1000, 70))
ILL = {"circuit.disease": 1}
PALLIDAL = {"n": (-50, 14), "h": (-58, -12), "r": (-70, -2)}
STEADY_GATES = {  # the middle and the width of each gate's sigmoid
    "thalamus": {"h": (-41, -4), "r": (-84, -4)},
    "stn": {"n": (-32, 8), "h": (-39, -3.1), "r": (-67, -2), "c": (-20, 8)},
    "gpe": PALLIDAL,
    "gpi": PALLIDAL,
}


def treated(hertz):
    return ILL | {"control.pulses.enabled": True, "control.pulses.frequency": f"{hertz}Hz"}


def one_second(changes):
    return load("dbs-relay").with_events([]).with_values({"duration": 1000, "measure_from": 200} | changes)


def without_random_numbers(changes):
    simulation = Simulation(one_second({"inputs.sensorimotor.times": ONSETS} | changes))
    cell = np.arange(10)
    for place, name in enumerate(NUCLEI):
        v = -70 + 1.5 * ((3 * cell + 2 * place) % 10)
        gates = {gate: 1 / (1 + np.exp(-(v - middle) / width)) for gate, (middle, width) in STEADY_GATES[name].items()}
        simulation.edit.set_variables({f"{name}.{variable}": each for variable, each in (gates | {"v": v}).items()})
    simulation._machine.populations["gpe"].stepper.set("bias", 0.6 * (7 * cell % 10 - 4.5))
    return simulation


def finished(simulation):
    branch = Branch(simulation)
    branch.run_to(simulation.scenario.step_of(1000))
    return branch.record().judgement.found


@pytest.mark.parametrize(
    ("changes", "spikes", "errors"),
    [({}, (140, 109, 745, 823), 0), (ILL, (126, 128, 376, 866), 37), (treated(130), (140, 1310, 767, 1296), 0)],
    ids=["healthy", "ill", "treated"],
)
def test_without_random_numbers(changes, spikes, errors):
    simulation = without_random_numbers(changes)
    found = finished(simulation)
    counts = [group.event_counts()[0].sum() for group in simulation._machine.populations.values()]
    assert counts == pytest.approx(spikes, rel=0.02)
    # The reference itself moves by one error when its synapses are advanced in another order.
    assert round(110 * found["error_index"]) == pytest.approx(errors, abs=1)


@pytest.mark.parametrize(("current", "kinds"), [(0, {"misses", "bursts"}), (0.3, {"misses", "strays"})])
def test_the_error_index_counts_misses_bursts_and_stray_spikes(current, kinds):
    simulation = without_random_numbers(ILL | {"populations.thalamus.current": current})
    simulation.log_spikes()
    branch = Branch(simulation)
    branch.run_to(simulation.scenario.step_of(1000))
    found = branch.record().judgement.found
    neuron, time = branch.trace.of("thalamus").spikes.T
    faults = Counter()
    for cell in range(10):
        times = time[neuron == cell]
        for onset in ONSETS[3:]:
            answers = np.count_nonzero((times >= onset) & (times < onset + 25))
            strays = np.count_nonzero((times >= onset + 25) & (times < onset + 70))
            faults += Counter(misses=int(answers == 0), bursts=int(answers > 1), strays=strays)
    assert set(faults) == kinds
    assert found["error_index"] == pytest.approx(faults.total() / 110)


@pytest.mark.parametrize(
    ("changes", "lowest", "highest", "rates"),
    [
        (ILL, 0.23, 0.43, (11.3, 35.0, 84.0)),
        (treated(20), 0.2, 1, (22.0, 36.2, 85.7)),
        (treated(60), 0, 0.1, (60.0, 47.7, 91.1)),
    ],
    ids=["ill", "20 Hz", "60 Hz"],
)
def test_the_mean_of_ten_seeds(changes, lowest, highest, rates):
    runs = [finished(Simulation(one_second(changes | {"seed": seed}))) for seed in range(1, 11)]
    assert lowest <= np.mean([each["error_index"] for each in runs]) < highest
    assert [np.mean([each[f"rate_{name}"] for each in runs]) for name in NUCLEI[1:]] == pytest.approx(rates, rel=0.08)


@pytest.mark.parametrize(("method", "dt"), [("euler", 0.05), ("rk4", 0.1)])
def test_a_step_that_is_finite_but_wrong_is_refused(method, dt):
    with pytest.raises(InputError, match=rf"dt = {dt} is too long .* 0\.025"):
        one_second({"method": method, "dt": dt})


def test_the_story_fails_with_disease_and_ends_relaying():
    result = burst_tui.run("dbs-relay")
    errors = result["error_index"]
    assert errors.sel(time=slice(1000, 2000)).mean() < 0.05
    assert errors.sel(time=slice(4500, 6000)).mean() > 0.2
    assert result.attrs["error_index"] < 0.03 < 0.2 < result.attrs["error_index_free"]
    assert result.attrs["order_gpi"] > 2 * result["order_gpi"].sel(time=slice(4500, 6000)).mean()
