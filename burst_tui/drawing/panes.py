"""How a view against time divides its width: among the branches, and between the story and a close-up of its end."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from burst_tui.drawing import time_base
from burst_tui.drawing.chart import MARGIN, Chart, Pane
from burst_tui.drawing.marks import marks_of
from burst_tui.drawing.plotter import Plotter
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.series import Window
from engine.live.history import ROWS
from engine.scenario.scenario import Scenario

ChartMaker = Callable[[Plotter, int], list[Chart]]  # for so many rows

CLOSE_UP_CYCLES = 4
CLOSE_UP_SHARE = 0.36  # of a branch's columns,
FEWEST_CLOSE_UP_COLUMNS = 16  # but at least so many
ROOMY_COLUMNS = 76  # From so many on, a branch has a close-up even if its story shows single cycles.
FEWEST_ROWS = 8  # of the trace, at the deepest zoom
WIDEST_ZOOM = -6
FRAME_ROWS = 2  # for the events' labels and the time axis


def _margin(scenario: Scenario, width: int) -> int:
    """It holds the populations' names, unless one is very long."""
    longest_name = max(map(len, scenario.populations))
    return max(MARGIN, min(longest_name + 2, width // 4))


def _zoomed(scene: Scene, column_time: float, columns: int) -> float:
    """A zoom that goes further than the trace allows is taken back."""
    row_time = scene.branch.trace.row_spacing
    column_time = min(column_time, ROWS * row_time / columns)
    deepest = max(0, math.floor(math.log2(column_time * columns / (FEWEST_ROWS * row_time))))
    viewpoint = scene.viewpoint
    viewpoint.zoom = max(WIDEST_ZOOM, min(viewpoint.zoom, deepest))
    return column_time / 2.0**viewpoint.zoom


def _close_up_columns(scenario: Scenario, column_time: float, columns: int) -> int:
    """It is 0 if the branch gets no close-up."""
    wanted = max(FEWEST_CLOSE_UP_COLUMNS, round(CLOSE_UP_SHARE * columns))
    has_room = 2 * wanted < columns
    is_needed = not time_base.resolves_cycles(scenario, column_time)
    shows_more = wanted * column_time > 1.25 * CLOSE_UP_CYCLES * time_base.usual_cycle(scenario)
    return wanted if has_room and (is_needed or (shows_more and columns >= ROOMY_COLUMNS)) else 0


def _with_cursor(window: Window, cursor: float) -> Window:
    """The window goes back in leaps of half its width until the cursor is in it."""
    leap = window.columns // 2 + 1
    leaps = max(0, math.ceil(-window.column(cursor) / leap))
    return replace(window, start=max(0, window.start - leaps * leap))


def _close_up(scene: Scene, columns: int) -> Window:
    cycle = time_base.field_cycle(scene.shown)
    column_time = CLOSE_UP_CYCLES * cycle / columns
    if scene.cursor is not None:
        return Window.ending(min(scene.cursor + cycle, scene.shown.end), column_time, columns)
    return time_base.followed(scene.shown, column_time, columns, scene.speed, is_close_up=True)


def panes_of(
    scene: Scene, size: tuple[int, int], charts: ChartMaker, column_time: float, has_close_up: bool
) -> list[list[Pane]]:
    """Each branch's panes from left to right, or none if the picture is too small. `column_time` is before any zoom."""
    width, height = size
    scenario = scene.frame.scenario
    scenes = scene.of_each_branch
    left = _margin(scenario, width)
    columns = (width - left) // len(scenes) - 1  # of each branch
    if columns < 2 or height < 1:
        return []
    column_time = _zoomed(scene, column_time, columns)
    close_columns = _close_up_columns(scenario, column_time, columns) if has_close_up else 0
    story_columns = columns - close_columns - bool(close_columns)
    story = time_base.followed(scene.shown, column_time, story_columns, scene.speed, is_close_up=False)
    if scene.cursor is not None:
        story = _with_cursor(story, scene.cursor)

    branches = []
    for each in scenes:
        story_charts = charts(Plotter(each, story), height - FRAME_ROWS)
        panes = [Pane(left, story, story_charts, marks_of(each.branch.scenario), cursor=scene.cursor)]
        if close_columns:
            window = _close_up(each, close_columns)
            close_charts = charts(Plotter(each, window), height - FRAME_ROWS)
            panes.append(Pane(left + story_columns + 1, window, close_charts, caption="close-up", cursor=scene.cursor))
        branches.append(panes)
        left += columns + 1
    return branches
