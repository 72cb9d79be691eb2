"""The plots: the choice of a view and of a population, the zoom, and the rewind cursor's place."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

from burst_tui.app.parts.part import Part
from burst_tui.app.steering import Steering
from burst_tui.app.wire import Scroll
from burst_tui.drawing import views
from burst_tui.drawing.axes import WideningAxes
from burst_tui.drawing.chart import Pane
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted, wrapped
from burst_tui.drawing.scene import HOME, Scene, Viewpoint
from engine.live.frame import Frame

STORY_WIDTH = 64  # columns


def _neighbour(names: Sequence[str], name: str, direction: int) -> str:
    """The name after (1) or before (-1) this one, round and round. One that is not listed counts as the first."""
    place = names.index(name) if name in names else 0
    return names[(place + direction) % len(names)]


def _with_chosen_marked(names: Sequence[str], chosen: str) -> str:
    return " ".join(f"[{name}]" if name == chosen else name for name in names)


class Plots(Part):
    def __init__(self, steering: Steering, look: Look) -> None:
        super().__init__(steering, look)
        self.viewpoint = Viewpoint()
        self.counts_seconds = False  # whether it shows for how long the worker has been busy
        self.column_time = 1.0  # the time that a column spanned when there last was a time axis
        self.panes: list[Pane] = []  # as they were last drawn
        self.scrolls: list[Scroll] = []  # how far each had moved since the time before
        self._view_before_measures = HOME

    def start_run(self, frame: Frame, is_other_scenario: bool) -> None:
        """A restart keeps all choices, and a rebuild keeps the view and the population if it has them."""
        viewpoint = self.viewpoint
        viewpoint.axes = WideningAxes()
        if is_other_scenario or frame.is_rebuilt:
            viewpoint.zoom = 0
            viewpoint.page = 0
        if is_other_scenario or viewpoint.view not in views.available(frame.scenario):
            viewpoint.view = HOME
        if is_other_scenario or viewpoint.population not in frame.scenario.populations:
            viewpoint.population = ""

    def scene(self, frame: Frame) -> Scene | None:
        if not frame.main:
            return None
        return Scene(frame, frame.main, self.viewpoint, self.look, self.steering.speed, self.steering.cursor)

    def draw(self, picture: Picture, frame: Frame) -> None:
        scene = self.scene(frame)
        before = self.panes
        self.panes = views.draw_view(picture, scene) if scene else []
        self.scrolls = [
            Scroll(pane.left, pane.left + pane.window.columns, pane.window.start - old.window.start)
            for old, pane in zip(before, self.panes, strict=False)
        ]
        if self.panes:
            self.column_time = self.panes[0].window.column_time
        busy = self.steering.worker.busy
        self.counts_seconds = bool(busy) and (not frame.main or busy.startswith(("compiling", "building")))
        if self.counts_seconds:
            self._draw_waiting(picture, busy)

    def _draw_waiting(self, picture: Picture, busy: str) -> None:
        worker = self.steering.worker
        seconds = time.monotonic() - worker.busy_since
        width = max(1, min(STORY_WIDTH, picture.width - 4))
        lines = [(f"{busy[0].upper()}{busy[1:]}… {seconds:.0f} s", "bold")]
        if busy.startswith("compiling"):
            lines.append(("This happens once: the result is kept.", ""))
            if finished := worker.compiled[:-1]:
                lines += [(line, "dim") for line in wrapped(f"Done: {', '.join(finished)}.", width)]
        top = picture.height // 2 - 1
        if worker.awaited and (story := wrapped(worker.awaited["about.watch"], width)):
            lines = [*((line, "") for line in story), ("", ""), *lines]
            top -= len(story)
        for y, (line, style) in enumerate(lines, max(0, top)):
            if y < picture.height:
                x = max(0, (picture.width - len(line)) // 2 - 1)
                picture.text(x, y, fitted(f" {line} ", picture.width), style)

    # What is shown

    def _views_in_turn(self) -> list[str]:
        return [name for name in views.available(self.steering.frame.scenario) if name != views.MEASURES]

    def next_view(self, direction: int) -> None:
        self.show_view(_neighbour(self._views_in_turn(), self.viewpoint.view, direction))

    def set_view(self, name: str, frame: Frame) -> None:
        self.viewpoint.view = name if name in views.available(frame.scenario) else HOME
        self.viewpoint.zoom = 0
        self.viewpoint.page = 0

    def show_view(self, name: str) -> None:
        self.steering.cancel_cursor()
        self.set_view(name, self.steering.frame)
        self.steering.tell(_with_chosen_marked(self._views_in_turn(), self.viewpoint.view) * (name != views.MEASURES))

    def toggle_measures(self) -> None:
        if self.viewpoint.view == views.MEASURES:
            self.show_view(self._view_before_measures)
        else:
            self._view_before_measures = self.viewpoint.view
            self.show_view(views.MEASURES)

    def next_population(self, direction: int) -> None:
        scenario = self.steering.frame.scenario
        if len(scenario.populations) == 1:
            self.steering.tell("This scenario has one population. dbs-relay has several.")
            return
        shown = self.viewpoint.population or scenario.recorded.name
        self.show_population(_neighbour(list(scenario.populations), shown, direction))

    def show_population(self, name: str) -> None:
        scenario = self.steering.frame.scenario
        self.viewpoint.population = name
        names = _with_chosen_marked(list(scenario.populations), name)
        self.steering.tell(f"Mean field of: {names}")

    def turn_page(self, direction: int) -> None:
        self.viewpoint.page += direction
        self.steering.redraw()

    def zoom(self, direction: int) -> None:
        self.viewpoint.zoom += direction
        self.steering.redraw()

    def turn_wheel(self, y: int, direction: int) -> None:
        self.zoom(direction)

    def fit_axes(self) -> None:
        self.viewpoint.axes = WideningAxes()
        self.steering.tell("The y axes now fit what is in view.")

    # The rewind cursor

    def toggle_cursor(self) -> None:
        """It comes out one column before the present, in a view that has a time axis."""
        if self.steering.cursor is not None:
            self.steering.cancel_cursor()
            return
        if isinstance(views.VIEWS[self.viewpoint.view], views.Still):
            self.viewpoint.view = HOME
        self._place_cursor(self.steering.frame.time, columns_on=-1)

    def move_cursor(self, columns: int) -> None:
        if self.steering.cursor is not None:
            self._place_cursor(self.steering.cursor, columns)

    def click(self, x: int, y: int) -> None:
        for pane in self.panes:
            if pane.window.has_column(x - pane.left):
                self._place_cursor(float(pane.window.centres[x - pane.left]), columns_on=0)

    def _place_cursor(self, start: float, columns_on: int) -> None:
        """On the trace's row that is nearest to the middle of a column, so many columns after the time `start`."""
        main = self.steering.frame.main
        if not main:
            return
        trace = main.trace
        last_row = trace.first_row + len(trace.rows) - 1
        column = math.floor(start / self.column_time + 1e-6) + columns_on
        row = round((column + 0.5) * self.column_time / trace.row_spacing)
        if row * trace.row_spacing == start:  # The columns are narrower than the rows, so it goes by rows.
            row += columns_on
        self.steering.place_cursor(max(trace.first_row, min(row, last_row)) * trace.row_spacing)
