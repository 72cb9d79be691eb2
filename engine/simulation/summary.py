"""A finished run: what it recorded, the numbers that sum it up, its state and its warnings."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation import doubts, measures, states
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace
from engine.support.errors import Diverged


@dataclass(frozen=True)
class Record:
    """One simulation at its end. `stretch` and `frequencies` cover the measured stretch."""

    trace: Trace
    stretch: Stretch
    frequencies: np.ndarray
    recent_events: np.ndarray
    stiffness: float
    mean_weight: float


@dataclass(frozen=True)
class Result:
    """`twin` is the same run without control, or None if that diverged."""

    scenario: Scenario
    main: Record
    twin: Record | None
    failure: str = ""

    @property
    def trace(self) -> Trace:
        return self.main.trace

    @property
    def free(self) -> Trace | None:
        return self.twin.trace if self.twin else None

    @property
    def frequencies(self) -> np.ndarray:
        return self.main.frequencies

    @cached_property
    def start(self) -> float:
        return measures.measured_from(self.scenario, self.scenario["duration"])

    @cached_property
    def _events(self) -> np.ndarray:
        return np.where(self.main.recent_events >= self.start, self.main.recent_events, np.nan)

    def _measured(self, record: Record) -> Trace:
        return record.trace.between(self.start, self.scenario["duration"])

    def _settings(self) -> list[dict[str, Any]]:
        """The settings at the start of the measured stretch, and after each change in it."""
        scenario = self.scenario
        times = [self.start, *(each.at for each in scenario.events if self.start < each.at < scenario["duration"])]
        return [scenario.values_at(scenario.step_of(time)) for time in times]

    @cached_property
    def numbers(self) -> dict[str, float]:
        if self.failure:
            raise Diverged(self.failure)
        scenario, main, twin, stretch = self.scenario, self.main, self.twin, self.main.stretch
        period, first = measures.ratio(math.tau, abs(measures.mean(main.frequencies))), scenario.first_control()
        typical = period if period > 0 and not scenario.model.is_rotor else scenario.scales.period
        found = measures.of_synchrony(scenario, self._settings()[-1], self._measured(main), stretch, self._events) | {
            "order_free": measures.mean(self._measured(twin).order) if twin else math.nan,
            "coherence_free": twin.stretch.coherence if twin and not scenario.model.lags else math.nan,
            "suppression": measures.ratio(twin.stretch.field_sd, stretch.field_sd) if twin else math.nan,
            "field_mean": stretch.field_mean,
            "field_sd": stretch.field_sd,
            "energy": stretch.mean(stretch.energy),
            "peak_current": stretch.peak,
            "net_charge": stretch.charge * scenario["dt"],
            "time_on": stretch.mean(stretch.flowing),
            "mean_weight": main.mean_weight,
            "dose": stretch.dose * scenario["dt"],
            "period": period,
            "frequency_spread": measures.deviation(main.frequencies),
            "desync_time": measures.desync_time(main.trace, first[0], typical) if first else math.nan,
        }
        return {name: found[name] for name in measures.NUMBERS}

    @property
    def state(self) -> str | None:
        return states.classify(self.numbers, self.scenario.size, len(self.scenario.regions))

    @cached_property
    def doubts(self) -> list[doubts.Doubt]:
        scenario, main, measured = self.scenario, self.main, self._measured(self.main)
        found = [
            *(doubts.Doubt("network", sentence) for sentence in scenario.network_warnings),
            *doubts.about_stability(scenario, max(main.stiffness, self.twin.stiffness if self.twin else 0.0)),
            *(each for values in self._settings() for each in doubts.about_resolution(scenario, values)),
            *doubts.about_order(scenario, self.numbers, main.stretch, self._events),
            *doubts.about_length(scenario, self.numbers, measured, scenario["duration"] - self.start),
            *doubts.about_drift(measured),
        ]
        return list(dict.fromkeys(found))

    def summary(self) -> dict[str, Any]:
        """The numbers, `state` and `warnings`. Raises Diverged if the run did."""
        return self.numbers | {"state": self.state, "warnings": [each.sentence for each in self.doubts]}

    def coded(self) -> list[float]:
        """The summary as numbers alone, in the order of `measures.MEASURES`. `decoded` gives the words back."""
        state = states.STATES.index(self.state) if self.state else math.nan
        return [*self.numbers.values(), state, doubts.as_code(self.doubts)]


def decoded(name: str, codes: np.ndarray) -> np.ndarray:
    """Coded states or warnings as text. A run's warnings are joined into one text, which is empty if it has none."""

    def text(code: float) -> str:
        if name == "warnings":
            return " ".join(doubts.from_code(code))
        return states.STATES[int(code)] if code >= 0 else ""

    distinct, places = np.unique(codes, return_inverse=True)
    return np.array([text(code) for code in distinct], object)[places].reshape(codes.shape)
