"""Trains of pulses deliver what their settings say, or the result says what they do deliver."""

import math

import pytest
from circuit_lab import cells, circuit

from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation

COUNTER = {"text": "par i=0\nv'=i\n@ dt=0.1\n", "size": 1}  # Its voltage adds up the current that it gets.


def counted(events=None, duration=1000, **pulses):
    pulses = {"target": "counter", "frequency": "100Hz", "width": 1, "height": 1} | pulses
    return circuit(
        events,
        circuit={"time_unit": "ms"},
        populations={"counter": COUNTER},
        inputs={"pulses": pulses},
        duration=duration,
    )


def charge(scenario):
    simulation = Simulation(scenario)
    simulation.advance(scenario.step_of(scenario["duration"]))
    return simulation.read.variables()["counter.v"].item()


def test_a_new_frequency_does_not_wait_for_the_pulse_that_the_old_one_planned():
    assert charge(counted({100: {"inputs.pulses.frequency": "100Hz"}}, frequency="1Hz")) == pytest.approx(90)
    assert charge(counted({95: {"inputs.pulses.frequency": "1Hz"}})) == pytest.approx(9)


@pytest.mark.parametrize("width", [0.01, 0.25])
def test_a_pulse_keeps_its_charge_between_steps(width):
    assert charge(counted(width=width, height=1 / width)) == pytest.approx(99)


def test_the_result_states_the_rate_of_pulses_whose_frequency_varies_much():
    scenario = counted(duration=20_000, variation=0.5)
    assert charge(scenario) / 20 == pytest.approx(75, rel=0.05)
    assert any("come at 75 Hz, not 100 Hz" in each for each in run(scenario).summary()["warnings"])


def test_a_synapse_that_closes_within_a_step_is_warned_of():
    def warnings(decay):
        projections = {"p": {"source": "a", "target": "a", "decay": decay}}
        return " ".join(
            run(circuit(populations={"a": cells(3)}, projections=projections, duration=20)).summary()["warnings"]
        )

    assert "projections.p.decay = 0.2 is too short" in warnings(0.2) and "decay" not in warnings(1)


def test_all_populations_share_one_unit_of_time():
    populations = {"a": {"kind": "hodgkin-huxley", "size": 2}, "b": cells(2)}
    scenarios = [circuit(populations=populations, electrode={"population": name}, duration=100) for name in "ab"]
    rates = [run(each).numbers["rate_a"] for each in scenarios]
    assert rates[0] == rates[1] == pytest.approx(95, abs=15)


@pytest.mark.parametrize(("height", "gain", "index"), [(0, 3.5, 1), (3.5, 0, 0)])
def test_spikes_that_come_without_the_input_relay_nothing(height, gain, index):
    pulses = {"width": 5, "frequency": math.tau / 70}
    scenario = circuit(
        outcome="relay",
        populations={"relay": {"kind": "thalamic", "size": 2}},
        inputs={"drive": {"target": "relay", "height": height} | pulses},
        control={"pulses": {"enabled": True, "gain": gain, "charge_balanced": False} | pulses},
        method="euler",
        duration=900,
    )
    found = run(scenario).summary()
    assert found["error_index"] == index
    assert any("paces the relay" in each for each in found["warnings"]) == bool(index)
