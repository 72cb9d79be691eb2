"""The error index of So, Kent and Grill (2012): how often a population fails to answer a pulse with one spike."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop.crossings import watch_spikes
from engine.loop.hooks import hook
from engine.loop.relay import KEPT, RUNNING, RelayScores, score_relay
from engine.scenario.circuit import spike_level
from engine.scenario.scenario import Scenario
from engine.simulation import doubts, measures
from engine.simulation.inputs import Pulses
from engine.simulation.observation import Observation
from engine.simulation.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.trace import Trace
from engine.support.units import Amount

WINDOW_MS = 25.0  # A spike answers a pulse if it comes within this time of the onset.
WINDOW_SHARE = 1 / 3  # Where the time has no unit, the window is this share of the pulses' mean interval.
FEWEST_PULSES = 5


def _mean_interval(scenario: Scenario, name: str) -> float:
    """That of an input's pulses, at the start."""
    p = scenario.section(f"inputs.{name}")
    return float(np.diff(p.times).mean() if len(p.times) > 1 else math.tau / p.frequency)


class Relay(Observer):
    """Its hook scores each pulse of the input that `circuit.relays` names, by the spikes of that input's target."""

    measures: ClassVar = {
        "error_index": Quantity("errors of relay for each neuron and pulse", "", "error index", "errors"),
        "error_index_free": Quantity("error index without control", "", "without control"),
    }
    columns: ClassVar = {"error_index": Quantity(f"error index of the last {RUNNING} pulses", "", "Error index")}
    readout_names = ("error_index",)

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        scenario = parts.group.scenario
        name = scenario["circuit.relays"]
        pulses = next(each for each in parts.inputs if isinstance(each, Pulses) and each.name == name)
        target = pulses.target
        crossings = watch_spikes(target.cells, target.design, target.layout.size)
        crossings.threshold = spike_level(target.model)
        window = Amount(WINDOW_MS, "ms").converted(target.scenario.scales.units["time"])
        window = window or WINDOW_SHARE * _mean_interval(scenario, name)
        self._step_of = scenario.step_of
        self._scores = RelayScores(
            train=pulses.train,
            crossings=crossings,
            window=scenario.step_of(window),
            onsets=np.zeros(KEPT, np.int64),
            scores=np.full(KEPT, np.nan),
            answers=np.zeros(target.layout.size, np.int32),
            running=np.full(1, np.nan),
        )
        self.records = {"relay": self._scores, "relay crossings": crossings}
        self.readouts = [self._scores.running]
        self.hooks = [hook(score_relay, "score of the relay", self._scores, single=target.design.single)]

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        """The score of each pulse since a time. The latest counts once its window has closed."""
        relay = self._scores
        places = np.arange(max(0, relay.pulses - KEPT), relay.pulses) % KEPT
        scores = relay.scores[places]
        if relay.pulses and relay.has_closed:
            scores[-1] = relay.latest_score()
        is_in_stretch = relay.onsets[places] >= self._step_of(start)
        return {"scores": scores[is_in_stretch & np.isfinite(scores)]}

    @staticmethod
    def measure(observation: Observation) -> Found:
        return {"error_index": measures.mean(observation.recordings["scores"])}

    @staticmethod
    def doubts(observation: Observation, found: Found) -> list[doubts.Doubt]:
        count = len(observation.recordings["scores"])
        if count >= FEWEST_PULSES:
            return []
        too_few = f"The error index needs {FEWEST_PULSES} pulses, and got {count}."
        return [doubts.Doubt("short", f"{too_few} {doubts.RUN_LONGER}")]

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {"error_index": trace["error_index"]}

    @staticmethod
    def compare(controlled: Found, free: Found) -> Found:
        return {"error_index_free": free["error_index"]}
