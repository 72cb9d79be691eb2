"""Ratas and Pyragas (2014): the stability bounds, and the Ott-Antonsen curve beside the network."""

import math

import numpy as np
import pytest
from physics_lab import run_to
from scipy.optimize import brentq

from engine.analysis import theory
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.simulation import Simulation

BOTH, REAL = "ratas-landau-stuart", "ratas-landau-stuart-real"
GAIN, DELAY, WAIT = (f"control.act_and_wait.{name}" for name in ("gain", "delay", "wait"))


def edge(preset, delay, low, high):
    values = load(preset).values | {DELAY: delay}
    return brentq(lambda gain: theory.multiplier(values | {GAIN: gain}) - 1, low, high)


def test_equation_16():
    low, high = theory.gain_bounds(0.5, 0.1, 0.4)
    assert (low, high) == pytest.approx((0.600, 10.02), abs=0.005)
    assert (edge(BOTH, 0.4, 0, 5), edge(BOTH, 0.4, 5, 20)) == pytest.approx((low, high))
    assert theory.gain_bounds(0.5, 0.1, 0.0) == (pytest.approx(edge(BOTH, 0.0, 0, 5)), math.inf)


def test_the_best_gain_is_superstable():
    assert theory.multiplier(load(BOTH).values | {GAIN: 2 * math.exp(0.15 * 0.4) / 0.4}) < 1e-9


def test_equation_22():
    assert theory.least_proportional_gain(1, 0.1) == pytest.approx(1.2)
    assert edge(REAL, 0.0, 0, 3) == pytest.approx(1.2)
    assert edge(REAL, 0.01, 0, 3) == pytest.approx(1.205, abs=0.01)


@pytest.mark.parametrize(("delay", "low", "high"), [(1.0, -8.04, -1.21), (2.0, 1.22, 4.15)])
def test_stable_gains_of_figure_5(delay, low, high):
    middle = (low + high) / 2
    assert (edge(REAL, delay, -20, middle), edge(REAL, delay, middle, 20)) == pytest.approx((low, high), abs=0.02)


@pytest.mark.parametrize(
    ("preset", "gain", "delay", "wait"),
    [(BOTH, 1.0, 0.4, 0.4), (BOTH, 1.2, 0.4, 1.0), (REAL, 1.5, 2.0, 2.0), (REAL, -2.0, 1.0, 1.5)],
)
def test_the_multiplier_is_the_curves_rate_of_decay(preset, gain, delay, wait):
    scenario = load(preset).with_values({GAIN: gain, DELAY: delay, WAIT: wait, "network.size": 100})
    curve = run_to(Simulation(scenario), 700)["theory"][2000 :: round((delay + wait) / 0.05)]
    late = np.log(curve[len(curve) // 2 :])
    assert math.exp(np.polyfit(np.arange(len(late)), late, 1)[0]) == pytest.approx(
        theory.multiplier(scenario.values), abs=0.002
    )


def test_a_sweeps_multipliers_follow_the_events():
    scenario = load(BOTH)
    raised = scenario.with_events([*scenario.events, Event(50, {"network.coupling": 1.5})])
    assert list(theory.over_grid(scenario, {GAIN: [0.5, 1.0, 4.0]}) < 1) == [False, True, True]
    assert list(theory.over_grid(raised, {GAIN: [0.5, 1.0, 4.0]}) < 1) == [False, False, True]
    assert theory.over_grid(load("ratas-fhn"), {GAIN: [1.0]}) is None


def gap(trace, start, stop):
    stage = trace.between(start, stop)
    return np.abs(stage.order - np.interp(stage.order_time, trace.time, trace["theory"])).max()


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("preset", [BOTH, REAL])
def test_the_curve_lies_on_the_simulated_order(preset, seed):
    trace = run_to(Simulation(load(preset).with_values({"seed": seed})), 200)
    assert gap(trace, 70, 100) < 0.05 and gap(trace, 160, 200) < 0.05
    if preset == BOTH:
        assert trace["theory"][1999] == pytest.approx(math.sqrt(1 - 0.2 / 0.5), abs=1e-4)


@pytest.mark.parametrize("change", [{"control.enabled": False}, {GAIN: 0.1, "network.coupling": 0.8}])
def test_the_curve_follows_a_change_back_to_synchrony(change):
    simulation = Simulation(load(BOTH))
    run_to(simulation, 200)
    simulation.set(change)
    trace = run_to(simulation, 320)
    assert trace.order[-1] > 0.7 and gap(trace, 290, 320) < 0.05


def test_there_is_no_curve_where_only_some_are_stimulated():
    trace = run_to(Simulation(load(BOTH).with_values({"control.act_and_wait.target": "share"})), 110)
    assert (np.isnan(trace["theory"]) == (trace.time >= 100)).all()
