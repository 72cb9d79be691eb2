"""Each law of the clinical protocols, worked out by hand on a made-up marker. The clock ticks once a unit of time."""

import math

import numpy as np
import pytest
from physics_lab import model, scenario, table

from engine.loop import clinical, protocol
from engine.native import jit
from engine.simulation.stimulation.implant import new_law, set_law
from engine.support.errors import InputError


def follow(markers, **settings):
    """The gate after each tick, and the thresholds at the end."""
    given = {"calibration": 0.0, "ramp_up": 4.0, "ramp_down": 2.0} | settings
    described = scenario(model("kuramoto"), table("protocol", **given))
    p = described.schema.section(described.values, "protocol")
    shown = np.full(3, math.nan)
    law = new_law(protocol.Protocol(kind=protocol.KINDS.index(p.kind)), shown)
    set_law(law, p, clock=1.0)
    tick = jit.kernel(clinical.tick, "clinical protocol")
    gates = []
    for step, marker in enumerate(markers):
        shown[0] = marker
        tick.call(law.address, step)
        gates.append(law.protocol.gate)
    return gates, list(shown[1:])


def test_one_threshold_ramps_up_above_it_and_down_below():
    gates, thresholds = follow([0, 2, 2, 2, 2, 2, 0, 2, 0, 0, 0], kind="threshold", threshold=1)
    assert gates == [0, 0.25, 0.5, 0.75, 1, 1, 0.5, 0.75, 0.25, 0, 0] and thresholds == [1, 1]


def test_the_ramps_run_between_the_limits():
    gates, _ = follow([0, 2, 2, 2, 2, 2, 0, 0, 0], kind="threshold", threshold=1, least=0.2, most=0.6)
    assert gates == pytest.approx([0.2, 0.3, 0.4, 0.5, 0.6, 0.6, 0.4, 0.2, 0.2])


def test_two_thresholds_hold_in_between():
    gates, _ = follow([2, 4, 4, 2, 2, 4, 0.5, 2, 0.5], kind="dual", lower=1, upper=3)
    assert gates == [0, 0.25, 0.5, 0.5, 0.5, 0.75, 0.25, 0.25, 0]


def test_a_crossing_counts_only_once_it_has_lasted_for_the_onset():
    gates, _ = follow([2, 2, 0, 2, 2, 2, 0, 0, 0, 0], kind="threshold", threshold=1, onset=2)
    assert gates == [0, 0, 0, 0, 0, 0.25, 0.5, 0.75, 0.25, 0]


def test_the_marker_is_ignored_after_a_decision():
    gates, _ = follow([2, 0, 0, 0, 2, 2, 2], kind="threshold", threshold=1, blanking=3)
    assert gates == [0.25, 0.5, 0.75, 0.25, 0, 0, 0.25]


def test_an_unknown_marker_changes_nothing():
    gates, _ = follow([math.nan, 2, math.nan, 2], kind="threshold", threshold=1)
    assert gates == [0, 0.25, 0.25, 0.5]


def test_pi_adds_the_error_and_its_integral():
    """The errors are 0.5, 0.5, 0 and -0.25, and the integral is half their running sum."""
    gates, _ = follow([3, 3, 2, 1.5], kind="pi", threshold=2, proportional=0.4, integral_time=2)
    assert gates == pytest.approx([0.4 * 0.75, 0.4 * 1.0, 0.4 * 0.5, 0.4 * 0.125])


def test_the_integral_does_not_wind_up_beyond_a_limit():
    gates, _ = follow([10, 10, 10, 1.5, 0, 0, 1.5], kind="pi", threshold=1, proportional=0.5, integral_time=1)
    assert gates == pytest.approx([1, 1, 1, 0.5, 0, 0, 0.75])


def test_without_an_integral_time_the_law_is_proportional():
    gates, _ = follow([1.5, 1.5, 0.5], kind="pi", threshold=1, proportional=1, integral_time=0)
    assert gates == [0.5, 0.5, 0]


def test_a_calibration_places_the_thresholds_between_the_settled_markers():
    """Each part has four ticks, of which the last two count: 10 without stimulation, and 2 with it."""
    markers = [math.nan, 99, 99, 9, 11, 99, 99, 1, 3, 5, 3, 9]
    gates, thresholds = follow(markers, kind="dual", calibration=4, most=0.8)
    assert thresholds == [4, 8]
    assert gates == pytest.approx([0, 0, 0, 0, 0, 0.8, 0.8, 0.8, 0.8, 0.8, 0.4, 0.6])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"lower": 0.8}, "protocol.lower = 0.8 must be below protocol.upper = 0.75"),
        ({"least": 1}, "protocol.least = 1 must be below protocol.most = 1"),
        ({"ramp_up": 0}, "protocol.ramp_up = 0: a ramp needs a length"),
        ({"ramp_down": -1}, "protocol.ramp_down"),
        ({"clock": 0}, "protocol.clock"),
        ({"kind": "pi", "threshold": 0, "calibration": 0}, "protocol.threshold = 0"),
    ],
)
def test_settings_without_meaning_name_their_key(settings, words):
    with pytest.raises(InputError, match=words):
        scenario(model("kuramoto"), table("protocol", **settings))
