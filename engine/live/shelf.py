"""The runs that a rebuild replaced, kept so that undo can bring them back."""

from __future__ import annotations

from engine.live.session import Session

MOST_RUNS, MOST_NEURONS = 8, 1_000_000


class Shelf:
    """The latest run is kept whole. Older ones lose their snapshots, and the oldest go when there is no room."""

    def __init__(self) -> None:
        self.sessions: list[Session] = []

    def put(self, session: Session) -> None:
        for branch in self.sessions[-1].branches if self.sessions else ():
            branch.snapshots = {}
        self.sessions = [*self.sessions, session][-MOST_RUNS:]
        while sum(each.scenario.size for each in self.sessions[:-1]) > MOST_NEURONS:
            del self.sessions[0]
