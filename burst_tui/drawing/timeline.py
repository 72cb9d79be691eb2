"""The whole run on one line: the outcome's main quantity as bars, and the events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from burst_tui.drawing.axes import limits_from_zero
from burst_tui.drawing.captions import clock
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.series import Window
from engine.live.frame import Frame
from engine.scenario.scenario import STORY_SECONDS, Event, Scenario
from engine.simulation.judging.outcomes import outcome_of

GROWTH = 1.5  # The line's span grows in leaps, so that its columns stand still and a slow line has little to carry.
LONGEST_STORY = 4 * STORY_SECONDS  # A scenario that plays for longer starts with only so many seconds on the line.
FEWEST_COLUMNS = 10
GESTURE_SECONDS = 1.0


def _continues_gesture(scenario: Scenario, before: Event, event: Event) -> bool:
    steps_the_same = event.set.keys() == before.set.keys() and all(scenario.params[key].numeric for key in event.set)
    return steps_the_same and event.at - before.at < GESTURE_SECONDS * scenario.pace


def event_marks(scenario: Scenario) -> list[float]:
    """The events' times. Steps of one number in quick succession are one gesture, which is marked at its start."""
    marks = []
    before = None
    for event in scenario.events:
        if not (before and _continues_gesture(scenario, before, event)):
            marks.append(event.at)
        before = event
    return marks


class Strip(NamedTuple):
    """Where the line's bars lie in the picture."""

    left: int
    window: Window

    def time_at(self, x: int) -> float | None:
        """The time of the first event in this column of the picture, or else of the column's start."""
        column = x - self.left
        if not self.window.has_column(column):
            return None
        events = (time for time in self.window.marks if self.window.column(time) == column)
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
    picture.text(1, 0, title, "bold")
    picture.right_aligned(picture.width - 1, 0, end, "dim")
    window = Window(0, columns, span / columns, event_marks(frame.scenario), cursor)
    edges = np.arange(window.column(frame.time) + 1) * window.column_time
    means = frame.main.overview.means(edges)
    _, highest = limits_from_zero(outcome.column, means)
    picture.paste(left, 0, _bars(means / highest, window, look))
    return Strip(left, window)


def _bars(shares: np.ndarray, window: Window, look: Look) -> Picture:
    """A bar for each column that is over, and a dot for each of which nothing is known yet."""
    line = Picture(window.columns, 1)
    line.text(0, 0, "·" * window.columns, "dim")
    bars = look.glyphs.bars
    for column in np.flatnonzero(np.isfinite(shares)).tolist():
        height = round(max(shares[column], 0) * (len(bars) - 1))
        line.text(column, 0, bars[height], look.order)
    for time in window.marks:
        line.text(window.column(time), 0, "┊", "bold")
    if window.cursor is not None:
        line.text(window.column(window.cursor), 0, "┃", "bold")
    return line
