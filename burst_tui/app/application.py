"""The Textual application: it joins the worker to the live screen."""

from __future__ import annotations

import asyncio
import contextlib
import os
import select
import signal
import time
from collections.abc import Callable, Sequence

from rich.console import RenderableType
from rich.segment import Segment
from textual.app import App
from textual.binding import Binding
from textual.color import Color
from textual.drivers.linux_driver import LinuxDriver
from textual.filter import LineFilter

from burst_tui.app.guard import SAVE_SECONDS, in_background
from burst_tui.app.screens.live import LiveScreen
from burst_tui.app.terminal_input import InputReader
from burst_tui.app.tour import Tour
from burst_tui.app.worker import Worker
from burst_tui.drawing.glyphs import to_ascii
from burst_tui.drawing.look import Look

IDLE_SECONDS = 0.1


class _AsciiOnly(LineFilter):
    """Catches what Textual's own widgets and users' titles would send."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]


class _Driver(LinuxDriver):
    """Textual returns to an empty screen after a stop, and would then send only what changes."""

    _app: BurstApp
    _suspended = False

    def _enable_mouse_support(self) -> None:
        """Clicks and the wheel are enough. Reports of every movement would load a slow line."""
        if self._app.has_mouse:
            self.write("\x1b[?1000h\x1b[?1006h")
            self.flush()

    def _enable_mouse_pixels(self) -> None:
        """Positions stay in cells."""

    def run_input_thread(self) -> None:
        """Textual's own reader ends the app at a byte that is not UTF-8."""
        reader = InputReader()
        while not self.exit_event.is_set():
            is_ready = select.select([self.fileno], [], [], IDLE_SECONDS)[0]
            messages = reader.feed(os.read(self.fileno, 4096)) if is_ready else reader.idle()
            for message in messages:
                self.process_message(message)
        if select.select([self.fileno], [], [], IDLE_SECONDS)[0]:
            os.read(self.fileno, 4096)  # A late report from the terminal must not reach the shell.

    def show_mouse(self) -> None:
        self._disable_mouse_support()
        self._enable_mouse_support()

    def suspend_application_mode(self) -> None:
        super().suspend_application_mode()
        self._suspended = True

    def resume_application_mode(self) -> None:
        if in_background():
            time.sleep(0.3)  # `kill %1` wakes a stopped job so that it can end. The guard hears of that meanwhile.
            if self._app.is_ending():
                time.sleep(2 * SAVE_SECONDS)  # the guard saves, and ends the process
            if in_background():
                os.kill(os.getpid(), signal.SIGSTOP)
        elif self._suspended or (self._app.is_running and not self._app.is_ending()):
            if not self._suspended:  # SIGSTOP gives no warning, and a second reader of keys would hang the exit
                self.suspend_application_mode()
            self._suspended = False
            super().resume_application_mode()
            self._app.call_later(self._app.refresh, layout=True)


class BurstApp(App[None]):
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False  # the live screen opens it, so that it never covers another screen
    BINDINGS = [Binding("ctrl+c", "quit", priority=True), Binding("ctrl+z", "suspend_process", priority=True)]  # noqa: RUF012

    def __init__(
        self, worker: Worker, look: Look, fps: float = 12, tour: Tour | None = None, mouse: bool = True
    ) -> None:
        self._extra_filters = [_AsciiOnly()] if look.glyphs.is_ascii else []
        super().__init__(driver_class=_Driver, ansi_color=True)
        self.is_ending: Callable[[], object] = lambda: False
        self.theme = "ansi-light" if look.light else "ansi-dark"
        self.animation_level = "none"
        self.worker, self.tour, self.live = worker, tour, LiveScreen(worker, look, fps)
        self.live.presenting, self.has_mouse, self._redraw_wanted = bool(tour), mouse, False

    def get_default_screen(self) -> LiveScreen:
        return self.live

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._extra_filters]

    def on_mount(self) -> None:
        loop = asyncio.get_running_loop()

        def wake() -> None:
            """From the worker, which must not wait: at most one redraw is ever pending."""
            if not self._redraw_wanted:
                self._redraw_wanted = True
                with contextlib.suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(self.live.call_later, self._redraw)

        self.worker.on_news = wake
        self.call_after_refresh(self.worker.start)  # the first frame does not compete with it
        if self.tour:
            self.set_interval(0.25, lambda: self.tour.guide() if self.tour else None)

    def _redraw(self) -> None:
        self._redraw_wanted = False
        self.live.redraw()

    def panic(self, *renderables: RenderableType) -> None:
        """Textual would exit with status 0 after a failure in one of its threads."""
        self._return_code = 1
        super().panic(*renderables)

    def set_mouse(self, on: bool) -> None:
        self.has_mouse = on
        if isinstance(self._driver, _Driver):
            self._driver.show_mouse()

    def end_tour(self) -> None:
        self.tour = None

    def on_unmount(self) -> None:
        if self.live.tuning:
            self.live.tuning.cancel()
