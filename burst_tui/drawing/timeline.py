"""The whole run on one line: the outcome's main quantity as bars, and the events."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from burst_tui.drawing.axes import share_limits
from burst_tui.drawing.captions import clock
from burst_tui.drawing.chart import Window
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.views import event_marks
from engine.live.frame import Frame
from engine.scenario.scenario import STORY_SECONDS
from engine.simulation.outcomes import outcome_of

GROWTH = 1.5  # The line's span grows in leaps, so that its columns stand still and a slow line has little to carry.
LONGEST_STORY = 4 * STORY_SECONDS  # A scenario that plays for longer starts with only so many seconds on the line.
FEWEST_COLUMNS = 10


def _span(frame: Frame, furthest: float) -> float:
    span = min(frame.scenario["duration"], LONGEST_STORY * frame.scenario.pace)
    while span < furthest:
        span *= GROWTH
    return float(span)


class Timeline:
    """It remembers where its columns lay when it was last drawn, for the mouse."""

    def __init__(self) -> None:
        self._left = 0
        self._furthest = 0.0  # It stays on the line after a rewind, so that a click can return there.
        self._window: Window | None = None

    def time_at(self, x: int) -> float | None:
        """The time of the first event in this column, or else of the column's start."""
        window = self._window
        column = x - self._left
        if not window or not 0 <= column < window.cells:
            return None
        return next((time for time in window.marks if window.column(time) == column), column * window.cell)

    def draw(self, picture: Picture, frame: Frame, cursor: float | None, look: Look) -> Picture:
        self._window = None
        self._furthest = max(self._furthest, frame.time)
        span = _span(frame, self._furthest)
        title = f"Whole run, {outcome_of(frame.scenario).brief('order')}"
        end = clock(frame.scenario, span)
        self._left = len(title) + 2
        columns = picture.width - self._left - len(end) - 2
        if not frame.main or columns < FEWEST_COLUMNS:
            return picture
        window = Window(0, columns, span / columns, event_marks(frame.scenario))
        self._window = window
        picture.text(1, 0, title, "bold")
        picture.right(picture.width - 1, 0, end, "dim")
        means = frame.main.overview.means(np.arange(window.column(frame.time) + 1) * window.cell)
        picture.paste(self._left, 0, _bars(means, replace(window, cursor=cursor), look))
        return picture


def _bars(means: np.ndarray, window: Window, look: Look) -> Picture:
    """A bar for each column that is over, and a dot for each of which nothing is known yet."""
    line = Picture(window.cells, 1)
    line.text(0, 0, "·" * window.cells, "dim")
    bars = look.glyphs.bars
    highest = share_limits(means)[1]
    for column in np.flatnonzero(np.isfinite(means)).tolist():
        height = round(max(means[column], 0) / highest * (len(bars) - 1))
        line.text(column, 0, bars[height], look.order)
    for time in window.marks:
        line.text(window.column(time), 0, "┊", "bold")
    if window.cursor is not None:
        line.text(window.column(window.cursor), 0, "┃", "bold")
    return line
