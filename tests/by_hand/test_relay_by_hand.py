"""The error index of resting neurons, which spike only when a second input kicks them."""

from math import tau

import pytest

from engine.scenario.scenario import Scenario
from engine.simulation.runs.run import run

KICKS = {"fitzhugh-nagumo": 4.0, "hodgkin-huxley": 100.0}  # Each brings a spike within a time of 1.
ONSETS = [90, 180, 270, 360]


def error_index(kind, kicks, pulses, start=90, end=440):
    """The pulses that should be relayed carry no current."""
    settings = {
        "populations.cells": {"kind": kind, "size": 2, "current": 0.0, "spread": 0.0},
        "inputs.kicks": {"target": "cells", "height": KICKS[kind], "width": 1.0, "times": kicks},
        "inputs.signal": {"target": "cells", "height": 0.0, **pulses},
        "circuit": {"relays": "signal"},
    }
    given = {f"{table}.{key}": value for table, values in settings.items() for key, value in values.items()}
    return run(Scenario(given | {"measure_from": start, "duration": end})).numbers["error_index"]


@pytest.mark.parametrize(
    ("kind", "pulses", "window"),
    [
        ("hodgkin-huxley", {"times": ONSETS}, 25),
        ("fitzhugh-nagumo", {"times": ONSETS}, 30),
        ("fitzhugh-nagumo", {"frequency": tau / 90}, 30),
    ],
)
def test_an_answer_comes_within_25_ms_or_a_third_of_the_interval(kind, pulses, window):
    """Three spikes are just in time. The late one is a miss and a stray spike."""
    kicks = [90 + window - 2, 180 + window + 1, 270 + window - 2, 360 + window - 2]
    assert error_index(kind, kicks, pulses) == 2 / 4


def test_a_pulse_counts_if_it_begins_in_the_stretch_and_its_window_has_closed():
    """The first and the last of the four pulses get no answer."""
    arguments = ("fitzhugh-nagumo", [185, 275], {"times": ONSETS})
    assert error_index(*arguments) == 2 / 4
    assert error_index(*arguments, start=91) == 1 / 3
    assert error_index(*arguments, end=380) == 1 / 3


def test_one_listed_pulse_takes_its_window_from_the_frequency_and_two_from_their_interval():
    assert error_index("fitzhugh-nagumo", [118], {"times": [90], "frequency": tau / 90}) == 0
    assert error_index("fitzhugh-nagumo", [118, 208], {"times": [90, 180]}) == 0
