"""What the user has chosen to see, and what a view is drawn from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from burst_tui.drawing.axes import Limits, WideningAxes
from burst_tui.drawing.captions import of_population
from burst_tui.drawing.look import Look
from engine.live.branch_frame import BranchFrame
from engine.live.frame import Frame

HOME = "home"


@dataclass
class Viewpoint:
    view: str = HOME
    population: str = ""  # the one whose mean field is shown. Empty stands for the recorded one.
    zoom: int = 0  # Each step up halves the time in view.
    page: int = 0
    axes: WideningAxes = field(default_factory=WideningAxes)


@dataclass(frozen=True)
class Scene:
    """One branch of a frame, as the user has chosen to see it."""

    frame: Frame
    branch: BranchFrame
    viewpoint: Viewpoint
    look: Look
    speed: float = 0.0  # of the run, which is 0 in a pause
    cursor: float | None = None  # the time of the rewind cursor, if it is out

    @property
    def shown(self) -> BranchFrame:
        """The chosen population of the branch."""
        return self.branch.of_population(self.viewpoint.population)

    @property
    def of_each_branch(self) -> list[Scene]:
        """From left to right: any other branch, and the one that the keys change."""
        return [replace(self, branch=branch) for branch in (self.frame.other, self.frame.main) if branch]

    def titled(self, title: str) -> str:
        """A title that names the shown population, if there are several."""
        return of_population(title, self.shown.population.name)

    def axis_holding(self, name: str, values: np.ndarray) -> Limits | None:
        """See `WideningAxes.holding`. All branches share an axis."""
        return self.viewpoint.axes.holding(name, values)
