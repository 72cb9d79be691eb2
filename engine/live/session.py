"""One run in the app. Every change is an event of its scenario, so the scenario replays the run to the bit."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from engine.live.branch import LiveBranch
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints.checkpoint import Checkpoint
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError
from engine.support.params import Value, Values

UNDO_DEPTH = 200
FORK = "fork"  # The other branch goes on as the run was.
TWIN = "twin"  # The other branch was never controlled.


class _Change(NamedTuple):
    """A change by hand, as far as undo needs it."""

    step: int
    scenario_before: Scenario


class Session:
    """Changes go to the branch `main`. `other` is a fork's untouched half, or the uncontrolled twin.

    `step` is where the run stands for the user. After a rewind the branches are behind it, and catch up first.
    """

    def __init__(self, scenario: Scenario, main: LiveBranch | None = None) -> None:
        self.opened = scenario  # as it was before any change by hand
        self.step = 0
        self.main = main or LiveBranch(Simulation(scenario))
        self.other: LiveBranch | None = None
        self.relation = ""  # FORK or TWIN, if there is another branch
        self.forked_at = 0  # the step at which it parted
        self._changes: deque[_Change] = deque(maxlen=UNDO_DEPTH)

    @classmethod
    def resumed(cls, checkpoint: Checkpoint) -> Session:
        main, *others = checkpoint.branches
        session = cls(main.scenario, LiveBranch.restored(main))
        session.step = main.step
        if others:
            session.other = LiveBranch.restored(others[0])
            session.relation = checkpoint.options["relation"]
            session.forked_at = checkpoint.options["forked_at"]
        for branch, overview in zip(session.branches, checkpoint.options.get("overviews", ()), strict=False):
            branch.history.restore_overview(overview)
        for branch in session.branches:
            branch.history.logged_from = min(checkpoint.options.get("logged_from", math.inf), branch.simulation.time)
        return session

    def checkpoint(self) -> Checkpoint:
        saved = [branch.saved() for branch in self.branches]
        saved[0].step = self.step
        overviews = [branch.history.overview.saved() for branch in self.branches]
        options = {
            "relation": self.relation,
            "forked_at": self.forked_at,
            "overviews": overviews,
            "logged_from": self.main.history.logged_from,
        }
        return Checkpoint("app", options, saved)

    @property
    def scenario(self) -> Scenario:
        return self.main.simulation.scenario

    @property
    def time(self) -> float:
        return self.scenario.time_of(self.step)

    @property
    def values(self) -> dict[str, Value]:
        """The settings at the present step."""
        return self.scenario.values_at(self.step)

    @property
    def was_changed(self) -> bool:
        return bool(self._changes)

    @property
    def branches(self) -> list[LiveBranch]:
        return [branch for branch in (self.main, self.other) if branch]

    @property
    def failure(self) -> str:
        """Why a branch cannot go on, or nothing."""
        return next((branch.simulation.failure for branch in self.branches if branch.simulation.failure), "")

    @property
    def behind(self) -> int:
        """The steps that the branches have to catch up."""
        if self.failure:
            return 0
        return self.step - min(branch.simulation.step for branch in self.branches)

    def advance(self, steps: int) -> None:
        """Take up to so many steps: of catching up if a branch is behind, and otherwise forward."""
        if self.failure:
            return
        if not self.behind:
            self.step += steps
        for branch in self.branches:
            branch.advance(min(steps, self.step - branch.simulation.step))
        if self.main.simulation.failure:
            self.step = self.main.simulation.step

    def change(self, changes: Values) -> None:
        """Add an event at the present step. Raises InputError if it is not valid, and then nothing has changed."""
        if self.main.simulation.failure:
            raise InputError("The run has diverged. Go back first: z undoes, b rewinds and r restarts.")
        before = self.scenario
        self._stand_at(self.step, before.with_change(self.step, changes))
        self._changes.append(_Change(self.step, before))

    def undo(self) -> Values:
        """Go back to the latest change, as if it had not been made. Returns the settings that this restores."""
        if not self._changes:
            raise InputError("There is no change to undo.")
        change = self._changes.pop()
        undone = self.scenario.values_at(change.step)
        self._stand_at(change.step, change.scenario_before)
        return {key: value for key, value in self.values.items() if undone[key] != value}

    def rewind(self, step: int) -> None:
        """Changes made by hand after this step are forgotten."""
        step = max(0, min(step, self.step))
        scenario = self.scenario
        while self._changes and self._changes[-1].step > step:
            scenario = self._changes.pop().scenario_before
        self._stand_at(step, scenario)

    def has_work_after(self, step: int) -> bool:
        """Whether a rewind to this step would forget a change by hand, or a fork."""
        return self._has_fork_after(step) or any(change.step > step for change in self._changes)

    def _has_fork_after(self, step: int) -> bool:
        return self.relation == FORK and step < self.forked_at

    def skip_to(self, step: int) -> None:
        """Stand at a later step. The branches catch up as they do after a rewind."""
        if self.failure:
            raise InputError("The run has diverged, so it cannot go further.")
        self.step = max(step, self.step)

    def retell(self, scenario: Scenario, step: int) -> None:
        """Stand at a step of a scenario that differs from this one only in its events, as if that had been opened."""
        events = (*self.scenario.events, *scenario.events)
        differing = [each for each in events if (each in scenario.events) != (each in self.scenario.events)]
        self.drop_other()
        self._changes.clear()
        self._stand_at(min(step, self.step, *(scenario.step_of(each.at) for each in differing)), scenario)
        self.opened = scenario
        self.step = step

    def _stand_at(self, step: int, scenario: Scenario) -> None:
        """The present step or an earlier one, from which the main branch follows this scenario."""
        self.main.go_back(step, scenario)
        self.step = step
        if self._has_fork_after(step):
            self.drop_other()
        if self.other and self.relation == TWIN:
            self.other.go_back(step, scenario.uncontrolled())
        elif self.other:
            self.other.go_back(step, self.other.simulation.scenario)

    def fork(self) -> None:
        self._split(FORK, self.step, self.scenario)

    def add_twin(self) -> None:
        """Add the branch that was never controlled, which is the one that `burst-tui run` compares with."""
        step = self.step
        if first_control := self.scenario.first_control():
            onset, _ = first_control
            step = min(step, self.scenario.step_of(onset))
        self._split(TWIN, step, self.scenario.uncontrolled())

    def _split(self, relation: str, step: int, scenario: Scenario) -> None:
        if self.main.simulation.failure:
            raise InputError("The run has diverged, so there is nothing to split.")
        self.other = self.main.split_off(step, scenario)
        self.relation = relation
        self.forked_at = step

    def drop_other(self) -> None:
        self.other = None
        self.relation = ""

    def so_far(self) -> Scenario:
        """A scenario that replays the run up to now."""
        return self.scenario.with_values({"duration": self.scenario.time_of(max(1, self.step))})
