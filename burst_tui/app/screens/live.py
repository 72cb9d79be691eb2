"""The main screen: plots, panel and keys."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen

from burst_tui.app import actions, keys
from burst_tui.app.screens.tools import Tools
from burst_tui.app.widgets import bars
from burst_tui.app.widgets.canvas import Canvas
from burst_tui.app.widgets.panel import Selection, draw_panel
from burst_tui.app.worker import SPEEDS, Notice, Worker
from burst_tui.drawing import views
from burst_tui.drawing.axes import Scales
from burst_tui.drawing.captions import clock
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from engine.live.session import Session
from engine.loop.meter import PER_PERIOD

BYTES_A_SECOND = {False: 40_000, True: 8_000}  # by whether bandwidth is low


class LiveScreen(Tools, Screen[None]):
    BINDINGS = [  # noqa: RUF012
        Binding(names, action) for key in keys.KEYS.values() for names, action in key.actions.items()
    ]

    def __init__(self, worker: Worker, look: Look, fps: float) -> None:
        Screen.__init__(self)
        self.worker, self.look, self.fps = worker, look, fps
        self.point, self.selection = views.Viewpoint(), Selection.first(worker.frame.scenario)
        self.parts = {name: Canvas(name) for name in ("header", "plots", "panel", "footer")}
        self._opening, self._scenario, self._was_paused = 0, worker.frame.scenario, False
        self._drawn: tuple[object, ...] = ()
        self._quiet_until = 0.0
        self._warned: set[str] = set()

    def compose(self) -> ComposeResult:
        yield self.parts["header"]
        yield Horizontal(self.parts["plots"], self.parts["panel"])
        yield self.parts["footer"]

    def on_mount(self) -> None:
        self.set_interval(1 / self.fps, self._tick)
        self.on_resize()

    def on_resize(self) -> None:
        width, height = self.app.size
        regions = self.point.name == "regions"  # it needs the room, for 78 names at 80x24
        self.parts["panel"].display = width >= (140 if regions else 60)
        self.parts["panel"].styles.width = 27 if width < 110 else 32
        lines = 1 + (height > 6) + (height >= (30 if regions else 22)) + (height >= 36)
        self.parts["footer"].styles.height = lines
        self.call_after_refresh(self.redraw)

    def _state(self) -> tuple[object, ...]:
        worker = self.worker
        return (
            id(worker.frame),
            worker.frame.step,
            worker.notice,
            worker.busy,
            [part.size for part in self.parts.values()],
        )

    def _tick(self) -> None:
        """Frames are dropped while more has been sent than the line is meant to carry."""
        if self.is_current and time.monotonic() >= self._quiet_until and self._state() != self._drawn:
            self.redraw()

    def redraw(self) -> None:
        worker, frame, parts = self.worker, self.worker.frame, self.parts
        self._drawn = self._state()
        if frame.opening != self._opening:
            self._take_up_run()
        self._warn()
        hints = keys.HINTS if self.point.cursor is None else keys.CURSOR_HINTS
        sent = parts["header"].show(bars.draw_header(parts["header"].blank(), worker))
        sent += parts["plots"].show(self._plots(parts["plots"].blank()))
        if parts["panel"].display:
            sent += parts["panel"].show(draw_panel(parts["panel"].blank(), frame, self.selection, self.look))
        sent += parts["footer"].show(bars.draw_footer(parts["footer"].blank(), worker.notice, hints, keys.LAST_HINTS))
        now = time.monotonic()
        self._quiet_until = min(
            max(self._quiet_until, now - 1 / self.fps) + sent / BYTES_A_SECOND[self.look.sweeping], now + 2
        )

    def _warn(self) -> None:
        """Each kind of warning is spelt out when it begins. The panel marks it for as long as it lasts."""
        main = self.worker.frame.main
        present = {each.kind: each.sentence for each in main.doubts} if main else {}
        if new := [sentence for kind, sentence in present.items() if kind not in self._warned]:
            self.worker.notice = Notice(" ".join(new), is_error=True)
        self._warned = set(present)

    def _take_up_run(self) -> None:
        """A restart keeps the view, and another scenario starts with the plain one."""
        frame = self.worker.frame
        self._opening, self.point.cursor, self.point.scales = frame.opening, None, Scales()
        if frame.scenario.values | {"seed": 0} != self._scenario.values | {"seed": 0}:
            self.point, self.selection = views.Viewpoint(), Selection.first(frame.scenario)
            self.on_resize()
        self._scenario = frame.scenario

    def _plots(self, picture: Picture) -> Picture:
        frame, busy = self.worker.frame, self.worker.busy
        if frame.main:
            views.draw_view(picture, frame, frame.main, self.point, self.look)
        if busy and (not frame.main or busy.startswith("compiling")):
            waiting = f"{busy.capitalize()}… {time.monotonic() - self.worker.busy_since:.0f} s"
            lines = [waiting, "This happens once: the result is kept."][: 1 + busy.startswith("compiling")]
            for y, line in enumerate(lines, picture.height // 2 - 1):
                picture.text(
                    max(0, (picture.width - len(line)) // 2 - 1), y, fitted(f" {line} ", picture.width), "bold"
                )
            self._drawn = ()  # the seconds go on counting
        return picture

    def tell(self, text: str, is_error: bool = False) -> None:
        self.worker.notice = Notice(text, is_error)
        self.redraw()

    def send(self, action: Callable[..., str], *arguments: object) -> None:
        """A change while the cursor is out takes effect there."""
        if self.point.cursor is not None:
            self.action_enter()
        self.worker.do(lambda session: action(session, *arguments))

    @property
    def controller(self) -> str:
        """The selected controller, or else one that acts, or else the scenario's own."""
        frame = self.worker.frame
        acting = [f"control.{each.name}" for each in frame.scenario.acting(frame.values)]
        tables = (self.selection.table, *acting, Selection.first(frame.scenario).table, "control.differential")
        return next(table for table in tables if table.startswith("control.")).removeprefix("control.")

    def action_control(self) -> None:
        self.send(actions.toggle_control, self.controller)

    def action_toggle(self, place: int) -> None:  # type: ignore[override]
        for controller in self.worker.frame.scenario.controllers[place : place + 1]:
            self.selection.open(self.worker.frame, f"control.{controller.name}")
            self.send(actions.toggle_controller, controller.name)

    def action_protocol(self) -> None:
        self.send(actions.nudge, "protocol.kind", 1)

    def action_select(self, direction: int) -> None:
        if self.point.cursor is not None:
            return self._move_cursor(10 * direction)
        self.selection.open(self.worker.frame, self.selection.table)
        self.selection.move(self.worker.frame, direction)
        self._explain()

    def action_group(self, direction: int) -> None:
        self.selection.jump(self.worker.frame, direction)
        self._explain()

    def _explain(self) -> None:
        param = self.worker.frame.scenario.params[self.selection.key]
        details = ", ".join(filter(None, (param.symbol, param.unit, param.allowed())))
        self.tell(f"{self.selection.key}: {param.doc}" + (f" ({details})" if details else ""))

    def action_side(self, direction: int) -> None:
        if self.point.cursor is not None:
            return self._move_cursor(direction)
        self.send(actions.nudge, self.selection.key, direction)

    def action_enter(self) -> None:
        if (cursor := self.point.cursor) is None:
            return self.ask_value(self.selection.key)
        self.point.cursor = None
        self.send(actions.rewind, cursor)

    def action_pause(self) -> None:
        if self.point.cursor is not None:
            self.action_enter()
        self.worker.pause(not self.worker.paused)
        self.redraw()

    def action_step(self) -> None:
        def step(session: Session) -> str:
            session.step += max(1, int(session.scenario.scales.period / session.scenario["dt"]) // PER_PERIOD)
            return ""

        self.worker.paused = True
        self.send(step)

    def action_speed(self, direction: int) -> None:
        self.worker.speed = SPEEDS[max(0, min(SPEEDS.index(self.worker.speed) + direction, len(SPEEDS) - 1))]
        self.worker.achieved = math.nan
        self.redraw()

    def action_zoom(self, direction: int) -> None:
        self.point.zoom = max(-5, min(self.point.zoom + direction, 10))
        self.redraw()

    def action_fit(self) -> None:
        self.point.scales = Scales()
        self.tell("The y axes now fit what is in view.")

    def action_view(self, direction: int) -> None:
        names = views.available(self.worker.frame)
        place = names.index(self.point.name) if self.point.name in names else 0
        self.action_cancel()
        self.point.name = names[(place + direction) % len(names)]
        self.on_resize()
        self.tell("View: " + "  ".join(f"[{name}]" if name == self.point.name else name for name in names))

    def action_page(self, direction: int) -> None:
        self.point.page += direction
        self.redraw()

    def action_restart(self, seeds: int) -> None:
        self.worker.open(
            lambda old: old.with_values({"seed": (old["seed"] + seeds) % 2**31}), "Restarted with seed {seed}."
        )

    def action_undo(self) -> None:
        self.action_cancel()
        self.send(actions.undo)

    def action_split(self, relation: str) -> None:
        self.send(actions.split, relation)

    def action_cursor(self) -> None:
        if self.point.cursor is not None:
            return self.action_cancel()
        if self.worker.frame.main:
            if self.point.name in views.STILLS:
                self.point.name = "traces"
                self.on_resize()
            self._was_paused, self.point.cursor = self.worker.paused, self.worker.frame.time
            self.worker.pause(True)
            self._move_cursor(-1)

    def _move_cursor(self, columns: int) -> None:
        frame, cell = self.worker.frame, self.point.cell
        assert frame.main and self.point.cursor is not None
        trace = frame.main.trace
        wanted = (math.floor(self.point.cursor / cell + 1e-6) + columns + 0.5) * cell
        row = max(trace.first_row, min(round(wanted / trace.row_spacing), trace.first_row + len(trace.rows) - 1))
        if row * trace.row_spacing == self.point.cursor and columns:  # zoomed in past the samples
            row = max(trace.first_row, min(row + columns, trace.first_row + len(trace.rows) - 1))
        self.point.cursor = row * trace.row_spacing
        self.tell(f"Cursor at t {clock(frame.scenario, self.point.cursor, finer=1)}. Its values stand above each plot.")

    def action_cancel(self) -> None:
        if self.point.cursor is not None:
            self.point.cursor = None
            self.worker.pause(self._was_paused)
            self.tell("")
