"""What a screen draws."""

from __future__ import annotations

import math
from dataclasses import dataclass

from engine.live.view import View
from engine.scenario.scenario import Scenario
from engine.support.params import Values


@dataclass(frozen=True)
class Frame:
    """The session at one moment. Nothing in it changes afterwards."""

    scenario: Scenario
    values: Values
    step: int
    main: View | None = None
    other: View | None = None
    relation: str = ""
    behind: int = 0
    failure: str = ""
    multiplier: float = math.nan  # theory's verdict on act-and-wait's present settings
    opening: int = 0  # counts the runs opened, so that the screen knows a new one
    is_rebuilt: bool = False  # it came from the run before it, so the screen keeps its view and selection
    forked_at: int = 0

    @property
    def time(self) -> float:
        return self.scenario.time_of(self.step)
