"""A circuit that should relay pulses is judged by its errors. Its disease is not synchrony, and a cure may raise R."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.outcomes.base import COST_TERMS, MeasureTable, known
from engine.simulation.judging.outcomes.synchrony import Synchrony, shortfall_of_silence

RELAYING = 0.05  # the error index under which a circuit relays
FAILING = 0.2  # and that from which it fails to


class FaithfulRelay(Synchrony):
    """`state` keeps its meaning, and describes the synchrony of the recorded population."""

    name = "relay"
    main = column = effect = sign = "error_index"
    rests_on_order = False
    usual_target = 0.03
    column_hint = "0 is a faithful relay"
    terms: ClassVar = {
        "error_index": "0 if each neuron answers each input pulse with one spike. "
        "A miss, a burst and a stray spike each count 1.",
        **{name: Synchrony.terms[name] for name in ("order", "coherence", "peak_frequency", "band_power")},
        **COST_TERMS,
    }
    reported = (
        "error_index",
        "error_index_free",
        "band_power",
        "band_ratio",
        "energy",
        "peak_current",
        "net_charge",
        "time_stimulated",
        "time_on",
    )
    headline = ("order", "coherence")

    def describe(self, state: str, pattern: str, found: Found) -> str:
        errors = known(found, "error_index")
        if math.isnan(errors):
            return ""
        if errors < RELAYING:
            return "relaying"
        return "failing to relay" if errors >= FAILING else "relaying with errors"

    def describe_briefly(self, state: str, pattern: str, found: Found) -> str:
        words = self.describe(state, pattern, found)
        return {"relaying": "relays", "relaying with errors": "errs", "failing to relay": "fails"}.get(words, "")

    def explain(self, state: str, pattern: str, found: Found, population: Population) -> str:
        if found["error_index"] < RELAYING:
            return "input pulses get one spike each"
        return f"{'many' if self.is_ill(state, found) else 'some'} answers are wrong"

    def has_goal_state(self, state: str, found: Found) -> bool:
        return found["error_index"] < RELAYING

    def is_ill(self, state: str, found: Found) -> bool:
        return found["error_index"] >= FAILING

    def is_cured(self, state: str, pattern: str, found: Found) -> bool:
        return self.has_goal_state(state, found)

    def goal(self, target: float) -> str:
        if target > RELAYING:  # A run may then meet the goal without being called relaying.
            return f"an error index under {target:g}"
        return f"relaying, with an error index under {target:g}"

    def shortfalls(self, table: MeasureTable, target: float) -> np.ndarray:
        return np.maximum(table["error_index"] - target, 0) + shortfall_of_silence(table)
