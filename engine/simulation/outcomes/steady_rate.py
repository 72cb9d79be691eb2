"""The STN-GPe loop is judged by its firing rate, which should be steady and near the healthy one."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.models.stn_gpe import HEALTHY_RATE, HIGHEST_RATE
from engine.scenario.scenario import Scenario
from engine.simulation.observers.base import Found
from engine.simulation.observers.beta_rhythm import SILENT_RATE, STEADY, BetaRhythm
from engine.simulation.observers.current import Current
from engine.simulation.observers.field import MeanField, SecondField
from engine.simulation.outcomes.base import Outcome, Table, known
from engine.simulation.states import ENTRAINED, SYNCHRONISED

SATURATED_RATE = 0.9 * HIGHEST_RATE
RATE_FACTOR = 2  # A cure keeps the mean rate within this factor of the healthy one.


def _unhealthiness(rate: float | np.ndarray) -> np.ndarray:
    """By how many factors of e a mean rate lies outside the healthy range."""
    distance = np.abs(np.log(np.maximum(rate, 1e-6) / HEALTHY_RATE))
    return np.maximum(distance - math.log(RATE_FACTOR), 0)


class SteadyRate(Outcome):
    name = "beta"
    observers = (MeanField, SecondField, Current, BetaRhythm)
    has_neurons = False
    sign = "pallidal_rate"
    terms = (
        "beta is the rate's power from 13 to 30 Hz, and about 1 in full disease. "
        "rate and swing are its mean and standard deviation in spikes/s, without a fast stimulus's ripple. "
        "S is how many times smaller the whole swing is than without control."
    )
    reported = (
        *("order", "order_free", "peak_frequency", "period", "field_mean", "rhythm_sd", "field_sd", "locking"),
        *("suppression", "energy", "peak_current", "net_charge", "time_on", "desync_time"),
    )
    headline = ("field_mean", "rhythm_sd")
    legend: ClassVar = {
        "synchronised": "full rhythm",
        "partial": "weak rhythm",
        "desynchronised": "steady",
        "entrained": "driven",
        "silent": "silent",
        "saturated": "saturated",
    }

    def state(self, found: Found, scenario: Scenario) -> str | None:
        rate, swing = found["field_mean"], found["rhythm_sd"]
        if math.isnan(swing):
            return None
        if rate < SILENT_RATE:
            return "silent"
        if rate >= SATURATED_RATE:
            return "saturated"
        if swing < STEADY:
            return "desynchronised"
        if found["locking"] >= ENTRAINED:
            return "entrained"
        return "synchronised" if swing**2 >= SYNCHRONISED * scenario.scales.amplitude**2 else "partial"

    def describe(self, state: str, pattern: str, found: Found) -> str:
        rate, hertz = known(found, "field_mean"), known(found, "peak_frequency")
        if "rhythm_sd" not in found:  # An earlier release chose the state by beta power alone.
            return {"synchronised": "high beta", "partial": "some beta", "desynchronised": "low beta"}.get(state, state)
        if state in ("silent", "saturated"):
            return state
        if state == "desynchronised":
            if _unhealthiness(rate) > 0:
                return f"steady, but too {'high' if rate > HEALTHY_RATE else 'low'}"
            return "steady"
        if math.isnan(hertz):
            return "driven" if state == "entrained" else "unsteady"
        return f"{'driven' if state == 'entrained' else 'oscillating'} at {hertz:.0f} Hz"

    def describe_briefly(self, state: str, pattern: str, found: Found) -> str:
        words = self.describe(state, pattern, found)
        return words.removeprefix("oscillating at ").removeprefix("steady, but ").partition(" at ")[0]

    def is_cured(self, state: str, pattern: str, found: Found) -> bool:
        return state == "desynchronised" and bool(_unhealthiness(found["field_mean"]) == 0)

    def goal(self, target: float) -> str:
        return f"steady, at {HEALTHY_RATE / RATE_FACTOR:.0f} to {HEALTHY_RATE * RATE_FACTOR:.0f} spikes/s"

    def shortfalls(self, table: Table, target: float) -> np.ndarray:
        rhythm = np.maximum(table["rhythm_sd"] - STEADY, 0) / HEALTHY_RATE
        return rhythm + np.maximum(table["order"] - target, 0) + _unhealthiness(table["field_mean"])

    def frequencies(self, by_events: np.ndarray, found: Found) -> np.ndarray:
        return np.array([math.tau / found["period"]])  # The events are all of the rate's peaks, ripple included.
