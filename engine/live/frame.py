"""What a screen draws."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from engine.analysis import theory
from engine.live.branch_frame import BranchFrame
from engine.live.session import TWIN, Session
from engine.scenario.scenario import Scenario
from engine.support.params import Values


@dataclass(frozen=True, eq=False)
class Frame:
    """The session at one moment. Nothing in it changes afterwards, so another thread may read it.

    A frame is equal only to itself, which tells a screen whether it has drawn this one.
    """

    scenario: Scenario
    values: Values  # the settings at this step
    step: int
    main: BranchFrame | None = None  # the branch that the keys change; None until the run is built
    other: BranchFrame | None = None  # a fork's A, or the twin
    relation: str = ""  # FORK or TWIN, if there is another branch
    forked_at: int = 0  # the step at which that branch parted
    behind: int = 0  # the steps that are still to be replayed
    failure: str = ""
    multiplier: float = math.nan  # theory's verdict on act-and-wait's present settings
    run_number: int = 0  # counts the runs opened, so that the screen knows a new one
    is_rebuilt: bool = False  # It came from the run before it, so the screen keeps its view and selection.

    @property
    def time(self) -> float:
        return self.scenario.time_of(self.step)

    def showing(self, session: Session) -> Frame:
        """The next frame of the same run."""
        values = session.values
        multiplier = self.multiplier
        if values != self.values or not self.main:
            multiplier = theory.multiplier(values)
        main = BranchFrame.of(session.main)
        other = BranchFrame.of(session.other, main.length) if session.other else None
        if other and session.relation == TWIN and not (session.behind or session.failure):
            main = main.beside(other)
        return replace(
            self,
            scenario=session.scenario,
            values=values,
            step=session.step,
            main=main,
            other=other,
            relation=session.relation,
            forked_at=session.forked_at,
            behind=session.behind,
            failure=session.failure,
            multiplier=multiplier,
        )
