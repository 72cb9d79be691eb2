"""The main screen. It puts its parts together, passes each key to one of them, and redraws them."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.message import Message
from textual.screen import Screen

from burst_tui.app import exports, keys, operations
from burst_tui.app.notices import Notice
from burst_tui.app.screens.dialogs import Dialogs
from burst_tui.app.screens.layout import Layout
from burst_tui.app.steering import Steering
from burst_tui.app.widgets.banner import Banner
from burst_tui.app.widgets.canvas import ByteBudget, line_rate
from burst_tui.app.widgets.footer import Footer
from burst_tui.app.widgets.header import Header
from burst_tui.app.widgets.panel import Panel
from burst_tui.app.widgets.part import Part
from burst_tui.app.widgets.plots import Plots
from burst_tui.app.widgets.timeline import Timeline
from burst_tui.app.worker import Worker
from burst_tui.drawing.look import Look
from engine.live.frame import Frame
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError

if TYPE_CHECKING:
    from burst_tui.app.background_tuning import BackgroundTuning

LEAP_COLUMNS = 10  # by which up and down move the rewind cursor


def _is_restart(old: Scenario, new: Scenario) -> bool:
    """Whether they differ in nothing but the seed."""
    return new.values == {**old.values, "seed": new["seed"]}


class LiveScreen(Screen[None]):
    BINDINGS = [Binding(call.keys, call.action) for call in keys.CALLS]  # noqa: RUF012

    class MouseToggled(Message):
        """The user wants the mouse switched off, or on again."""

    def __init__(self, worker: Worker, look: Look, fps: float, is_presenting: bool) -> None:
        super().__init__()
        self.steering = Steering(worker, self.redraw)
        self.header = Header(self.steering, look)
        self.banner = Banner(self.steering, look)
        self.timeline = Timeline(self.steering, look)
        self.plots = Plots(self.steering, look)
        self.panel = Panel(self.steering, look, self.plots.viewpoint)
        self.footer = Footer(self.steering, look)
        self.dialogs = Dialogs(self, self.steering, look)
        self.tuning: BackgroundTuning | None = None
        self._worker = worker
        self._look = look
        self._fps = fps
        self._is_presenting = is_presenting
        self._budget = ByteBudget(slack=1 / fps)
        self._arrangement: Layout | None = None
        self._drawn_state: tuple[object, ...] = ()  # `_state` at the last redraw
        self._run_number = 0  # of the run that the parts show
        self._run_scenario = worker.frame.scenario  # as it was when that run started
        self._warned_kinds: set[str] = set()
        self._warning: Notice | None = None  # the notice that spelt the latest ones out

    @property
    def parts(self) -> list[Part]:
        return [self.header, self.banner, self.timeline, self.plots, self.panel, self.footer]

    def compose(self) -> ComposeResult:
        yield self.header
        yield self.banner
        yield self.timeline
        yield Horizontal(self.plots, self.panel)
        yield self.footer

    def on_mount(self) -> None:
        self.set_interval(1 / self._fps, self._tick)
        self._arrange()

    def on_resize(self) -> None:
        self._arrange()
        self.call_after_refresh(self.redraw)

    def on_unmount(self) -> None:
        if self.tuning:
            self.tuning.job.cancel()

    # Drawing

    def _state(self) -> tuple[object, ...]:
        """What the picture depends on, apart from the user's own choices."""
        worker = self._worker
        return worker.frame, worker.notice, worker.busy, [part.size for part in self.parts]

    def _tick(self) -> None:
        """Redraw if something has changed, unless a dialog is on top or the line to the terminal is still busy."""
        is_stale = self._state() != self._drawn_state or self.plots.counts_seconds
        if is_stale and self.is_current and not self._budget.is_spent:
            self.redraw()

    def redraw(self) -> None:
        self._drawn_state = self._state()
        frame = self._worker.frame  # The worker may publish another meanwhile, so all parts are given this one.
        if frame.run_number != self._run_number:
            self._start_run(frame)
        self._announce_new_warnings(frame)
        self._arrange()
        sent_bytes = sum(part.redraw(frame) for part in self.parts if part.display)
        self._budget.spend(sent_bytes, line_rate(self._look, self.plots.shows_heat))

    def _start_run(self, frame: Frame) -> None:
        """The worker has opened, restarted or rebuilt a run."""
        is_other_scenario = not (frame.is_rebuilt or _is_restart(self._run_scenario, frame.scenario))
        self._run_number = frame.run_number
        self._run_scenario = frame.scenario
        self.steering.cursor = None
        for part in self.parts:
            part.start_run(frame, is_other_scenario)

    def _arrange(self) -> None:
        """Show, hide and size the parts to suit the terminal and the view."""
        width, height = self.app.size
        layout = Layout.of(width, height, self.plots.viewpoint.view, self._is_presenting, self._look)
        if layout == self._arrangement:
            return
        self._arrangement = layout
        self.panel.display = layout.panel_width > 0
        self.panel.styles.width = layout.panel_width
        self.banner.display = layout.banner_height > 0
        self.banner.styles.height = layout.banner_height
        self.timeline.display = layout.timeline_height > 0
        self.footer.styles.height = layout.footer_height
        self.footer.is_caption = self._is_presenting
        self.call_after_refresh(self.redraw)  # The parts have their new sizes only then.

    def _announce_new_warnings(self, frame: Frame) -> None:
        """Each kind of warning is spelt out when it begins, and that notice goes when the warnings have ended."""
        warnings = frame.main.warnings if frame.main else []
        sentences = {each.kind: each.sentence for each in warnings}
        new = [sentence for kind, sentence in sentences.items() if kind not in self._warned_kinds]
        if new:
            self._warning = Notice(" ".join(new), is_error=True)
            self._worker.notice = self._warning
        elif not warnings and self._worker.notice is self._warning:
            self._worker.notice = Notice("")
        self._warned_kinds = set(sentences)

    # Keys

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

    # The other keys and messages that need several parts, or the screen itself

    def on_paste(self, event: events.Paste) -> None:
        self.dialogs.offer_pasted(event.text, self.panel.selected_key)

    def on_panel_value_clicked(self, message: Panel.ValueClicked) -> None:
        self.dialogs.ask_value(message.key)

    def on_panel_population_clicked(self, message: Panel.PopulationClicked) -> None:
        self.plots.show_population(message.name)

    def toggle_presenting(self) -> None:
        self._is_presenting = not self._is_presenting
        frame = self._worker.frame
        if self._is_presenting and not frame.is_rebuilt:
            self._worker.notice = Notice(frame.scenario["about.watch"] or frame.scenario["title"])
        self.redraw()

    def toggle_mouse(self) -> None:
        self.post_message(self.MouseToggled())

    def save_screenshot(self) -> None:
        try:
            self.steering.tell(exports.save_screenshot(self.app.export_screenshot(title="burst-tui")))
        except InputError as error:
            self.steering.tell(str(error), is_error=True)

    def open_map(self) -> None:
        self.dialogs.open_map(self.panel.controller)

    def open_palette(self) -> None:
        from burst_tui.app.screens import palette

        frame = self._worker.frame
        entries = [
            *palette.for_keys(self.action_call),
            *palette.for_views(frame, self.plots.show_view),
            *palette.for_populations(frame, self.plots.show_population),
            *palette.for_controllers(frame, self.panel.toggle_controller),
            *palette.for_settings(frame, self.dialogs.ask_value),
            *palette.for_scenarios(self.dialogs.open_path),
        ]
        self.app.push_screen(palette.Palette(self, entries))

    def tune(self) -> None:
        """Start the tuning. The next press stops it or, once it has an offer, takes that."""
        from burst_tui.app.background_tuning import BackgroundTuning

        tuning = self.tuning
        self.tuning = None
        if tuning and tuning.has_offer:
            self.steering.send(operations.change, tuning.offer)
        elif tuning and tuning.job.is_running:
            tuning.job.cancel()
            self.steering.tell("Tuning stopped.")
        else:
            self.tuning = BackgroundTuning(self._worker, self.panel.controller)
