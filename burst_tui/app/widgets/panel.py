"""The panel: the list of settings, which the keys and the mouse change, and the live measures under it."""

from __future__ import annotations

import threading

from textual import events
from textual.message import Message

from burst_tui.app import operations
from burst_tui.app.steering import Steering
from burst_tui.app.widgets.measure_rows import measure_rows, population_rows
from burst_tui.app.widgets.part import Part
from burst_tui.app.widgets.rows import Row
from burst_tui.app.widgets.selection import USUAL_CONTROLLER, Selection, own_controller
from burst_tui.app.widgets.setting_rows import ALL_CONTROL, SettingRows
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.views import Viewpoint
from engine.live.frame import Frame
from engine.scenario.idle import disease_key

LEFT = 2  # the column at which the rows start, after the border
BOX_END = 8  # A click left of this column hits a controller's box, and one beyond it the name.
FEWEST_LIST_ROWS = 2  # The measures leave the list so many.
USUAL_LIST_ROWS = 8  # A circuit's populations leave it so many.
ROWS_AHEAD = 2  # The list scrolls so that so many rows show under the selected one.


class Panel(Part):
    class ValueClicked(Message):
        """The user wants to type the value of a key."""

        def __init__(self, key: str) -> None:
            super().__init__()
            self.key = key

    class PopulationClicked(Message):
        def __init__(self, name: str) -> None:
            super().__init__()
            self.name = name

    def __init__(self, steering: Steering, look: Look, viewpoint: Viewpoint) -> None:
        """`viewpoint` is that of the plots, and is only read."""
        super().__init__(steering, look)
        self._viewpoint = viewpoint
        self._selection = Selection.first(steering.frame.scenario)
        self._top = 0  # the first row of the list that shows
        self._scrolled_for = ("", 0)  # the selected key and the list's height when it last followed the selection
        self._rebuilding = threading.Lock()
        # These say where things lay when it was last drawn, for the mouse.
        self._row_at: dict[int, Row] = {}
        self._more_at: int | None = None

    @property
    def selected_key(self) -> str:
        self._selection.keep_listed(self.steering.frame)
        return self._selection.key

    @property
    def controller(self) -> str:
        """The name of the selected controller, or else of one that acts, or else of the scenario's own."""
        frame = self.steering.frame
        family, _, name = self._selection.table.partition(".")
        if family == "control":
            return name
        if acting := frame.scenario.acting(frame.values):
            return acting[0].name
        return own_controller(frame.scenario) or USUAL_CONTROLLER

    def start_run(self, frame: Frame, is_other_scenario: bool) -> None:
        if is_other_scenario:
            self._selection = Selection.first(frame.scenario)
            self._scrolled_for = ("", 0)

    # Drawing

    def draw(self, picture: Picture, frame: Frame) -> None:
        self._selection.keep_listed(frame)
        measures = self._measures_that_fit(picture, frame)
        list_height = max(1, picture.height - len(measures) - 1)
        listing = SettingRows(frame, self._selection.key, picture.width - LEFT, self.look).listing(list_height)
        self._scroll(listing, list_height)
        self._row_at = dict(enumerate(listing[self._top : self._top + list_height]))
        self._row_at.update(enumerate(measures, picture.height - len(measures)))
        for y, row in self._row_at.items():
            x = LEFT
            for text, style in row.pieces:
                x = picture.text(x, y, text, style)
        picture.underlay_column(0, "│", "dim")
        self._draw_divider(picture, frame, list_height, len(listing))

    def _measures_that_fit(self, picture: Picture, frame: Frame) -> list[Row]:
        """The populations' table is cut first. It keeps its heading, and the row of the shown population."""
        measures = measure_rows(frame)
        populations = population_rows(frame, self._viewpoint.population, picture.width - LEFT)
        room = picture.height - 1 - USUAL_LIST_ROWS - len(measures) - 1
        if populations and room > 0:
            heading, *rows = populations
            shown = self._viewpoint.population or frame.scenario.recorded.name
            place = next((place for place, row in enumerate(rows) if row.population == shown), 0)
            first = max(0, place + 1 - room)
            measures += [heading, *rows[first : first + room]]
        return measures[: max(0, picture.height - 1 - FEWEST_LIST_ROWS)]

    def _scroll(self, listing: list[Row], height: int) -> None:
        """The list follows a new selection. Otherwise it stays where the wheel has put it."""
        key = self._selection.key
        if self._scrolled_for != (key, height):
            self._scrolled_for = (key, height)
            selected = [row.key for row in listing].index(key)
            self._top = min(selected + ROWS_AHEAD + 1 - height, selected)
        self._top = max(0, min(self._top, len(listing) - height))

    def _draw_divider(self, picture: Picture, frame: Frame, y: int, listed: int) -> None:
        """The line under the list. It says whether the list goes on, and what must not be missed."""
        picture.text(0, y, "├" + "─" * picture.width, "dim")
        arrows = ""
        if self._top:
            arrows += "↑"
        if self._top + y < listed:
            arrows += "↓"
        self._more_at = None
        if arrows:
            self._more_at = y
            picture.text(LEFT, y, f" {arrows} more ", "dim")
        shows_all_control = any(row.table == ALL_CONTROL for row in self._row_at.values())
        if not frame.values["control.enabled"] and not shows_all_control:
            picture.right_aligned(picture.width - 1, y, " ALL OFF ", "bold red")
        elif frame.main and frame.main.warnings:
            picture.right_aligned(picture.width - 1, y, " ! warning ", "bold red")

    # Keys

    def select(self, direction: int) -> None:
        self._selection.move(self.steering.frame, direction)
        self._explain_selection()

    def select_table(self, direction: int) -> None:
        self._selection.move_by_table(self.steering.frame, direction)
        self._explain_selection()

    def select_disease(self) -> None:
        frame = self.steering.frame
        if key := disease_key(frame.scenario, frame.values):
            self._selection.key = key
            self._explain_selection()
        else:
            self.steering.tell("This scenario has no disease level. dbs-relay and dbs-beta have one.")

    def _explain_selection(self) -> None:
        key = self.selected_key
        param = self.steering.frame.scenario.params[key]
        text = f"{key}: {param.doc}"
        if details := ", ".join(filter(None, (param.symbol, param.unit, param.allowed()))):
            text += f" ({details})"
        if not param.live:
            text += ". A change starts the run again."
        self.steering.tell(text)

    def step_selected(self, direction: int) -> None:
        """Presses that come during a rebuild are dropped, or a held key would queue ever larger networks."""
        steering = self.steering
        key = self.selected_key
        if steering.frame.scenario.params[key].live:
            steering.send(operations.step_setting, key, direction)
        elif self._rebuilding.acquire(blocking=False):
            steering.send(operations.step_structure, steering.worker, key, direction)
            steering.worker.afterwards(self._rebuilding.release)

    def toggle_control(self) -> None:
        self.steering.send(operations.toggle_control, self.controller)

    def toggle_controller(self, place: int) -> None:
        frame = self.steering.frame
        if place < len(frame.scenario.controllers):
            name = frame.scenario.controllers[place].name
            self._selection.open(frame, f"control.{name}")
            self.steering.send(operations.toggle_controller, name)

    def next_protocol(self) -> None:
        self._selection.open(self.steering.frame, "protocol")
        self.steering.send(operations.step_setting, "protocol.kind", 1)

    # The mouse

    def on_click(self, event: events.Click) -> None:
        row = self._row_at.get(event.y, Row([]))
        if event.y == self._more_at:
            self._scroll_to_other_end()
        elif row.key == self._selection.key:
            self.post_message(self.ValueClicked(row.key))
        elif row.key:
            self._selection.key = row.key
            self._explain_selection()
        elif row.population:
            self.post_message(self.PopulationClicked(row.population))
        elif row.table:
            self._click_heading(row.table, event.x)

    def _scroll_to_other_end(self) -> None:
        beyond_the_end = len(self.steering.frame.values)
        self._top = 0 if self._top else beyond_the_end
        self.steering.redraw()

    def _click_heading(self, table: str, x: int) -> None:
        if table == ALL_CONTROL:
            self.toggle_control()
            return
        self._selection.open(self.steering.frame, table)
        family, _, name = table.partition(".")
        if family == "control" and x < BOX_END:
            self.steering.send(operations.toggle_controller, name)
        else:
            self._explain_selection()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._turn_wheel(event.y, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._turn_wheel(event.y, -1)

    def _turn_wheel(self, y: int, direction: int) -> None:
        """Over the selected setting it steps that, and elsewhere it scrolls."""
        if y in self._row_at and self._row_at[y].key == self._selection.key:
            self.step_selected(direction)
        else:
            self._top -= direction
            self.steering.redraw()
