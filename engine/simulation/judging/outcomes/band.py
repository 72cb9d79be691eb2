"""Spiking cells can be judged by their mean field's power in a band, as in the clinic."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.band import MOVED
from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.observers.spectrum import band_of
from engine.simulation.judging.outcomes.base import COST_TERMS, MeasureTable, known
from engine.simulation.judging.outcomes.synchrony import Synchrony, shortfall_of_silence


class QuietBand(Synchrony):
    """`state` keeps its meaning, and describes the synchrony of the recorded population."""

    name = "band"
    main = effect = "band_ratio"
    column = sign = "band_power"
    rests_on_order = False
    usual_target = 0.3
    column_hint = ""
    terms: ClassVar = {
        "band_power": Synchrony.terms["band_power"],
        "band_ratio": "That power over the twin's, which is the same run without control.",
        "band_moved": "The share of the twin's power that has only gone into a rhythm outside the band.",
        "rhythm_frequency": "The frequency that stands out, apart from a fast stimulus's ripple.",
        "firing_kept": "The least share of the twin's events that a population keeps.",
        **{name: Synchrony.terms[name] for name in ("order", "coherence")},
        **COST_TERMS,
    }
    reported = (
        *("band_power", "band_power_free", "band_ratio", "band_moved", "rhythm_frequency", "firing_kept"),
        *("envelope_variation", "burst_rate", "burst_length", "long_bursts"),
        *("energy", "energy_share", "peak_current", "net_charge", "time_stimulated", "time_on", "mean_weight"),
    )
    headline = ("band_moved", "rhythm_frequency")

    def describe(self, state: str, pattern: str, found: Found) -> str:
        if math.isnan(known(found, "band_power")):
            return ""
        if state == "silent":
            return super().describe(state, pattern, found)
        is_in_band = known(found, "rhythm_in_band")
        if math.isnan(is_in_band):
            return "no clear rhythm"
        return "a rhythm in the band" if is_in_band >= 0.5 else "a rhythm outside the band"

    def describe_briefly(self, state: str, pattern: str, found: Found) -> str:
        if state == "silent":
            return state
        words = self.describe(state, pattern, found)
        return {"no clear rhythm": "no rhythm", "a rhythm in the band": "in band"}.get(words, words and "outside")

    def explain(self, state: str, pattern: str, found: Found, population: Population) -> str:
        frequency = found["rhythm_frequency"]
        _, unit = population.scales.frequency_unit
        return "" if math.isnan(frequency) else f"{frequency:.3g} {unit}"

    def has_goal_state(self, state: str, found: Found) -> bool:
        return not math.isnan(found["band_power"]) and found["rhythm_in_band"] != 1

    def is_ill(self, state: str, found: Found) -> bool:
        return found["rhythm_in_band"] == 1

    def is_cured(self, state: str, pattern: str, found: Found) -> bool:
        has_remains = known(found, "band_ratio") > self.usual_target or known(found, "band_moved") >= MOVED
        return self.has_goal_state(state, found) and state != "silent" and not has_remains

    def goal(self, target: float) -> str:
        return f"under {target:g} of the band's power left, in it or moved out of it, and under {MOVED:g} moved"

    def shortfalls(self, table: MeasureTable, target: float) -> np.ndarray:
        """A run that warns of a moved rhythm misses the goal, whatever the target."""
        excess = np.maximum(table["band_ratio"] + table["band_moved"] - target, table["band_moved"] - MOVED)
        return np.maximum(excess, 0) + shortfall_of_silence(table)

    def period(self, scenario: Scenario, free: Found) -> float:
        """The neurons may fire at any other rate. Without a clear rhythm in the band, its lower edge stands in."""
        if known(free, "rhythm_in_band") == 1:
            to_shown_unit, _ = scenario.scales.frequency_unit
            return to_shown_unit / free["rhythm_frequency"]
        low, _ = band_of(scenario)
        return 1 / low

    def least_shortfall(self, least: Found, target: float, scenario: Scenario) -> float:
        return 0.0
