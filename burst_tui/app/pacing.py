"""How many steps the worker takes at a time, so that the run keeps its speed and no key waits for long."""

from __future__ import annotations

import math
import time

FASTEST_FINITE = 16
SPEEDS = (1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8, FASTEST_FINITE, math.inf)
CHUNK_SECONDS = 0.012  # An operation waits at most about this long.
LARGEST_CHUNK = 2**16
CHUNK_GROWTH = 4  # A chunk is at most so many times as long as the one before it.
OWED_CHUNKS = 4  # A machine that falls further behind does not make up for it later.
LONGEST_TICK = 0.1  # Nor does one that has stalled for longer than so many seconds.


class Pacer:
    def __init__(self) -> None:
        self.speed: float = 1.0  # as a multiple of the scenario's pace
        self.achieved = math.nan  # the speed of about the last second
        self.chunk = 1  # the steps that take about CHUNK_SECONDS
        self._owed_steps = 0.0
        self._ticked_at = 0.0
        self._tick_seconds = 0.0

    def start_run(self) -> None:
        """Nothing is known about the cost of a new run's steps."""
        self.chunk = 1
        self._owed_steps = 0.0

    def change_speed(self, direction: int) -> None:
        place = SPEEDS.index(self.speed) + direction
        self.speed = SPEEDS[max(0, min(place, len(SPEEDS) - 1))]
        self.achieved = math.nan

    def tick(self) -> None:
        """Note the time. The worker calls this once in each turn, also while it is paused."""
        now = time.monotonic()
        self._tick_seconds = max(now - self._ticked_at, 1e-6)
        self._ticked_at = now

    def steps_due(self, usual_rate: float) -> int:
        """The steps to take now, given the steps a second at speed 1. It is 0 until enough of them are owed."""
        rate = usual_rate * self.speed
        self._owed_steps += min(self._tick_seconds, LONGEST_TICK) * rate
        self._owed_steps = min(self._owed_steps, OWED_CHUNKS * self.chunk)
        worth_taking = max(1, min(self.chunk, rate * CHUNK_SECONDS))
        steps = 0
        if self._owed_steps >= worth_taking:
            steps = min(int(self._owed_steps), self.chunk)
        self._owed_steps -= steps
        self._note_speed(steps / usual_rate / self._tick_seconds)
        return steps

    def _note_speed(self, speed: float) -> None:
        if math.isnan(self.achieved):
            self.achieved = speed
        else:
            self.achieved += min(1, self._tick_seconds) * (speed - self.achieved)

    def note_cost(self, steps: int, seconds: float) -> None:
        affordable = int(steps * CHUNK_SECONDS / max(seconds, 1e-5))
        self.chunk = max(1, min(affordable, CHUNK_GROWTH * self.chunk, LARGEST_CHUNK))
