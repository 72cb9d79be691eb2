"""The goal `band` in a search and in Gymnasium."""

import math

import numpy as np
import pytest
from test_band import LOOP

import burst_tui
from burst_tui.gym import SynchronyEnv
from engine.simulation.judging.outcomes import OUTCOMES, measures_in
from engine.sweep.points import DONE, Measured
from engine.tuning.tuning import compare
from engine.tuning.verdict import Goal


class MadeUpRuns:
    """The neurons fire every 7 ms, in a rhythm of 20 Hz. `differential` moves it, and any other ends it."""

    def outcomes(self, tasks):
        for number, point in tasks:
            key, gain = next(iter(point.changes.items()))
            found = {"band_ratio": 1, "band_moved": 0, "rhythm_frequency": 20, "rhythm_in_band": 1, "period": 7}
            found |= {"field_sd": 7, "field_mean": -60, "energy": gain**2, "dose": gain**2, "warnings": 0}
            if gain and "differential" in key:
                found |= {"band_ratio": 0.022, "band_moved": 0.424, "energy": 1e-9}
            elif gain:
                found["band_ratio"] = 0.1
            yield number, Measured(DONE, [found.get(name, math.nan) for name in measures_in(point.base)])


@pytest.mark.parametrize("target", [None, 0.9])
def test_a_search_follows_the_rhythms_period_and_takes_no_moved_rhythm_for_a_cure(target):
    ranked = compare(LOOP, ["differential", "nonlinear"], Goal(target, budget=20, seeds=1), MadeUpRuns())
    assert [(each.controller, each.met) for each in ranked] == [("nonlinear", True), ("differential", False)]
    assert ranked[0].settings["control.nonlinear.period"] == 50


def test_what_lasts_is_measured_over_twelve_cycles_of_the_lower_edge():
    (found,) = compare(LOOP, ["direct"], Goal(budget=10, seeds=1, after=100), MadeUpRuns())
    assert found.scenario["duration"] - found.scenario["measure_from"] == pytest.approx(12 * 1000 / 13)


def test_a_silenced_population_is_called_so():
    found = {"band_power": 0.1, "rhythm_in_band": math.nan, "active": 1}
    assert OUTCOMES["band"].describe("silent", "", found) == "a population is silenced"


def test_an_agent_earns_by_ending_the_rhythm_and_not_by_moving_it():
    scenario = LOOP.with_values({"duration": 1500, "control.pulses.population": "gpe"})
    scenario = burst_tui.Scenario(scenario).with_event(1000, {"control.pulses.enabled": True})

    def late_means(policy):
        """The reward, and the band's power over its mean before the onset."""
        environment = SynchronyEnv(scenario, interval=1, current=20, cost=0)
        observation, _ = environment.reset(seed=0)
        rewards, powers = [], []
        for turn in range(500):
            observation, reward, *_ = environment.step(np.array([policy(observation, turn)]))
            rewards.append(reward)
            powers.append(environment._simulation.read.signal() / environment._usual_powers.inside)
        return np.mean(rewards[300:]), np.mean(powers[300:])

    idle, idle_power = late_means(lambda observation, turn: 0)
    moving, moving_power = late_means(lambda observation, turn: -0.3 * 8 / 20 * (observation[-7] - observation[-1]))
    pulsing, _ = late_means(lambda observation, turn: {0: 1, 1: -0.5, 2: -0.5}.get(turn % 11, 0))
    assert idle == pytest.approx(-idle_power, rel=0.15) and 0.7 < idle_power < 1.5
    assert moving_power < 0.4 * idle_power and moving < 0.75 * idle
    assert pulsing > -0.2
