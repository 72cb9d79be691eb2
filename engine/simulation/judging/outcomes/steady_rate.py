"""The STN-GPe loop is judged by its firing rate, which should be steady and near the healthy one."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.models.stn_gpe import HEALTHY_RATE, HIGHEST_RATE
from engine.scenario.parts import Population
from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.observers.beta_rhythm import SILENT_RATE, STEADY, BetaRhythm
from engine.simulation.judging.outcomes.base import COST_TERMS, MeasureTable, Outcome, known
from engine.simulation.recording.states import ENTRAINED, SYNCHRONISED

SATURATED_RATE = 0.9 * HIGHEST_RATE
RATE_FACTOR = 2  # A cure keeps the mean rate within this factor of the healthy one.
# The files of an earlier release have no `rhythm_sd`, and their state was chosen by beta power alone.
_WORDS_BY_BETA_POWER = {"synchronised": "high beta", "partial": "some beta", "desynchronised": "low beta"}


def _unhealthiness(rate: float | np.ndarray) -> np.ndarray:
    """By how many factors of e a mean rate lies outside the healthy range."""
    distance = np.abs(np.log(np.maximum(rate, 1e-6) / HEALTHY_RATE))
    return np.maximum(distance - math.log(RATE_FACTOR), 0)


def _describe_steady(rate: float) -> str:
    if not _unhealthiness(rate) > 0:  # An unknown rate gets the plain word too.
        return "steady"
    return "steady, but too high" if rate > HEALTHY_RATE else "steady, but too low"


class SteadyRate(Outcome):
    name = "beta"
    wording = BetaRhythm
    has_neurons = False
    sign = "pallidal_rate"
    column_hint = "about 1 in full disease"
    terms: ClassVar = {
        "order": "The rate's power from 13 to 30 Hz. It is about 1 in full disease.",
        "field_mean": f"The mean firing rate. A healthy one is about {HEALTHY_RATE:.0f} spikes/s.",
        "rhythm_sd": "The rate's standard deviation, without a fast stimulus's ripple.",
        "peak_frequency": "The frequency of the rate's rhythm, if it has one.",
        "suppression": "How many times smaller the whole swing is than before control came on, or than the twin's.",
        **COST_TERMS,
    }
    reported = (
        *("order", "order_free", "peak_frequency", "period", "field_mean", "rhythm_sd", "field_sd", "locking"),
        *("suppression", "energy", "peak_current", "net_charge", "time_stimulated", "time_on", "desync_time"),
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

    def state(self, found: Found, population: Population) -> str | None:
        rate = found["field_mean"]
        swing = found["rhythm_sd"]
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
        if swing**2 >= SYNCHRONISED * population.scales.amplitude**2:
            return "synchronised"
        return "partial"

    def describe(self, state: str, pattern: str, found: Found) -> str:
        if "rhythm_sd" not in found:
            return _WORDS_BY_BETA_POWER.get(state, state)
        if state in ("silent", "saturated"):
            return state
        if state == "desynchronised":
            return _describe_steady(known(found, "field_mean"))
        hertz = known(found, "peak_frequency")
        if state == "entrained":
            return "driven" if math.isnan(hertz) else f"driven at {hertz:.0f} Hz"
        return "unsteady" if math.isnan(hertz) else f"oscillating at {hertz:.0f} Hz"

    def describe_briefly(self, state: str, pattern: str, found: Found) -> str:
        words = self.describe(state, pattern, found)
        if words.startswith("driven"):
            return "driven"
        return words.removeprefix("oscillating at ").removeprefix("steady, but ")

    def explain(self, state: str, pattern: str, found: Found, population: Population) -> str:
        return "the firing rate has no rhythm" if self.is_cured(state, pattern, found) else ""

    def is_cured(self, state: str, pattern: str, found: Found) -> bool:
        return state == "desynchronised" and bool(_unhealthiness(found["field_mean"]) == 0)

    def goal(self, target: float) -> str:
        return f"steady, at {HEALTHY_RATE / RATE_FACTOR:.0f} to {HEALTHY_RATE * RATE_FACTOR:.0f} spikes/s"

    def shortfalls(self, table: MeasureTable, target: float) -> np.ndarray:
        rhythm = np.maximum(table["rhythm_sd"] - STEADY, 0) / HEALTHY_RATE
        beta_power = np.maximum(table["order"] - target, 0)
        return rhythm + beta_power + _unhealthiness(table["field_mean"])

    def frequencies(self, by_events: np.ndarray, found: Found) -> np.ndarray:
        return np.array([math.tau / found["period"]])  # The events are all of the rate's peaks, ripple included.
