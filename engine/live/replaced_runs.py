"""The runs that a rebuild replaced, kept so that undo can bring them back."""

from __future__ import annotations

from engine.live.session import Session

MOST_RUNS = 8
MOST_NEURONS = 1_000_000  # in all of them but the latest


class ReplacedRuns:
    """The latest run is kept whole. Older ones lose their snapshots, and the oldest go when there is no room."""

    def __init__(self) -> None:
        self.sessions: list[Session] = []  # the oldest first

    def add(self, session: Session) -> None:
        if self.sessions:
            for branch in self.sessions[-1].branches:
                branch.snapshots.clear()
        self.sessions.append(session)
        while len(self.sessions) > MOST_RUNS or self._older_neurons() > MOST_NEURONS:
            del self.sessions[0]

    def _older_neurons(self) -> int:
        return sum(each.scenario.total_size for each in self.sessions[:-1])
