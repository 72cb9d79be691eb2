"""All that is known about one stretch of a run. The observers work their measures out from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.recording.stretch import Stretch
from engine.simulation.recording.trace import Trace
from engine.support.params import Values

NEGLIGIBLE = 0.01  # A current under this share of the model's `drive` imposes no rhythm.


class Span(NamedTuple):
    """A time in which no setting changed."""

    duration: float
    values: Values


@dataclass(frozen=True)
class Observation:
    """The stretch runs from `start` to `end`. It is a run's measured stretch, or the last periods of a live run."""

    scenario: Scenario
    population: Population
    start: float
    end: float
    whole_trace: Trace  # it may begin before the stretch
    stretch: Stretch  # the totals over every one of its steps
    recent_events: np.ndarray  # [neuron, event]: the times of some neurons' latest events
    frequencies: np.ndarray  # each neuron's angular frequency; empty in a live run
    recordings: Mapping[str, np.ndarray]  # all that `Observer.recordings` gave, by name
    others: Mapping[str, Observation] = field(default_factory=dict)  # The recorded population's holds the others'.

    @property
    def populations(self) -> dict[str, Observation]:
        """The observation of every population by name, this one included."""
        return {name: self.others.get(name, self) for name in self.scenario.populations}

    @cached_property
    def trace(self) -> Trace:
        """The part of `whole_trace` that lies in the stretch."""
        return self.whole_trace.between(self.start, self.end)

    @cached_property
    def events(self) -> np.ndarray:
        """The recent events, with NaN for those outside the stretch."""
        return np.where(self.recent_events >= max(self.start, 0), self.recent_events, np.nan)

    @cached_property
    def intervals(self) -> np.ndarray:
        """All the intervals between two of these events that follow each other in one neuron."""
        between = np.diff(np.sort(self.events))
        return np.asarray(between[np.isfinite(between)])

    @cached_property
    def spans(self) -> list[Span]:
        """The stretch, divided wherever an event changed the settings."""
        scenario = self.scenario
        changes = [each.at for each in scenario.events if self.start < each.at < self.end]
        edges = [self.start, *changes, self.end]
        return [
            Span(stop - start, scenario.with_disease(scenario.values_at(scenario.step_of(start))))
            for start, stop in pairwise(edges)
        ]

    @cached_property
    def drives(self) -> dict[float, float]:
        """The angular frequency of each rhythm in a neuron's current, and the share of the time that it took."""
        stretch = self.stretch
        if not stretch.energy or stretch.peak < NEGLIGIBLE * self.scenario.scales.drive:
            return {}
        times: dict[float, float] = defaultdict(float)
        for span in self.spans:
            for frequency in self._rhythms_under(span.values):
                times[frequency] += span.duration
        open_share = stretch.mean(stretch.gate_open)
        duration = self.end - self.start
        return {frequency: min(time / duration, open_share) for frequency, time in times.items() if time}

    def _rhythms_under(self, values: Values) -> set[float]:
        rhythms = set()
        for controller in self.scenario.acting(values):
            p = self.scenario.schema.section(values, f"control.{controller.name}")
            if p.gain:
                rhythms.add(controller.rhythm_of_one_neuron(p))
        return rhythms - {0.0}
