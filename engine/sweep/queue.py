"""Which points a worker gets next."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Hashable, Iterable

from engine.scenario.scenario import Scenario
from engine.sweep.points import Point, baseline_key

Task = tuple[int, Point]  # the caller's number for a point, and the point
BATCH_SECONDS = 0.1
LARGEST_BATCH = 32


class Queue:
    """Hands points out in batches of about BATCH_SECONDS, since each message costs time that no other core can share.

    Points that probably share a baseline are a family. A worker keeps to its family for as long as that has points, so
    that few workers compute the same baseline. Only a few tasks are read ahead, so memory does not grow with their
    number.
    """

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._unread = iter(tasks)
        self._families: dict[Hashable, deque[Task]] = {}
        self._waiting = 0
        self._family_of_worker: dict[int, Hashable] = {}
        self._batch_size = 1
        self._base: Scenario | None = None  # the latest one seen; its key is slow to make, and most points share it
        self._base_key = 0

    def _family(self, point: Point) -> Hashable:
        """A cheap guess at the point's baseline, made without applying its changes. A wrong one only costs time."""
        if point.base is not self._base:
            self._base = point.base
            self._base_key = hash(baseline_key(point.base))
        late_keys = point.base.schema.late_keys
        early_changes = [(key, value) for key, value in point.changes.items() if key not in late_keys]
        return self._base_key, repr(early_changes), id(point.own)

    def _read_ahead(self, count: int) -> None:
        """Read tasks until so many wait."""
        for number, point in itertools.islice(self._unread, max(0, count - self._waiting)):
            self._families.setdefault(self._family(point), deque()).append((number, point))
            self._waiting += 1

    def _family_for(self, worker: int) -> Hashable:
        """Its own family, or else one that no worker has, or else the oldest."""
        own = self._family_of_worker.get(worker)
        if own in self._families:
            return own
        taken = set(self._family_of_worker.values())
        untaken = (family for family in self._families if family not in taken)
        return next(untaken, next(iter(self._families)))

    def batch(self, worker: int, workers: int) -> list[Task]:
        """The next points for one of so many workers. It is empty when none is left."""
        self._read_ahead(4 * workers * self._batch_size)
        if not self._waiting:
            return []
        family = self._family_of_worker[worker] = self._family_for(worker)
        tasks = self._families[family]
        fair_share = max(1, self._waiting // (2 * workers))  # Batches shrink at the end, so that all finish together.
        batch = [tasks.popleft() for _ in range(min(self._batch_size, fair_share, len(tasks)))]
        self._waiting -= len(batch)
        if not tasks:
            del self._families[family]
        return batch

    def note(self, points: int, seconds: float) -> None:
        """Learn from how long a batch took. One quick point, such as an invalid one, at most doubles the size."""
        fitting = int(BATCH_SECONDS * points / max(seconds, 1e-6))
        self._batch_size = max(1, min(fitting, 2 * self._batch_size, LARGEST_BATCH))
