"""The Textual application: it joins the worker to the live screen."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from rich.console import RenderableType
from rich.segment import Segment
from textual import events
from textual.app import App
from textual.binding import Binding
from textual.color import Color
from textual.driver import Driver
from textual.filter import LineFilter

from burst_tui.app.driver import TerminalDriver
from burst_tui.app.input_queue import InputQueue, is_from_user
from burst_tui.app.screens.live import LiveScreen
from burst_tui.app.talk import Talk
from burst_tui.app.worker import Worker
from burst_tui.drawing.glyphs import to_ascii
from burst_tui.drawing.look import Look


class _AsciiOnly(LineFilter):
    """Catches what Textual's own widgets and users' titles would send."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]


class BurstApp(App[None]):
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False  # The live screen has its own.
    BINDINGS = [Binding("ctrl+c", "quit", priority=True), Binding("ctrl+z", "suspend_process", priority=True)]  # noqa: RUF012

    def __init__(self, worker: Worker, look: Look, fps: float = 12, is_talk: bool = False, mouse: bool = True) -> None:
        self._look = look
        self._ascii_filter = _AsciiOnly()
        super().__init__(driver_class=TerminalDriver, ansi_color=True)
        self.theme = "ansi-light" if look.light else "ansi-dark"
        self.animation_level = "none"
        self.worker = worker
        self.has_mouse = mouse
        self.is_ending: Callable[[], object] = lambda: False  # whether a signal has asked the app to end
        self.live = LiveScreen(worker, look, fps, Talk(worker) if is_talk else None)
        self.input_queue = InputQueue(self, worker, super().on_event)
        self._is_redraw_pending = False

    def get_default_screen(self) -> LiveScreen:
        return self.live

    def get_line_filters(self) -> Sequence[LineFilter]:
        filters = list(super().get_line_filters())
        if self._look.glyphs.is_ascii:
            filters.append(self._ascii_filter)
        return filters

    def _build_driver(self, *arguments: Any, **keywords: Any) -> Driver:
        driver = super()._build_driver(*arguments, **keywords)
        if isinstance(driver, TerminalDriver):
            driver.has_mouse = self.has_mouse
            driver.is_ending = self.is_ending
        return driver

    async def on_event(self, event: events.Event) -> None:
        if is_from_user(event):
            self.input_queue.add(event)
        else:
            await super().on_event(event)

    def on_mount(self) -> None:
        loop = asyncio.get_running_loop()

        def ask_for_redraw() -> None:
            """The worker calls this, and must not wait. At most one redraw is ever pending."""
            if not self._is_redraw_pending:
                self._is_redraw_pending = True
                with contextlib.suppress(RuntimeError):  # The loop has closed.
                    loop.call_soon_threadsafe(self.live.call_later, self._redraw)

        self.worker.on_news = ask_for_redraw
        self.call_after_refresh(self.worker.start)  # The first frame does not compete with it.

    def _redraw(self) -> None:
        self._is_redraw_pending = False
        self.live.redraw()

    def on_live_screen_mouse_toggled(self) -> None:
        self.has_mouse = not self.has_mouse
        if isinstance(self._driver, TerminalDriver):
            self._driver.set_mouse(self.has_mouse)
        if self.has_mouse:
            self.live.steering.tell("The mouse works the app again.")
        else:
            self.live.steering.tell("The mouse now selects text. Press M to get it back.")

    def panic(self, *renderables: RenderableType) -> None:
        """Textual would exit with status 0 after a failure in one of its threads."""
        self._return_code = 1
        super().panic(*renderables)
