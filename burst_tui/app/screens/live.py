"""The main screen: plots, panel and keys."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen

from burst_tui.app import actions, keys
from burst_tui.app.screens.tools import Tools
from burst_tui.app.widgets import bars
from burst_tui.app.widgets.banner import banner_height, draw_banner
from burst_tui.app.widgets.canvas import HEAT_RATE, SLOW_RATE, USUAL_RATE, Budget, Canvas
from burst_tui.app.widgets.panel import BOX_END, MORE, Selection, draw_panel
from burst_tui.app.worker import SPEEDS, Notice, Worker
from burst_tui.drawing import views
from burst_tui.drawing.axes import Scales
from burst_tui.drawing.captions import clock
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.timeline import Timeline
from engine.live.session import Session
from engine.loop.meter import PER_PERIOD


class LiveScreen(Tools, Screen[None]):
    BINDINGS = [  # noqa: RUF012
        Binding(names, action) for key in keys.KEYS.values() for names, action in key.actions.items()
    ]

    def __init__(self, worker: Worker, look: Look, fps: float) -> None:
        Screen.__init__(self)
        self.worker, self.look, self.fps = worker, look, fps
        self.point, self.selection = views.Viewpoint(), Selection.first(worker.frame.scenario)
        self.parts = {name: Canvas(name) for name in ("header", "banner", "timeline", "plots", "panel", "footer")}
        self.timeline = Timeline()
        self._last_jump: object = None  # A second click on the same time of the same run confirms the first.
        self._opening, self._scenario, self._was_paused = 0, worker.frame.scenario, False
        self._drawn: tuple[object, ...] = ()
        self.presenting, self._budget, self._reshaping = False, Budget(1 / fps), threading.Lock()
        self._warned: set[str] = set()

    def compose(self) -> ComposeResult:
        yield self.parts["header"]
        yield self.parts["banner"]
        yield self.parts["timeline"]
        yield Horizontal(self.parts["plots"], self.parts["panel"])
        yield self.parts["footer"]

    def on_mount(self) -> None:
        self.set_interval(1 / self.fps, self._tick)
        self.on_resize()

    def on_resize(self) -> None:
        width, height = self.app.size
        regions = self.point.name == "regions"  # it needs the room, for 78 names at 80x24
        self.parts["panel"].display = width >= (140 if regions else 60) and not self.presenting
        self.parts["banner"].display = self.presenting
        self.parts["banner"].styles.height = banner_height(width, height, self.look) if self.presenting else 0
        self.parts["panel"].styles.width = 28 if width < 110 else 32
        self.parts["timeline"].display = height >= (30 if regions else 16)
        self.parts["footer"].styles.height = self._footer_lines(height, regions)
        self.call_after_refresh(self.redraw)

    def _footer_lines(self, height: int, shows_regions: bool) -> int:
        if height >= 36 and self.presenting:
            return 4
        if height >= (30 if shows_regions else 22):
            return 3
        return 2 if height > 6 else 1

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
        if self.is_current and not self._budget.is_spent and self._state() != self._drawn:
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
        if parts["timeline"].display:
            line = self.timeline.draw(parts["timeline"].blank(), frame, self.point.cursor, self.look)
            sent += parts["timeline"].show(line)
        if self.presenting:
            sent += parts["banner"].show(draw_banner(parts["banner"].blank(), frame, self.look))
        if self.presenting and self.point.cursor is None:
            footer = bars.draw_caption(parts["footer"].blank(), worker.notice)
        else:
            footer = bars.draw_footer(parts["footer"].blank(), worker.notice, hints, keys.LAST_HINTS)
        rate = SLOW_RATE if self.look.sweeping else HEAT_RATE if self.point.name in views.HEAT_VIEWS else USUAL_RATE
        self._budget.spend(sent + parts["footer"].show(footer), rate)

    def _warn(self) -> None:
        """Each kind of warning is spelt out when it begins. The panel marks it for as long as it lasts."""
        main = self.worker.frame.main
        present = {each.kind: each.sentence for each in main.doubts} if main else {}
        if new := [sentence for kind, sentence in present.items() if kind not in self._warned]:
            self.worker.notice = Notice(" ".join(new), is_error=True)
        self._warned = set(present)

    def _take_up_run(self) -> None:
        """A restart or a rebuild keeps the view, and another scenario starts with the plain one."""
        frame = self.worker.frame
        self._opening, self.point.cursor, self.point.scales = frame.opening, None, Scales()
        self.timeline = Timeline()
        if frame.is_rebuilt:
            self.point = views.Viewpoint(self.point.name if self.point.name in views.available(frame) else "traces")
            self.selection.open(frame, self.selection.table)
            self.on_resize()
        elif frame.scenario.values | {"seed": 0} != self._scenario.values | {"seed": 0}:
            self.point, self.selection = views.Viewpoint(), Selection.first(frame.scenario)
            self.on_resize()
        self._scenario = frame.scenario

    def _plots(self, picture: Picture) -> Picture:
        frame, busy = self.worker.frame, self.worker.busy
        if frame.main:
            views.draw_view(picture, frame, frame.main, self.point, self.look)
        if busy and (not frame.main or busy.startswith(("compiling", "building"))):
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
        self.selection.open(self.worker.frame, "protocol")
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
        effect = "" if param.live else ". A change starts the run again."
        self.tell(f"{self.selection.key}: {param.doc}" + (f" ({details})" if details else "") + effect)

    def action_side(self, direction: int) -> None:
        if self.point.cursor is not None:
            return self._move_cursor(direction)
        self.adjust(direction)

    def adjust(self, direction: int) -> None:
        """Presses that come during a rebuild are dropped, or a held key would queue ever larger networks."""
        frame = self.worker.frame
        self.selection.open(frame, self.selection.table)
        if frame.scenario.params[self.selection.key].live:
            self.send(actions.nudge, self.selection.key, direction)
        elif self._reshaping.acquire(blocking=False):
            self.send(actions.reshape, self.worker, self.selection.key, direction)
            self.worker.afterwards(self._reshaping.release)

    def action_enter(self) -> None:
        if (cursor := self.point.cursor) is None:
            self.selection.open(self.worker.frame, self.selection.table)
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
        self.point.zoom = max(-5, self.point.zoom + direction)  # the view limits how far in it goes
        self.redraw()

    def action_fit(self) -> None:
        self.point.scales = Scales()
        self.tell("The y axes now fit what is in view.")

    def action_view(self, direction: int) -> None:
        names = views.available(self.worker.frame)
        place = names.index(self.point.name) if self.point.name in names else 0
        self.show_view(names[(place + direction) % len(names)])

    def show_view(self, name: str) -> None:
        names = views.available(self.worker.frame)
        self.action_cancel()
        self.point.name = name if name in names else names[0]
        self.on_resize()
        self.tell("View: " + "  ".join(f"[{each}]" if each == self.point.name else each for each in names))

    def action_present(self) -> None:
        self.presenting = not self.presenting
        self.on_resize()
        if self.presenting and not self.worker.frame.is_rebuilt:
            scenario = self.worker.frame.scenario
            self.tell(scenario["about.watch"] or scenario["title"])

    def action_palette(self) -> None:
        from burst_tui.app.screens import palette

        frame = self.worker.frame
        found = [
            *palette.for_keys(self.run_action),
            *palette.for_views(frame, self.show_view),
            *palette.for_controllers(frame, self.action_toggle),
            *palette.for_settings(frame, self.ask_value),
            *palette.for_scenarios(self.open_path),
        ]
        if self.is_active:
            self.app.push_screen(palette.Palette(self, found))

    def action_page(self, direction: int) -> None:
        self.point.page += direction
        self.redraw()

    def action_restart(self, seeds: int) -> None:
        self.worker.open(
            lambda old: old.with_values({"seed": (old["seed"] + seeds) % 2**31}), "Restarted with seed {seed}."
        )

    def action_undo(self) -> None:
        self.action_cancel()
        self.send(actions.undo, self.worker)

    def action_split(self, relation: str) -> None:
        self.send(actions.split, relation)

    def action_cursor(self) -> None:
        if self.point.cursor is not None:
            return self.action_cancel()
        if self.worker.frame.main:
            if self.point.name in views.STILLS:
                self.point.name = "traces"
                self.on_resize()
            self._place_cursor(self.worker.frame.time, -1)

    def _place_cursor(self, moment: float, columns: int = 0) -> None:
        if self.point.cursor is None:
            self._was_paused = self.worker.paused
            self.worker.pause(True)
        self.point.cursor = moment
        self._move_cursor(columns)

    def _move_cursor(self, columns: int) -> None:
        frame, cell = self.worker.frame, self.point.cell
        if not frame.main or self.point.cursor is None:
            return
        trace = frame.main.trace
        wanted = (math.floor(self.point.cursor / cell + 1e-6) + columns + 0.5) * cell
        row = max(trace.first_row, min(round(wanted / trace.row_spacing), trace.first_row + len(trace.rows) - 1))
        if row * trace.row_spacing == self.point.cursor and columns:  # zoomed in past the samples
            row = max(trace.first_row, min(row + columns, trace.first_row + len(trace.rows) - 1))
        self.point.cursor = row * trace.row_spacing
        moment = clock(frame.scenario, self.point.cursor, finer=1)
        self.tell(f"The cursor is at t {moment}, with its values above the plots.")

    def action_cancel(self) -> None:
        if self.point.cursor is not None:
            self.point.cursor = None
            self.worker.pause(self._was_paused)
            self.tell("")

    def _under(self, event: events.MouseEvent) -> tuple[str, int, int]:
        """The part under the pointer or, in the panel, that line's key or table; and the place in the part."""
        for name, part in self.parts.items():
            if part.display and event.screen_offset in part.region:
                x, y = event.screen_offset - part.region.offset
                return ("".join(self.selection.lines[y : y + 1]) or name) if name == "panel" else name, x, y
        return "", 0, 0

    def on_click(self, event: events.Click) -> None:
        (name, x, _), frame = self._under(event), self.worker.frame
        if name == "plots" and (moment := self.point.time_at(x, self.look.sweeping)) is not None:
            self._place_cursor(moment)
        elif name == "timeline" and (moment := self.timeline.time_at(x)) is not None:
            self._jump(moment)
        elif name == "control":
            self.action_control()
        elif name == MORE:
            self.selection.top = 0 if self.selection.top else len(frame.values)
            self.redraw()
        elif name == self.selection.key and name in frame.values:
            self.ask_value(name)
        elif name in frame.values:
            self.selection.key = name
            self._explain()
        elif name in frame.scenario.schema.sections and name:
            self.selection.open(frame, name)
            if name.startswith("control.") and x < BOX_END:
                self.send(actions.toggle_controller, name.removeprefix("control."))
            else:
                self._explain()

    def _jump(self, moment: float) -> None:
        click = (moment, self.worker.frame.scenario, self.worker.frame.forked_at)
        is_confirmed = self.worker.paused and click == self._last_jump
        self._last_jump = click
        self.point.cursor = None
        self.worker.pause(True)
        self.send(actions.jump, moment, is_confirmed)

    def on_paste(self, event: events.Paste) -> None:
        self.offer_pasted(event.text, self.selection.key)

    def _wheel(self, event: events.MouseEvent, direction: int) -> None:
        name = self._under(event)[0]
        if name == "plots":
            self.action_zoom(direction)
        elif name == self.selection.key:
            self.adjust(direction)
        elif event.screen_offset in self.parts["panel"].region:
            self.selection.top -= direction
            self.redraw()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, -1)
