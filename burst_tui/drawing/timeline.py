"""The whole run on one line: the outcome's main quantity as bars, and the events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from burst_tui.drawing.axes import limits_from_zero
from burst_tui.drawing.captions import clock
from burst_tui.drawing.chart import CURSOR
from burst_tui.drawing.look import Look
from burst_tui.drawing.marks import LINE, marks_of
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.series import Window
from engine.live.frame import Frame
from engine.scenario.scenario import STORY_SECONDS, Scenario
from engine.simulation.judging.outcomes import outcome_of

GROWTH = 1.5  # The line's span grows in leaps, so that its columns stand still and a slow line has little to carry.
LONGEST_STORY = 4 * STORY_SECONDS  # A scenario that plays for longer starts with only so many seconds on the line.
FEWEST_COLUMNS = 10


class Strip(NamedTuple):
    """Where the line's bars lie in the picture."""

    left: int
    window: Window
    events: list[float]

    def time_at(self, x: int) -> float | None:
        """The time of the first event in this column of the picture, or else of the column's start."""
        column = x - self.left
        if not self.window.has_column(column):
            return None
        events = (time for time in self.events if self.window.column(time) == column)
        return next(events, column * self.window.column_time)


def _span(scenario: Scenario, furthest: float) -> float:
    span = min(scenario["duration"], LONGEST_STORY * scenario.pace)
    while span < furthest:
        span *= GROWTH
    return float(span)


def draw_timeline(picture: Picture, frame: Frame, furthest: float, cursor: float | None, look: Look) -> Strip | None:
    """The line reaches at least to the time `furthest`. Returns None if there is no room for it."""
    outcome = outcome_of(frame.scenario)
    span = _span(frame.scenario, furthest)
    title = f"Whole run, {outcome.brief(outcome.column)}"
    end = clock(frame.scenario, span)
    left = len(title) + 2
    columns = picture.width - left - len(end) - 2
    if not frame.main or columns < FEWEST_COLUMNS:
        return None
    picture.text(1, 0, title, "dim")
    picture.right_aligned(picture.width - 1, 0, end, "dim")
    window = Window(0, columns, span / columns)
    strip = Strip(left, window, [mark.time for mark in marks_of(frame.scenario)])
    means = frame.main.overview.means(window.edges[: window.column(frame.time) + 1])
    _, highest = limits_from_zero(outcome.column, means)
    if outcome.columns[outcome.column].unit:
        highest = float(np.fmax.reduce(means, initial=0)) or 1.0
    picture.paste(left, 0, _bars(means / highest, strip, cursor, look))
    return strip


def _bars(shares: np.ndarray, strip: Strip, cursor: float | None, look: Look) -> Picture:
    """A bar for each column that is over, and a dot for each of which nothing is known yet."""
    window = strip.window
    line = Picture(window.columns, 1)
    line.text(0, 0, "·" * window.columns, "dim")
    bars = np.array([ord(each) for each in look.glyphs.bars])
    shares = np.pad(shares, (0, window.columns - len(shares)), constant_values=np.nan)[None]
    heights = np.rint(np.clip(np.nan_to_num(shares), 0, 1) * (len(bars) - 1)).astype(int)
    line.put(np.isfinite(shares), bars[heights], f"dim {look.order}")
    for time in strip.events:
        line.text(window.column(time), 0, LINE, "bold")
    if cursor is not None:
        line.text(window.column(cursor), 0, CURSOR, "bold")
    return line
