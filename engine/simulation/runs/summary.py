"""A finished run: what it recorded, the numbers that sum it up, its state and its warnings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.networks.sparse import LinkList
from engine.scenario.reports import network_warnings
from engine.scenario.scenario import Scenario
from engine.simulation.judging.judgement import Judgement
from engine.simulation.judging.outcomes import measures_in
from engine.simulation.judging.outcomes.sham import ShamVerdict, sham_numbers, sham_verdict
from engine.simulation.recording import warnings
from engine.simulation.recording.states import CHOICES
from engine.simulation.recording.trace import Trace
from engine.support.errors import Diverged


@dataclass(frozen=True)
class Record:
    """One simulation at its end. The judgement covers the measured stretch."""

    judgement: Judgement
    stiffness: float
    levels: dict[str, float]  # as `Readings.levels` gives them; only those of a twin are needed
    plastic_links: dict[str, LinkList]  # of each projection that can learn, with their final weights

    @property
    def trace(self) -> Trace:
        return self.judgement.observation.whole_trace


@dataclass(frozen=True)
class Result:
    """`twin` is the same run without control, or None if that diverged. So is `sham`, if it is wanted."""

    scenario: Scenario
    main: Record
    twin: Record | None
    failure: str = ""
    relapse: Sequence[warnings.RunWarning] = ()  # what the test of a lasting effect found
    sham: Record | None = None

    @property
    def trace(self) -> Trace:
        return self.main.trace

    @property
    def free(self) -> Trace | None:
        return self.twin.trace if self.twin else None

    @cached_property
    def judgement(self) -> Judgement:
        """It is made beside the twin's. Raises Diverged if the run did."""
        if self.failure:
            raise Diverged(self.failure)
        if self.twin:
            return self.main.judgement.beside(self.twin.judgement)
        return self.main.judgement

    @property
    def frequencies(self) -> np.ndarray:
        judgement = self.main.judgement
        by_events = np.concatenate([each.frequencies for each in judgement.observation.populations.values()])
        if self.failure:
            return by_events
        return judgement.outcome.frequencies(by_events, judgement.found)

    @property
    def start(self) -> float:
        return self.main.judgement.observation.start

    @cached_property
    def numbers(self) -> dict[str, float]:
        found = self.judgement.found
        if not self.sham:
            return found
        sham = self.sham.judgement.beside(self.twin.judgement) if self.twin else self.sham.judgement
        return found | sham_numbers(self.judgement.outcome, found, sham.found)

    @property
    def state(self) -> str | None:
        return self.judgement.state

    @cached_property
    def warnings(self) -> list[warnings.RunWarning]:
        stiffness = max(self.main.stiffness, self.twin.stiffness if self.twin else 0.0)
        found = [
            *(warnings.RunWarning("network", sentence) for sentence in network_warnings(self.scenario)),
            *warnings.about_stability(self.scenario, stiffness),
            *self.judgement.warnings,
            *self.relapse,
        ]
        return list(dict.fromkeys(found))

    @property
    def sham_verdict(self) -> ShamVerdict:
        """On this one seed. The scenario must ask for a sham."""
        table = {name: np.array([number]) for name, number in self.numbers.items()}
        return sham_verdict(self.judgement.outcome, table)

    def summary(self) -> dict[str, Any]:
        """The numbers, `state`, `warnings` and `pattern`. Raises Diverged if the run did."""
        warnings = [each.sentence for each in self.warnings]
        return self.numbers | {"state": self.state, "warnings": warnings, "pattern": self.judgement.pattern}

    def coded(self) -> list[float]:
        """The summary as numbers alone, in the order of `measures_in`. `decoded` gives the words back."""
        codes = {
            "state": _code("state", self.state),
            "warnings": warnings.as_code(self.warnings),
            "pattern": _code("pattern", self.judgement.pattern),
        }
        found = self.numbers | codes
        return [found[name] for name in measures_in(self.scenario)]


def _code(name: str, word: str | None) -> float:
    return CHOICES[name].index(word) if word else math.nan


def decoded(name: str, codes: np.ndarray) -> np.ndarray:
    """Coded states, patterns or warnings as text. A run's warnings are joined into one text. No word gives ""."""

    def text(code: float) -> str:
        if name == "warnings":
            return " ".join(warnings.from_code(code))
        return CHOICES[name][int(code)] if code >= 0 else ""

    distinct, places = np.unique(codes, return_inverse=True)
    return np.array([text(code) for code in distinct], object)[places.ravel()].reshape(codes.shape)
