"""What a view is drawn from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from burst_tui.drawing.axes import Limits, WideningAxes
from burst_tui.drawing.captions import of_population
from burst_tui.drawing.look import Look
from engine.live.branch_frame import BranchFrame
from engine.live.frame import Frame


@dataclass(frozen=True)
class Scene:
    """A frame, and the user's choice of what to see in it."""

    frame: Frame
    main: BranchFrame  # the branch that the keys change
    shown: BranchFrame  # the population of that branch whose traces are shown
    axes: WideningAxes
    page: int
    look: Look

    @property
    def population(self) -> str:
        return self.shown.population.name

    @property
    def other(self) -> BranchFrame | None:
        """The same population in a fork's A or in the twin."""
        if not self.frame.other:
            return None
        return self.frame.other.of_population(self.population)

    def titled(self, title: str) -> str:
        """A title that names the shown population, if there are several."""
        return of_population(title, self.population)

    def axis_holding(self, name: str, values: np.ndarray, symmetric: bool = False) -> Limits | None:
        """See `WideningAxes.holding`. Each population has axes of its own."""
        return self.axes.holding(self.titled(name), values, symmetric)
