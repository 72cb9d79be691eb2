"""A simulation with its recent trace, and snapshots from which any earlier step can be reached."""

from __future__ import annotations

import itertools
import time

from engine.live.history import History
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoint import SavedBranch
from engine.simulation.simulation import Simulation, State
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace

SNAPSHOT_BYTES = 128 * 2**20  # for each of the two branches of a fork
SNAPSHOT_COUNT = 40
SNAPSHOT_PERIODS = 2
RECENT_PERIODS = 6  # the live measures cover so many
READINGS, READ_NEURONS = 100, 500


class LiveBranch:
    def __init__(self, simulation: Simulation, trace: Trace | None = None) -> None:
        self.simulation = simulation
        model = simulation.scenario.model
        self.history = History(trace or simulation.empty_trace(), model.scales.period)
        self.snapshots: dict[int, State] = {}
        self._spacing = max(1, simulation.scenario.step_of(SNAPSHOT_PERIODS * model.scales.period))
        self._room = SNAPSHOT_COUNT
        self.stiffness, self._examined = 0.0, time.monotonic()
        self.readings: dict[int, Stretch] = {}  # of the totals, by step
        self._remember()

    @classmethod
    def revived(cls, saved_branch: SavedBranch) -> LiveBranch:
        """It stands at step 0 if the saved_branch has to be replayed."""
        branch = saved_branch.restored()
        return cls(branch.simulation, branch.trace)

    def saved(self) -> SavedBranch:
        simulation = self.simulation
        return SavedBranch(simulation.scenario, simulation.step, simulation.snapshot(), self.history.trace)

    def advance(self, steps: int) -> None:
        """The last periods go one by one, so that `recent` finds a reading however long the stride is."""
        period = max(1, self.simulation.scenario.step_of(self.simulation.read.period()))
        singly = max(0, min(RECENT_PERIODS, (steps - 1) // period))
        for piece in (steps - singly * period, *[period] * singly):
            self._advance(piece)
            if self.simulation.failure:
                break

    def _advance(self, steps: int) -> None:
        simulation = self.simulation
        if not self.readings or simulation.step >= max(self.readings) + self._spacing // SNAPSHOT_PERIODS:
            self.readings = dict(list(self.readings.items())[-READINGS:]) | {simulation.step: self._reading()}
            if time.monotonic() > self._examined + 1:  # it costs a millisecond
                self.stiffness, self._examined = simulation.read.stiffness(), time.monotonic()
        self.history.add(simulation.advance(steps))
        if not self.simulation.failure and self.simulation.step >= max(self.snapshots, default=0) + self._spacing:
            self._remember()

    def _reading(self) -> Stretch:
        return self.simulation.read.stretch(READ_NEURONS)

    def recent(self, length: float) -> Stretch:
        """The totals over about so long, up to now. They cover less just after a start or a long rewind."""
        now, start = self._reading(), self.simulation.step - self.simulation.scenario.step_of(length)
        return now.since(
            self.readings[min(self.readings, key=lambda step: abs(step - start))] if self.readings else now
        )

    def _remember(self) -> None:
        """When there are too many, the one goes whose loss leaves the least gap for its age."""
        if not self._room:
            return
        now, state = self.simulation.step, self.simulation.snapshot()
        self.snapshots[now] = state
        self._room = min(SNAPSHOT_COUNT, SNAPSHOT_BYTES // sum(array.nbytes for array in state.values()))
        while len(self.snapshots) > self._room:
            steps = [0, *sorted(self.snapshots)]
            loss = {b: (c - a) / (now - b) for a, b, c in zip(steps, steps[1:], steps[2:], strict=False)}
            del self.snapshots[min(loss, key=loss.__getitem__, default=now)]

    def go_back(self, step: int, scenario: Scenario) -> None:
        """To a step at or before this one, under a scenario that agrees with the present one up to it."""
        if step >= self.simulation.step and not self.simulation.failure:
            return self.simulation.follow(scenario)
        self.snapshots = dict(itertools.takewhile(lambda item: item[0] <= step, sorted(self.snapshots.items())))
        if self.snapshots:
            self.simulation.restore(self.snapshots[max(self.snapshots)], scenario)
        else:
            longest = self.simulation.longest_delay
            self.simulation = Simulation(scenario.with_values({"history": longest}))
            self.simulation.follow(scenario)
        self.readings = {at: each for at, each in self.readings.items() if at <= self.simulation.step}
        self.history.cut(self.simulation.empty_trace())

    def split_off(self, step: int, scenario: Scenario) -> LiveBranch:
        """A second branch that shares this one's past up to a step, and stands at or before it."""
        other = LiveBranch(self.simulation.fork(self.simulation.scenario), self.history.trace)
        other.history.earlier_free = self.history.earlier_free
        other.history.overview = self.history.overview
        other.snapshots = dict(self.snapshots) or other.snapshots
        other.readings = dict(self.readings)
        other.go_back(step, scenario)
        return other
