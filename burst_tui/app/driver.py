"""Textual's driver of the terminal, mended for real terminals and slow lines."""

from __future__ import annotations

import os
import select
import signal
import time
from collections.abc import Callable

from textual.drivers.linux_driver import LinuxDriver

from burst_tui.app.guard import SAVE_SECONDS, in_background
from burst_tui.app.terminal_input import InputReader

IDLE_SECONDS = 0.1
READ_BYTES = 4096
REPORT_CLICKS_AND_WHEEL = "\x1b[?1000h\x1b[?1006h"


class TerminalDriver(LinuxDriver):
    has_mouse = True
    is_ending: Callable[[], object]  # whether a signal has asked the app to end
    _is_suspended = False

    def set_mouse(self, is_on: bool) -> None:
        self.has_mouse = is_on
        self._disable_mouse_support()
        self._enable_mouse_support()

    def _enable_mouse_support(self) -> None:
        """Clicks and the wheel are enough. Reports of every movement would load a slow line."""
        if self.has_mouse:
            self.write(REPORT_CLICKS_AND_WHEEL)
            self.flush()

    def _enable_mouse_pixels(self) -> None:
        """Positions stay in cells."""

    def _has_input(self) -> bool:
        readable, _, _ = select.select([self.fileno], [], [], IDLE_SECONDS)
        return bool(readable)

    def run_input_thread(self) -> None:
        """Textual's own reader ends the app at a byte that is not UTF-8."""
        reader = InputReader()
        while not self.exit_event.is_set():
            messages = reader.feed(os.read(self.fileno, READ_BYTES)) if self._has_input() else reader.idle()
            for message in messages:
                self.process_message(message)
        if self._has_input():
            os.read(self.fileno, READ_BYTES)  # A late report from the terminal must not reach the shell.

    def suspend_application_mode(self) -> None:
        super().suspend_application_mode()
        self._is_suspended = True

    def resume_application_mode(self) -> None:
        """Textual returns to an empty screen after a stop, and would then send only what changes."""
        if in_background():
            self._wait_in_background()
            return
        if not self._is_suspended:  # SIGSTOP gives no warning.
            if not self._app.is_running or self.is_ending():
                return
            self.suspend_application_mode()  # A second reader of keys would hang the exit.
        self._is_suspended = False
        super().resume_application_mode()
        self._app.call_later(self._app.refresh, layout=True)

    def _wait_in_background(self) -> None:
        time.sleep(0.3)  # `kill %1` wakes a stopped job so that it can end. The guard hears of that meanwhile.
        if self.is_ending():
            time.sleep(2 * SAVE_SECONDS)  # The guard saves, and ends the process.
        if in_background():
            os.kill(os.getpid(), signal.SIGSTOP)
