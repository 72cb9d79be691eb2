"""The states from which a live run can reach any earlier step."""

from __future__ import annotations

from engine.simulation.recording.stateful import State

MOST_BYTES = 128 * 2**20  # for each of the two branches of a fork
MOST_SNAPSHOTS = 40


class Snapshots:
    """They thin out with age, so a longer rewind takes longer."""

    def __init__(self) -> None:
        self.states: dict[int, State] = {}  # by step
        self._room = MOST_SNAPSHOTS

    @property
    def has_room(self) -> bool:
        """False once a single state has proved too large."""
        return self._room > 0

    @property
    def latest_step(self) -> int:
        return max(self.states, default=0)

    def add(self, step: int, state: State) -> None:
        self.states[step] = state
        self._room = min(MOST_SNAPSHOTS, MOST_BYTES // sum(array.nbytes for array in state.values()))
        while len(self.states) > self._room:
            del self.states[self._least_missed(step)]

    def _least_missed(self, now: int) -> int:
        """The step whose loss leaves the least gap for its age. The newest goes last."""
        steps = [0, *sorted(self.states)]
        neighbours = zip(steps, steps[1:], steps[2:], strict=False)
        gap_for_age = {step: (after - before) / (now - step) for before, step, after in neighbours}
        return min(gap_for_age, key=lambda step: gap_for_age[step], default=now)

    def drop_after(self, step: int) -> None:
        self.states = {at: state for at, state in self.states.items() if at <= step}

    def clear(self) -> None:
        self.states = {}
