"""The error index of So, Kent and Grill (2012): how often a population fails to answer a pulse with one spike."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop.hooks import hook
from engine.loop.relay import KEPT, RUNNING, RelayScores, score_relay
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observed, Observer, Parts, Quantity
from engine.simulation.parts.inputs import Pulses
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Columns, Trace
from engine.support.params import Section
from engine.support.units import Amount

WINDOW_MS = 25.0  # A spike answers a pulse if it comes within this time of the onset.
WINDOW_SHARE = 1 / 3  # Where the time has no unit, the window is this share of the pulses' mean interval.
FEWEST_PULSES = 5
PACED = 0.05  # A run warns if this share of the pulses would be answered without any height.


def mean_interval(p: Section) -> float:
    """That of an input's pulses."""
    return float(np.diff(p.times).mean() if len(p.times) > 1 else math.tau / p.frequency)


def _unprompted_share(observation: Observation) -> float:
    """The share of the pulses that are answered without any height, or NaN. See engine/simulation/unprompted.py."""
    return 1 - measures.mean(observation.recordings.get("unprompted scores", np.empty(0)))


class Relay(Observer):
    """Its hook scores each pulse of the relayed input, by the spikes of that input's target.

    Two more columns of the loop's rows let a picture mark each pulse and its errors: `relay_pulses` counts the pulses
    that have begun, and `relay_errors` adds up the scores of all but the latest.
    """

    measures: ClassVar = {
        "error_index": Quantity("errors of relay for each neuron and pulse", "", "error index", "errors"),
        "error_index_free": Quantity("error index without control", "", "without control"),
    }
    columns: ClassVar = {"error_index": Quantity(f"error index of the last {RUNNING} pulses", "", "Error index")}

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        scenario = parts.population.scenario
        relayed = scenario.relayed
        assert relayed
        pulses = next(each for each in parts.inputs if isinstance(each, Pulses) and each.name == relayed.name)
        target = pulses.target
        crossings = target.watch_spikes()
        window = Amount(WINDOW_MS, "ms").converted(scenario.scales.units["time"])
        window = window or WINDOW_SHARE * mean_interval(scenario.section(relayed.table))
        self._step_of = scenario.step_of
        self._scores = RelayScores(
            train=pulses.train,
            crossings=crossings,
            window=scenario.step_of(window),
            onsets=np.zeros(KEPT, np.int64),
            scores=np.full(KEPT, np.nan),
            neurons=target.layout.size,
            slot=target.layout.slot,
            answers=np.zeros(target.layout.extent, np.int32),
            totals=np.zeros(2),
            running=np.full(1, np.nan),
        )
        self.records = {"relay": self._scores, "relay crossings": crossings}
        self.readouts = [
            Columns(("error_index",), self._scores.running),
            Columns(("relay_pulses", "relay_errors"), self._scores.totals),
        ]
        self.hooks = [hook(score_relay, "score of the relay", self._scores, single=target.spec.single)]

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
    def applies(scenario: Scenario, population: Population) -> bool:
        return population is scenario.recorded and scenario.relayed is not None

    @staticmethod
    def measure(observation: Observation) -> Found:
        """A spike that would have come without the pulse relays nothing."""
        errors = measures.mean(observation.recordings["scores"])
        unprompted = _unprompted_share(observation)
        return {"error_index": unprompted if unprompted > errors else errors}

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[warnings.RunWarning]:
        if (share := _unprompted_share(observation)) >= PACED:
            cause = f"{share:.0%} of the pulses get their spike even when the input is switched off"
            return [warnings.RunWarning("paced", f"Something else paces the relay: {cause}. They count as errors.")]
        count = len(observation.recordings["scores"])
        if count >= FEWEST_PULSES:
            return []
        too_few = f"The error index needs {FEWEST_PULSES} pulses, and got {count}."
        return [warnings.RunWarning("short", f"{too_few} {warnings.RUN_LONGER}")]

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {"error_index": trace["error_index"]}

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        return {"error_index_free": free.found["error_index"]}
