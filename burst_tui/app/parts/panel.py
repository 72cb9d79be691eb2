"""The panel: the settings that act now, which the keys and the mouse change, and what they cost."""

from __future__ import annotations

import threading
from collections.abc import Callable

from burst_tui.app import operations
from burst_tui.app.parts.footer import hint_pieces
from burst_tui.app.parts.part import Part
from burst_tui.app.parts.selection import USUAL_CONTROLLER, Selection, controller_of, own_controller
from burst_tui.app.parts.setting_rows import ALL_CONTROL, Need, Row, SettingRows
from burst_tui.app.steering import Steering
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, width_of
from engine.live.frame import Frame
from engine.scenario.idle import disease_key

LEFT = 2  # the column at which the rows start, after the border
ROWS_AHEAD = 2  # The list scrolls so that so many rows show under the selected one.
_HINTS = ([("←↑↓→", "adjust"), ("tab", "more")], [("←↑↓→", ""), ("tab", "more")], [("tab", "more")])


class Panel(Part):
    def __init__(
        self, steering: Steering, look: Look, ask_value: Callable[[str], None], pick_control: Callable[[], None]
    ) -> None:
        super().__init__(steering, look)
        self.selection = Selection()
        self.jobs: list[tuple[str, str]] = []  # the key and the state of each piece of work in the background
        self.rows: list[Row] = []  # as `prepare` made them
        self._ask_value = ask_value
        self._pick_control = pick_control
        self._top = 0  # the first row of the list that shows
        self._scrolled_for = ("", 0)  # the selected key and the list's height when it last followed the selection
        self._rebuilding = threading.Lock()
        self._shown_rows: list[Row] = []

    @property
    def selected_key(self) -> str:
        self.selection.keep_listed(self.steering.frame)
        return self.selection.key

    @property
    def controller(self) -> str:
        """The name of the selected controller, or else of one that acts, or else of the scenario's own."""
        frame = self.steering.frame
        if name := controller_of(self.selected_key.rpartition(".")[0]):
            return name
        if acting := frame.scenario.acting(frame.values):
            return acting[0].name
        return own_controller(frame.scenario) or USUAL_CONTROLLER

    def start_run(self, frame: Frame, is_other_scenario: bool) -> None:
        if is_other_scenario:
            self.selection = Selection()
            self._scrolled_for = ("", 0)

    # Drawing

    def prepare(self, frame: Frame, width: int, names_system: bool) -> None:
        """Make the rows, whose number the layout depends on."""
        self.selection.keep_listed(frame)
        maker = SettingRows(frame, self.selection.key, width - LEFT, self.look)
        self.rows = [*maker.listing(self.selection.groups(frame), self.selection.wanted(frame)), *maker.cost()]
        if names_system:
            self.rows += maker.system()

    def height(self, need: Need) -> int:
        """With the rows that have at least this need."""
        return sum(row.need >= need for row in self.rows) + len(self.jobs) + 1

    def draw(self, picture: Picture, frame: Frame) -> None:
        least_need = next((need for need in Need if self.height(need) <= picture.height), Need.ALWAYS)
        rows = [row for row in self.rows if row.need >= least_need]
        list_height = max(1, picture.height - len(self.jobs) - 1)
        self._scroll(rows, list_height)
        self._shown_rows = rows[self._top : self._top + list_height]
        for y, row in enumerate(self._shown_rows):
            picture.pieces(LEFT, y, row.pieces)
        for y, (key, state) in enumerate(self.jobs, list_height):
            picture.pieces(LEFT, y, [(key, "bold"), (f" {state}", "")])
        if picture.height > 1:
            wordings = [hint_pieces(hints, self.look.glyphs.is_ascii) for hints in _HINTS]
            fitting = (pieces for pieces in wordings if LEFT + width_of(pieces) - 2 <= picture.width)
            picture.pieces(LEFT, picture.height - 1, next(fitting, []))
        picture.underlay_column(0, "│", "dim")
        if self._top:
            picture.text(0, 0, "↑", "bold")
        if self._top + list_height < len(rows):
            picture.text(0, list_height - 1, "↓", "bold")

    def _scroll(self, rows: list[Row], height: int) -> None:
        """The list follows a new selection. Otherwise it stays where the wheel has put it."""
        key = self.selection.key
        if self._scrolled_for != (key, height):
            self._scrolled_for = (key, height)
            selected = [row.key for row in rows].index(key)
            self._top = min(selected + ROWS_AHEAD + 1 - height, selected)
        self._top = max(0, min(self._top, len(rows) - height))

    # Keys

    def select(self, direction: int) -> None:
        self.selection.move(self.steering.frame, direction)
        self._explain_selection()

    def select_table(self, direction: int) -> None:
        self.selection.move_by_table(self.steering.frame, direction)
        self._explain_selection()

    def select_key(self, key: str) -> None:
        """Any key of the scenario. One that the panel cannot list leaves the selection as it is."""
        frame = self.steering.frame
        trial = Selection(key, frame.scenario.schema.table_of[key], self.selection.suggested)
        if key in trial.listed_keys(frame):
            self.selection = trial

    def select_disease(self) -> None:
        frame = self.steering.frame
        if key := disease_key(frame.scenario, frame.values):
            self.selection.key = key
            self._explain_selection()
        else:
            self.steering.tell("This scenario has no disease level. dbs-parkinson and dbs-relay have one.")

    def _explain_selection(self) -> None:
        key = self.selected_key
        param = self.steering.frame.scenario.params[key]
        text = f"{key}: {param.doc}"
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
        controllers = self.steering.frame.scenario.controllers
        if place < len(controllers):
            self.switch(controllers[place].name, operations.toggle_controller)

    def switch(self, name: str, operation: operations.ControllerOperation) -> None:
        """The controller stays listed while it is off, until the user turns to another table."""
        self.selection.open(self.steering.frame, f"control.{name}")
        self.steering.send(operation, name)

    def next_protocol(self) -> None:
        self.selection.key = "protocol.kind"
        self.steering.send(operations.step_setting, "protocol.kind", 1)

    # The mouse

    def _row_at(self, y: int) -> Row:
        return self._shown_rows[y] if y < len(self._shown_rows) else Row([])

    def click(self, x: int, y: int) -> None:
        row = self._row_at(y)
        if row.is_choice or row.key == "protocol.kind":
            self._pick_control()
        elif row.key == self.selection.key:
            self._ask_value(row.key)
        elif row.key:
            self.selection.key = row.key
            self._explain_selection()
        elif row.table == ALL_CONTROL:
            self.toggle_control()
        elif name := controller_of(row.table):
            self.switch(name, operations.toggle_controller)
        elif y == self.area.height - 1:
            self.select_table(1)

    def turn_wheel(self, y: int, direction: int) -> None:
        """Over the selected setting it steps that, and elsewhere it scrolls."""
        if self._row_at(y).key == self.selection.key:
            self.step_selected(direction)
        else:
            self._top -= direction
            self.steering.redraw()
