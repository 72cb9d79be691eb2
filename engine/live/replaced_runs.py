"""The runs that a restart, a rebuild or another scenario replaced, kept so that undo can bring them back."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from engine.live.session import Session
from engine.scenario.scenario import Scenario

MOST_RUNS = 8
MOST_NEURONS = 1_000_000  # in all of them but the latest


class ReplacedRun(NamedTuple):
    session: Session
    source: Callable[[], Scenario] | None  # reads its scenario from its file


class ReplacedRuns:
    """The latest run is kept whole. Older ones lose their snapshots, and the oldest go when there is no room."""

    def __init__(self) -> None:
        self.runs: list[ReplacedRun] = []  # the oldest first

    def add(self, session: Session, source: Callable[[], Scenario] | None) -> None:
        if self.runs:
            for branch in self.runs[-1].session.branches:
                branch.snapshots.clear()
        self.runs.append(ReplacedRun(session, source))
        while len(self.runs) > MOST_RUNS or self._older_neurons() > MOST_NEURONS:
            del self.runs[0]

    def _older_neurons(self) -> int:
        return sum(each.session.scenario.total_size for each in self.runs[:-1])
