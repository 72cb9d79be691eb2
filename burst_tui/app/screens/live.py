"""The main screen. It puts its parts together, passes each key to one of them, and redraws them."""

from __future__ import annotations

import operator
import time

from textual import events
from textual.binding import Binding
from textual.geometry import Region
from textual.message import Message

from burst_tui.app import exports, keys, operations
from burst_tui.app.canvas import DrawnScreen
from burst_tui.app.guide import Guide, readable
from burst_tui.app.notices import NoticeBoard
from burst_tui.app.parts import messages
from burst_tui.app.parts.footer import Footer
from burst_tui.app.parts.header import Header
from burst_tui.app.parts.headline import Headline, height_for_audience
from burst_tui.app.parts.panel import Panel
from burst_tui.app.parts.part import Part
from burst_tui.app.parts.plots import Plots
from burst_tui.app.parts.setting_rows import Need
from burst_tui.app.parts.tiles import Tiles
from burst_tui.app.parts.timeline import Timeline
from burst_tui.app.screens import layout
from burst_tui.app.screens.dialogs import Dialogs
from burst_tui.app.screens.searches import Searches
from burst_tui.app.steering import Steering
from burst_tui.app.talk import Talk
from burst_tui.app.worker import Worker
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.views import VIEWS
from engine.live.frame import Frame
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError

LEAP_COLUMNS = 10  # by which up and down move the rewind cursor


def _is_restart(old: Scenario, new: Scenario) -> bool:
    """Whether they differ in nothing but the seed."""
    return new.values == {**old.values, "seed": new["seed"]}


class LiveScreen(DrawnScreen[None]):
    BINDINGS = [Binding(call.keys, call.action) for call in keys.CALLS]  # noqa: RUF012

    class MouseToggled(Message):
        """The user wants the mouse switched off, or on again."""

    def __init__(self, worker: Worker, look: Look, fps: float, talk: Talk | None) -> None:
        super().__init__(look)
        self.steering = steering = Steering(worker, self.redraw)
        self.dialogs = Dialogs(self, steering, look)
        self.searches = Searches(self, steering, look)
        self.guide = Guide()
        self.talk = talk
        self.header = Header(steering, look)
        self.headline = Headline(steering, look)
        self.plots = Plots(steering, look)
        self.panel = Panel(steering, look, self.dialogs.ask_value, self.pick_control)
        self.tiles = Tiles(steering, look, self.plots)
        self.timeline = Timeline(steering, look)
        self.notice = messages.Text(steering, look)
        self.advice = messages.Text(steering, look)
        self.footer = Footer(steering, look)
        self._worker = worker
        self._fps = fps
        self._notices = NoticeBoard()
        self._is_presenting = bool(talk)
        self._drawn_state: tuple[object, ...] = ()  # `_state` at the last redraw
        self._drawn_frame = worker.frame
        self.guide.start(worker.frame.scenario)

    @property
    def parts(self) -> list[Part]:
        above = [self.header, self.headline, self.plots, self.panel, self.tiles]
        return [*above, self.timeline, self.notice, self.advice, self.footer]

    def on_mount(self) -> None:
        self.set_interval(1 / self._fps, self._tick)
        if self.talk:
            self.go_in_talk(0)

    def on_unmount(self) -> None:
        self.searches.forget()

    # Drawing

    def _state(self) -> tuple[object, ...]:
        """What the picture depends on, apart from the user's own choices."""
        worker = self._worker
        return worker.frame, worker.notice, worker.busy, self.searches.states, self.canvas.size

    def _tick(self) -> None:
        if self.talk and self.talk.is_time_to_go_on:
            self.go_in_talk(1)
        if self.may_redraw and (self._state() != self._drawn_state or self.plots.counts_seconds):
            self.redraw()

    def draw(self, picture: Picture) -> None:
        worker = self._worker
        self._drawn_state = self._state()
        frame = worker.frame  # The worker may publish another meanwhile, so all parts are given this one.
        self._follow(frame)
        notice = worker.notice
        if (shown := self._notices.review(notice, frame, worker.paused, time.monotonic())) is not notice:
            worker.notice = shown
        width, height = picture.width, picture.height
        self.notice.lines = messages.notice_lines(shown, width, self.look)
        self.advice.lines = self._advice(frame, width)
        self.header.chapter = self.talk.title if self.talk else ""
        self.footer.is_in_talk = bool(self.talk)
        view = VIEWS[self.plots.viewpoint.view]
        self.shows_heat = view.is_heat

        side = 0 if self._is_presenting else layout.side_width(width, view.least_width)
        headline_rows = height_for_audience(width, height, self.look) if self._is_presenting else 1
        areas = layout.arranged(width, height, side, headline_rows, len(self.notice.lines), len(self.advice.lines))
        self.header.draw_into(picture, areas.header, frame)
        panel_area, tiles_area = self._divided_side(areas.side, frame)
        for part, area in zip(self.parts[1:], (*areas[1:3], panel_area, tiles_area, *areas[4:]), strict=True):
            part.draw_into(picture, area, frame)
        self.scrolls = self.plots.scrolls

    def _follow(self, frame: Frame) -> None:
        """Tell the parts of a new run, and the guide of changes by hand."""
        before = self._drawn_frame
        self._drawn_frame = frame
        if frame.run_number == before.run_number:
            if frame.scenario is not before.scenario:
                new_events = [event for event in frame.scenario.events if event not in before.scenario.events]
                for key in (key for event in new_events for key in event.set):
                    self.guide.note(key, is_setting=True)
            return
        is_other_scenario = not (frame.is_rebuilt or _is_restart(before.scenario, frame.scenario))
        self.steering.cursor = None
        self.searches.forget()
        if is_other_scenario or frame.scenario["about.keys"] != before.scenario["about.keys"]:
            self.guide.start(frame.scenario)
        for part in self.parts:
            part.start_run(frame, is_other_scenario)
        if self.talk:
            self.plots.set_view(self.talk.stop.view, frame)

    def _advice(self, frame: Frame, width: int) -> list[messages.Line]:
        if self._is_presenting:
            caption = self.talk.stop.caption if self.talk else frame.scenario["about.watch"]
            return messages.caption_lines(caption, width)
        step = self.guide.step
        self.panel.selection.suggested = tuple(sorted(step.named)) if step else ()
        return messages.advice_lines(readable(step.text) if step else "", width, self.look)

    def _divided_side(self, side: Region, frame: Frame) -> tuple[Region, Region]:
        """The panel's settings come first, then the tiles, and then the panel's other rows."""
        if side.width <= 0:
            return Region(), Region()
        panel = self.panel
        panel.jobs = self.searches.states
        panel.prepare(frame, side.width, names_system=not self.header.names_system)
        tiles = self.tiles.that_fit(frame, side.width, side.height - panel.height(Need.ALWAYS))
        if not tiles:
            return side, Region()
        return side.split_horizontal(min(panel.height(Need.GAP), side.height - sum(tile.rows for tile in tiles)))

    # Keys

    def on_key(self, event: events.Key) -> None:
        """This comes before the bindings. In a talk, only the keys that the audience can follow get through to them."""
        self._worker.notice = self._notices.after_key(self._worker.notice)
        if self._worker.frame.run_number != self._drawn_frame.run_number:
            self.redraw()  # The key is meant for the new run's panel.
        if not self.talk:
            self.guide.note(event.character if event.is_printable and event.character else event.key)
            return
        self.talk.is_unattended = False
        if event.key not in keys.ALSO_IN_TALK:
            event.stop()
            event.prevent_default()
            if call := keys.TALK_CALLS.get(event.key):
                self.action_call(call.method, call.arguments)

    def action_call(self, method: str, arguments: tuple[int, ...]) -> None:
        """Every key comes here, with the method that `keys.py` names for it."""
        operator.attrgetter(method)(self)(*arguments)

    # While the rewind cursor is out, the arrows and enter work on it. Otherwise they work on the panel.

    def up_or_down(self, direction: int) -> None:
        if self.steering.cursor is None:
            self.panel.select(direction)
        else:
            self.plots.move_cursor(LEAP_COLUMNS * direction)

    def left_or_right(self, direction: int) -> None:
        if self.steering.cursor is None:
            self.panel.step_selected(direction)
        else:
            self.plots.move_cursor(direction)

    def enter(self) -> None:
        if self.steering.cursor is None:
            self.dialogs.ask_value(self.panel.selected_key)
        else:
            self.steering.rewind_to_cursor()

    # The other keys that need several parts, or the screen itself

    def go_in_talk(self, direction: int) -> None:
        assert self.talk
        self.talk.go(direction)
        self.plots.set_view(self.talk.stop.view, self._worker.frame)
        self.steering.tell("")

    def toggle_presenting(self) -> None:
        """This also ends a talk, and leaves its run to the user."""
        self._is_presenting = not self._is_presenting
        self.talk = None
        self.steering.tell("")

    def toggle_mouse(self) -> None:
        self.post_message(self.MouseToggled())

    def save_screenshot(self) -> None:
        try:
            self.steering.tell(exports.save_screenshot(self.app.export_screenshot(title="burst-tui")))
        except InputError as error:
            self.steering.tell(str(error), is_error=True)

    def open_map(self) -> None:
        self.dialogs.open_map(self.panel.controller)

    def tune(self) -> None:
        self.searches.tune(self.panel.controller)

    def _switch(self, name: str) -> None:
        self.panel.switch(name, operations.add_or_remove_controller)

    def _choose_protocol(self, kind: str) -> None:
        self.steering.send(operations.change, {"protocol.kind": kind})

    def _ask_value(self, key: str) -> None:
        if key in self._worker.frame.values:
            self.panel.select_key(key)
        self.dialogs.ask_value(key)

    def pick_control(self) -> None:
        from burst_tui.app.screens import choices

        frame = self._worker.frame
        entries = [*choices.for_controllers(frame, self._switch), *choices.for_protocols(frame, self._choose_protocol)]
        self.dialogs.pick("How should the neurons be stimulated?", entries)

    def open_palette(self) -> None:
        from burst_tui.app.screens import choices

        frame = self._worker.frame
        entries = [
            *choices.for_keys(self.action_call),
            *choices.for_views(frame, self.plots.show_view),
            *choices.for_populations(frame, self.plots.show_population),
            *choices.for_controllers(frame, self._switch),
            *choices.for_protocols(frame, self._choose_protocol),
            *choices.for_settings(frame, self._ask_value),
            *(each._replace(details=()) for each in choices.for_scenarios(self.dialogs.open_path, "open ")),
        ]
        self.dialogs.pick("Every action, view, setting and preset is here.", entries)

    # Pastes and the mouse, which a talk ignores

    def on_paste(self, event: events.Paste) -> None:
        if not self.talk:
            self.dialogs.offer_pasted(event.text, self.panel.selected_key)

    def _parts_under(self, event: events.MouseEvent) -> list[Part]:
        return [] if self.talk else [part for part in self.parts if part.area.contains(event.screen_x, event.screen_y)]

    def on_click(self, event: events.Click) -> None:
        for part in self._parts_under(event):
            part.click(event.screen_x - part.area.x, event.screen_y - part.area.y)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        for part in self._parts_under(event):
            part.turn_wheel(event.screen_y - part.area.y, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        for part in self._parts_under(event):
            part.turn_wheel(event.screen_y - part.area.y, -1)
