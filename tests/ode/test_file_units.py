"""A model from a file has the units that are stated for it, and no others."""

import math

import pytest

from engine.scenario.scenario import Scenario
from engine.simulation.runs.run import run
from engine.support.errors import InputError
from engine.sweep.grid import parse_axis

LEAKY = "# Time is in ms.\npar i=2,th=1\nv'=-v+i\nglobal 1 v-th {v=0}\n@ dt=0.01,total=50\n"
STATED = f"{LEAKY}@ time_unit=ms, voltage_unit=mV, Current_Unit=pA"
FREQUENCY = "control.pulses.frequency"


@pytest.mark.parametrize(("unit", "second"), [("ms", 1000), ("s", 1)])
def test_typed_amounts_and_measured_frequencies_follow_the_unit_of_time(unit, second):
    typed = {"history": "0.5s", "electrode.latency": "60us", FREQUENCY: "2Hz"}
    scenario = Scenario({"model.text": LEAKY, "model.time_unit": unit, "network.size": 1} | typed)
    assert scenario["history"] == 0.5 * second
    assert scenario["electrode.latency"] == pytest.approx(60e-6 * second)
    assert scenario[FREQUENCY] == pytest.approx(2 * math.tau / second)
    assert parse_axis(scenario, "electrode.latency=0:20ms:3")[1] == [0, 0.01 * second, 0.02 * second]
    assert run(scenario).summary()["peak_frequency"] == pytest.approx(second / math.log(2), rel=0.03)


def test_the_file_states_its_units_and_a_key_overrides_them():
    scenario = Scenario({"model.text": STATED})
    assert scenario.scales.units == {"time": "ms", "rate": "rad/ms", "field": "mV", "current": "pA", "gain": "nS"}
    assert scenario.with_values({"model.current_unit": "nA"}).scales.units["gain"] == "uS"
    assert scenario.with_values({"model.time_unit": "none"}).scales.units["time"] == ""


def test_a_parameter_keeps_its_key_even_if_that_is_the_name_of_a_unit():
    scenario = Scenario({"model.text": f"{STATED}\npar time_unit=1", "model.time_unit": 1000})
    assert scenario["model.time_unit"] == 1000 and scenario.scales.units["time"] == "ms"


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"model.text": LEAKY, "duration": "2s"}, 'no stated unit.*time_unit = "ms"'),
        ({"model.text": f"{LEAKY}@ time_unit=min"}, 'line 6, column 13: "min" is no time_unit'),
        ({"model.text": "x(t+1)=x/2", "model.time_unit": "ms"}, "a map counts its time in steps"),
        (
            {"populations.a.text": LEAKY, "populations.a.time_unit": "s", "populations.b.kind": "hodgkin-huxley"},
            "populations.a has its time in s, and populations.b in ms",
        ),
        (
            {"populations.a.text": LEAKY, "populations.a.time_unit": "s", "circuit.time_unit": "ms"},
            "populations.a has its time in s, and circuit.time_unit in ms",
        ),
    ],
)
def test_a_unit_that_is_missing_or_does_not_fit_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(given)
