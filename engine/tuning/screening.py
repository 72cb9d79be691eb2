"""The choice among a search's finalists. The very cheapest often works only just, and fails on other seeds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.scenario.scenario import Scenario
from engine.tuning.trials import Settings, Trial, seeds_near

SEEDS = 15  # They lie just below the scenario's own.
SEEDS_A_ROUND = 5


class _Verdict(NamedTuple):
    settings: Settings
    mean_shortfall: float


class Screening:
    """Tries finalists in turn, each until the round in which it fails, and ends with the first that never does."""

    def __init__(self, finalists: Iterable[Settings], scenario: Scenario) -> None:
        self._waiting = iter(finalists)
        self._seeds = seeds_near(scenario, range(-1, -1 - SEEDS, -1))
        self._finalist = next(self._waiting, None)
        self._shortfalls: list[float] = []  # of that finalist, so far
        self._verdicts: list[_Verdict] = []

    def next_round(self) -> list[Trial]:
        """The runs that it needs next, or none when it has ended."""
        if self._finalist is None:
            return []
        done = len(self._shortfalls)
        return [Trial(self._finalist, seed) for seed in self._seeds[done : done + SEEDS_A_ROUND]]

    def note(self, shortfalls: Iterable[float]) -> None:
        """Take in how far each run of the round was from the goal."""
        assert self._finalist is not None
        self._shortfalls.extend(shortfalls)
        has_failed = any(self._shortfalls)
        if has_failed or len(self._shortfalls) >= SEEDS:
            self._verdicts.append(_Verdict(self._finalist, float(np.mean(self._shortfalls))))
            self._shortfalls = []
            self._finalist = next(self._waiting, None) if has_failed else None

    @property
    def choice(self) -> Settings | None:
        """The finalist that never failed, or else the one that came nearest. It is None if there was no finalist."""
        if not self._verdicts:
            return None
        return min(self._verdicts, key=lambda each: each.mean_shortfall).settings
