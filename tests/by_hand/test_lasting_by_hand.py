"""When a quiet state is put to the test, how long its copy runs, and what counts as heading back."""

from math import sin, sqrt, tau

import numpy as np
import pytest
from handmade import judge, sentences, totals, trace
from handmade_systems import LOOP, switched_on
from pytest import approx

from engine.simulation.readings import Readings
from engine.simulation.runs import lasting
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation


@pytest.mark.parametrize(
    ("swing", "sums", "order", "is_tested"),
    [
        (0.1, {"dose": 0.5}, 0.05, True),
        (0.1, {"dose": 0.5}, 0.9, False),
        (0.1, {"dose": 0.5, "energy": 0.1}, 0.05, False),
        (0.1, {}, 0.05, False),
        (0.00059, {}, 0.05, True),
        (0.00061, {}, 0.05, False),
    ],
)
def test_a_cure_is_tested_once_the_current_has_stopped_or_the_field_is_still(swing, sums, order, is_tested):
    voltages = np.array([[-59, -61], [-61, -59]]) + np.array([[swing], [-swing]])
    assert lasting.needs_test(judge(whole=trace(order), stretch=totals(voltages, **sums))) == is_tested


def heading_back(levels, origin):
    readings = [(time, {"steady": 1.0, "z": level}) for time, level in enumerate(levels)]
    return sentences(lasting._heading_back(readings, {"steady": 1.0, "z": origin}))


def test_heading_back_is_a_steady_move_over_a_fiftieth_of_the_way():
    assert "z is still heading back. It went from 3 to 3.21" in heading_back([3, 3.1, 3.21], 13)[0]
    assert "and is -7 without control" in heading_back([3, 2.9, 2.79], -7)[0]
    assert heading_back([3, 3.1, 3.199], 13) == []
    assert heading_back([3, 2, 1], 13) == []
    assert heading_back([0, 0.1, 1], 2)  # Its correlation with time is 0.908.
    assert heading_back([0, 0.05, 1], 2) == []  # and this one's is 0.887


def watch_steering(monkeypatch):
    """Each copy that is pushed, with the time and the settings of each change to its push."""
    calls = []
    steer = Simulation.steer

    def spy(simulation, changes):
        calls.append((simulation, simulation.time, changes))
        steer(simulation, changes)

    monkeypatch.setattr(Simulation, "steer", spy)
    return calls


def after_feedback(disease, stop, duration):
    loop = LOOP.with_values({"model.disease": disease, "duration": duration, "measure_from": duration - 300})
    held = switched_on(loop, 0, "differential", gain=8.0, delay=12.0)
    return switched_on(held, stop, "differential", enabled=False)


@pytest.mark.parametrize(("stop", "further"), [(2000, 3 * 1000), (2200, 3 * 800), (1000, 3000), (2600, 48 * 48)])
def test_the_copy_runs_three_times_the_pause_within_its_limits(monkeypatch, stop, further):
    """The loop is healthy, so the copy runs to its end."""
    scenario = switched_on(after_feedback(0.0, stop, 3000), 3000, "periodic")  # The copy must ignore this event.
    scenario = scenario.with_values({"electrode.neuron_noise": 0.01})
    steering = watch_steering(monkeypatch)
    assert run(scenario).summary()["warnings"] == []
    (copy, pushed_at, push), (_, released_at, release) = steering
    assert (pushed_at, released_at, release, copy.time) == (3000, 3048, {}, 3048 + further)
    assert push["electrode.neuron_noise"] / sqrt(48) == approx(0.3)  # Its mean over a period is 1% of 30 spikes/s.


def test_the_copy_stops_after_the_first_quarter_in_which_the_rhythm_is_back():
    """The feedback leaves the diseased loop on its unstable point, to the last bit."""
    (warning,) = run(after_feedback(1.0, 4000, 8000)).summary()["warnings"]
    assert warning.endswith("by t = 10048 ms its state was oscillating at 21 Hz.")  # 8000 + 48 + 8000 / 4


def with_slow_variable(monkeypatch, level_at):
    """The warnings of a copy that runs for 2304 ms, and the times of its readings. `level_at` makes those up."""
    steering = watch_steering(monkeypatch)
    times = []

    def levels(readings):
        copy, _, _ = steering[0]
        times.append(copy.time - 48)
        return {"z": level_at(times[-1])}

    monkeypatch.setattr(Readings, "levels", levels)
    healthy = LOOP.with_values({"model.disease": 0})
    return sentences(lasting.relapse(Simulation(healthy), judge(healthy).observation, {"z": 5.0}, lambda: None)), times


def test_slow_variables_are_read_all_through_the_second_half(monkeypatch):
    (warning,), times = with_slow_variable(monkeypatch, lambda time: time / 1000)
    assert "z is still heading back. It went from 1.15 to" in warning
    assert np.histogram(times, 24, (1152, 2304))[0].tolist() == [1] * 24


def test_a_rhythm_that_nearly_keeps_step_with_the_readings_is_no_trend(monkeypatch):
    """Readings that were exactly 48 ms apart would see it rise all the time."""
    warnings, _ = with_slow_variable(monkeypatch, lambda time: sin(tau * (time - 1728) / 47.4))
    assert warnings == []
