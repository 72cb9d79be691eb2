"""A branch that may go on for ever: it keeps only its recent trace, and can go back to any earlier step."""

from __future__ import annotations

import math
import time

from engine.live.history import LOGGED_NEURONS, History
from engine.live.snapshots import Snapshots
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints.checkpoint import SavedBranch
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording.stretch import Stretch
from engine.simulation.recording.trace import Trace
from engine.simulation.simulation import Simulation

SNAPSHOT_PERIODS = 2  # between two snapshots
RECENT_PERIODS = 6  # The live measures cover so many.
RECENT_BAND_CYCLES = 20  # A band's power needs so many cycles of its lower edge.
KEPT_TOTALS = 100
READ_NEURONS = 500  # of a population, for its totals
STIFFNESS_SECONDS = 1.0  # between two looks at the stiffness, each of which costs a millisecond


class LiveBranch:
    """The app's counterpart of `runs.Branch`, which keeps the whole time and only goes forward."""

    def __init__(self, simulation: Simulation, trace: Trace | None = None) -> None:
        scenario = simulation.scenario
        period = scenario.scales.period
        self.simulation = simulation
        simulation.log_spikes(LOGGED_NEURONS)
        self.history = History(trace or simulation.empty_trace(), period, outcome_of(scenario).column)
        self.snapshots = Snapshots()
        self.stiffness = 0.0
        self._stiffness_read_at = time.monotonic()
        self._totals: dict[int, Stretch] = {}  # as they stood at some earlier steps
        self._snapshot_steps = max(1, scenario.step_of(SNAPSHOT_PERIODS * period))
        self._take_snapshot()

    @classmethod
    def restored(cls, saved: SavedBranch) -> LiveBranch:
        """It stands at step 0 if the saved state cannot be used."""
        branch = saved.restored()
        live = cls(branch.simulation, branch.trace)
        if branch.simulation.step:
            live.history.earlier_free = saved.free
        return live

    def saved(self) -> SavedBranch:
        simulation = self.simulation
        return SavedBranch(
            simulation.scenario, simulation.step, simulation.snapshot(), self.trace, free=self.history.free
        )

    @property
    def trace(self) -> Trace:
        return self.history.trace

    @property
    def recent_length(self) -> float:
        """The time that the live measures cover."""
        scenario = self.simulation.scenario
        length = RECENT_PERIODS * self.simulation.read.period()
        if scenario.has_band and scenario.recorded.has_neurons:
            return max(length, RECENT_BAND_CYCLES * math.tau / float(scenario["band.low"]))
        return length

    def advance(self, steps: int) -> None:
        """The last steps go in strides, so that `recent_totals` has a start however many the steps are."""
        stride = max(1, self.simulation.scenario.step_of(self.recent_length / RECENT_PERIODS))
        last_strides = max(0, min(RECENT_PERIODS, (steps - 1) // stride))
        self._advance(steps - last_strides * stride, stride)
        for _ in range(last_strides):
            if not self.simulation.failure:
                self._advance(stride, stride)

    def _advance(self, steps: int, stride: int) -> None:
        simulation = self.simulation
        if not self._totals or simulation.step >= max(self._totals) + stride // 2:
            self._note_totals()
            self._note_stiffness()
        self.history.add(simulation.advance(steps))
        if not simulation.failure and simulation.step >= self.snapshots.latest_step + self._snapshot_steps:
            self._take_snapshot()

    def _note_totals(self) -> None:
        if len(self._totals) > KEPT_TOTALS:
            del self._totals[min(self._totals)]
        self._totals[self.simulation.step] = self.simulation.read.stretch(READ_NEURONS)

    def _note_stiffness(self) -> None:
        if time.monotonic() > self._stiffness_read_at + STIFFNESS_SECONDS:
            self.stiffness = self.simulation.read.stiffness()
            self._stiffness_read_at = time.monotonic()

    def _take_snapshot(self) -> None:
        if self.snapshots.has_room:
            self.snapshots.add(self.simulation.step, self.simulation.snapshot())

    def recent_totals(self, length: float) -> Stretch:
        """The totals over about so long a time, up to now. They cover less just after a start or a long rewind."""
        now = self.simulation.read.stretch(READ_NEURONS)
        if not self._totals:
            return now.since(now)
        start = self.simulation.step - self.simulation.scenario.step_of(length)
        nearest = min(self._totals, key=lambda step: abs(step - start))
        return now.since(self._totals[nearest])

    def go_back(self, step: int, scenario: Scenario) -> None:
        """Stand at this step or before it, under a scenario that agrees with the present one up to the step."""
        if step >= self.simulation.step and not self.simulation.failure:
            self.simulation.follow(scenario)
            return
        self.snapshots.drop_after(step)
        if self.snapshots.states:
            self.simulation.restore(self.snapshots.states[self.snapshots.latest_step], scenario)
        else:
            self.simulation = Simulation(scenario.with_values({"history": self.simulation.longest_delay}))
            self.simulation.follow(scenario)
            self.simulation.log_spikes(LOGGED_NEURONS)
        self._totals = {at: totals for at, totals in self._totals.items() if at <= self.simulation.step}
        self.history.cut(self.simulation.empty_trace())

    def split_off(self, step: int, scenario: Scenario) -> LiveBranch:
        """A second branch that shares this one's past up to a step, and stands at or before it."""
        other = LiveBranch(self.simulation.fork(self.simulation.scenario), self.trace)
        other.history.earlier_free = self.history.earlier_free
        other.history.logged_from = self.history.logged_from
        other.history.overview = self.history.overview
        if self.snapshots.states:
            other.snapshots.states = dict(self.snapshots.states)
        other._totals = dict(self._totals)
        other.go_back(step, scenario)
        return other
