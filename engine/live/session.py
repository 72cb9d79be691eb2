"""One run in the app. Every change is an event of its scenario, so the scenario replays the run to the bit."""

from __future__ import annotations

from collections import deque

from engine.live.branch import LiveBranch
from engine.live.overview import Overview
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoint import Checkpoint
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError
from engine.support.params import Value, Values

UNDO_DEPTH = 200
FORK, TWIN = "fork", "twin"


class Session:
    """Changes go to `main`. `other` is a fork's untouched half, or the uncontrolled twin.

    `step` is where the run stands for the user. After a rewind the branches are behind it, and catch up first.
    """

    def __init__(self, scenario: Scenario, main: LiveBranch | None = None) -> None:
        self.opened = scenario
        self.main = main or LiveBranch(Simulation(scenario))
        self.other: LiveBranch | None = None
        self.relation, self.forked_at, self.step = "", 0, 0
        self._edits: deque[tuple[int, Scenario]] = deque(maxlen=UNDO_DEPTH)

    @classmethod
    def resumed(cls, checkpoint: Checkpoint) -> Session:
        saved_branch = checkpoint.branches[0]
        session = cls(saved_branch.scenario, LiveBranch.revived(saved_branch))
        session.step = saved_branch.step
        if len(checkpoint.branches) > 1:
            session.other = LiveBranch.revived(checkpoint.branches[1])
            session.relation, session.forked_at = checkpoint.options["relation"], checkpoint.options["forked_at"]
        for branch, saved in zip(session.branches, checkpoint.options.get("overviews", ()), strict=False):
            branch.history.overview = Overview.from_saved(saved).cut_to(branch.history.trace)
        return session

    def checkpoint(self) -> Checkpoint:
        saved_branches = [branch.saved() for branch in self.branches]
        saved_branches[0].step = self.step
        overviews = [branch.history.overview.saved() for branch in self.branches]
        options = {"relation": self.relation, "forked_at": self.forked_at, "overviews": overviews}
        return Checkpoint("app", options, saved_branches)

    @property
    def scenario(self) -> Scenario:
        return self.main.simulation.scenario

    @property
    def values(self) -> dict[str, Value]:
        return self.scenario.values_at(self.step)

    @property
    def was_changed(self) -> bool:
        return bool(self._edits)

    @property
    def branches(self) -> list[LiveBranch]:
        return [self.main, self.other] if self.other else [self.main]

    @property
    def failure(self) -> str:
        return next((branch.simulation.failure for branch in self.branches if branch.simulation.failure), "")

    @property
    def behind(self) -> int:
        return 0 if self.failure else self.step - min(branch.simulation.step for branch in self.branches)

    def advance(self, steps: int) -> None:
        """Up to so many steps: of catching up if a branch is behind, and otherwise forward."""
        if self.failure:
            return
        if not self.behind:
            self.step += steps
        for branch in self.branches:
            branch.advance(min(steps, self.step - branch.simulation.step))
        if self.main.simulation.failure:
            self.step = self.main.simulation.step

    def change(self, changes: Values) -> None:
        if self.main.simulation.failure:
            raise InputError("The run has diverged. Go back first: z undoes, b rewinds and r restarts.")
        before = self.scenario
        self._go(self.step, before.with_change(self.step, changes))
        self._edits.append((self.step, before))

    def undo(self) -> Values:
        """Go back to the latest change, as if it had not been made. Returns the settings that it had set."""
        if not self._edits:
            raise InputError("There is no change to undo.")
        step, before = self._edits.pop()
        undone = self.scenario.values_at(step)
        self._go(step, before)
        return {key: value for key, value in self.values.items() if undone[key] != value}

    def rewind(self, step: int) -> None:
        """Changes made by hand after this step are forgotten."""
        step, scenario = max(0, min(step, self.step)), self.scenario
        while self._edits and self._edits[-1][0] > step:
            scenario = self._edits.pop()[1]
        self._go(step, scenario)

    def has_work_after(self, step: int) -> bool:
        """Whether a rewind to this step would forget a change by hand, or a fork."""
        drops_fork = self.relation == FORK and step < self.forked_at
        return drops_fork or any(at > step for at, _ in self._edits)

    def skip_to(self, step: int) -> None:
        """Stand at a later step. The branches catch up as they do after a rewind."""
        if self.failure:
            raise InputError("The run has diverged, so it cannot go further.")
        self.step = max(step, self.step)

    def _go(self, step: int, scenario: Scenario) -> None:
        self.main.go_back(step, scenario)
        self.step = step
        if self.relation == FORK and step < self.forked_at:
            self.join()
        if self.other:
            self.other.go_back(
                step, scenario.uncontrolled() if self.relation == TWIN else self.other.simulation.scenario
            )

    def fork(self) -> None:
        self._split(FORK, self.step, self.scenario)

    def add_twin(self) -> None:
        """The run that was never controlled: the same one that `burst-tui run` compares with."""
        first = self.scenario.first_control()
        self._split(
            TWIN, min(self.step, self.scenario.step_of(first[0])) if first else self.step, self.scenario.uncontrolled()
        )

    def _split(self, relation: str, step: int, scenario: Scenario) -> None:
        if self.main.simulation.failure:
            raise InputError("The run has diverged, so there is nothing to split.")
        self.other, self.relation, self.forked_at = self.main.split_off(step, scenario), relation, step

    def join(self) -> None:
        self.other, self.relation = None, ""

    def so_far(self) -> Scenario:
        """A scenario that replays the run up to now."""
        return self.scenario.with_values({"duration": self.scenario.time_of(max(1, self.step))})
