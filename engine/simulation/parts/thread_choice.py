"""Whether a large network is stepped on all of its threads or on one."""

from __future__ import annotations

SLICE_SECONDS = 0.05
FIRST_STEPS = 32
TRY_EVERY = 16  # slices, after which the slower way gets another turn


class ThreadChoice:
    """Threads meet several times in a step, so on a busy machine they can be far slower than one alone.

    Their number changes no bit. So the work goes in slices, each is timed, and the faster way takes the next.
    """

    def __init__(self, threads: int) -> None:
        self._costs = dict.fromkeys((threads, 1), 0.0)  # seconds a step, or 0 while unknown
        self._slices = 0

    def plan(self, steps: int) -> tuple[int, int]:
        """How many threads take the next slice, and how many of the steps it has."""
        if len(self._costs) == 1:
            return 1, steps
        fast, slow = sorted(self._costs, key=self._costs.__getitem__)
        self._slices += 1
        threads = slow if self._slices % TRY_EVERY == 0 else fast
        cost = self._costs[threads]
        return threads, min(steps, max(1, int(SLICE_SECONDS / cost)) if cost else FIRST_STEPS)

    def note(self, threads: int, steps: int, seconds: float) -> None:
        known = self._costs[threads]
        self._costs[threads] = (known + seconds / steps) / 2 if known else seconds / steps
