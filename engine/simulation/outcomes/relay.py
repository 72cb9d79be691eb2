"""A circuit that should relay pulses is judged by its errors. Its disease is not synchrony, and a cure may raise R."""

from __future__ import annotations

import math

import numpy as np

from engine.simulation import doubts
from engine.simulation.observation import Observation
from engine.simulation.observers.base import Found
from engine.simulation.observers.current import Current
from engine.simulation.observers.field import MeanField, SecondField
from engine.simulation.observers.phases import Phases
from engine.simulation.observers.populations import Populations, about_populations
from engine.simulation.observers.relay import Relay
from engine.simulation.observers.spectrum import Spectrum
from engine.simulation.outcomes.base import Table, known
from engine.simulation.outcomes.synchrony import Synchrony

RELAYING = 0.05  # the error index under which a circuit relays
FAILING = 0.2  # and that from which it fails to


class _SecondaryPhases(Phases):
    """The recorded population's R, on which the outcome does not rest."""

    @staticmethod
    def doubts(observation: Observation, found: Found) -> list[doubts.Doubt]:
        return []


class _AllPopulations(Populations):
    """The outcome rests on no population's R, so one doubt covers them all."""

    @staticmethod
    def doubts(observation: Observation, found: Found) -> list[doubts.Doubt]:
        return about_populations(observation.populations)


class FaithfulRelay(Synchrony):
    """`state` keeps its meaning, and describes the synchrony of the recorded population."""

    name = "relay"
    main = effect = sign = "error_index"
    usual_target = 0.03
    observers = (MeanField, SecondField, Current, _SecondaryPhases, Spectrum, _AllPopulations, Relay)
    terms = (
        "errors is the error index: 0 if each neuron answers each input pulse with one spike. "
        "A miss, a burst and a stray spike each count 1. "
        "R is 1 when the neurons of a population fire together, and near 0 when they are spread out."
    )
    reported = ("error_index", "error_index_free", "energy", "peak_current", "net_charge", "time_on")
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

    def shortfalls(self, table: Table, target: float) -> np.ndarray:
        return np.maximum(table["error_index"] - target, 0)
