"""Saves the run and gives the terminal back when the app is told to stop or its terminal goes away.

It is a thread of its own, because a stalled or closed terminal can block Textual's event loop for ever.
"""

from __future__ import annotations

import contextlib
import os
import select
import signal
import termios
import threading
import time
from collections.abc import Callable

from burst_tui.app.worker import Worker
from engine.support.interrupts import STOP_SIGNALS

SAVE_SECONDS = 60.0  # for the worker to write its checkpoint
EXIT_SECONDS = 1.0  # for the app to end in its own way
PROBE_SECONDS = 0.25  # between two tests of the terminal
# Mouse, paste and focus reports off; key protocol, line wrap, main screen and cursor back.
RESTORE = b"\x1b[?1000l\x1b[?1003l\x1b[?1015l\x1b[?1006l\x1b[?2004l\x1b[?1004l\x1b[?2048l"
RESTORE += b"\x1b[<u\x1b[?7h\x1b[0m\x1b[?1049l\x1b[?25h"


def in_background() -> bool:
    """Whether the terminal belongs to another job, such as the shell."""
    try:
        return os.tcgetpgrp(0) != os.getpgrp()
    except OSError:  # it is not this process's controlling terminal, or it is gone
        return False


class Guard:
    """`status` is the exit status that the signal calls for, or 0."""

    def __init__(self, worker: Worker, ask_to_exit: Callable[[], object]) -> None:
        self.status = 0
        self.app_has_ended = threading.Event()
        self._worker = worker
        self._ask_to_exit = ask_to_exit
        self._settings = termios.tcgetattr(0)
        self._line: int | None = None  # the terminal, opened again so that a write to it never waits
        with contextlib.suppress(OSError):
            self._line = os.open(os.ttyname(2), os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
        self._signals, wake = os.pipe()
        os.set_blocking(wake, False)
        signal.set_wakeup_fd(wake, warn_on_full_buffer=False)  # written at once, whatever the main thread does
        for each in STOP_SIGNALS:
            signal.signal(each, lambda number, frame: None)
        threading.Thread(target=self._watch, name="guard", daemon=True).start()

    def _line_is_dead(self) -> bool:
        """Under nohup a closed terminal sends no signal, and on macOS `poll` does not work on a terminal."""
        try:
            termios.tcgetattr(0)
            if self._line is not None and not in_background():
                os.write(self._line, b"")
        except BlockingIOError:  # it is only stalled
            return False
        except (OSError, termios.error):
            return True
        return False

    def _wait_for_trouble(self) -> int:
        """Returns the signal. A dead terminal counts as a hang-up."""
        while not self._line_is_dead():
            readable, _, _ = select.select([self._signals], [], [], PROBE_SECONDS)
            if not readable:
                continue
            received = [number for number in os.read(self._signals, 256) if number in STOP_SIGNALS]
            if received:
                return min(received)
        return signal.SIGHUP

    def _watch(self) -> None:
        self.status = 128 + self._wait_for_trouble()
        self._worker.stop(SAVE_SECONDS)
        with contextlib.suppress(RuntimeError):
            self._ask_to_exit()
        if self.app_has_ended.wait(EXIT_SECONDS):
            time.sleep(EXIT_SECONDS)  # the main thread says where the checkpoint is, and exits
        elif not in_background():
            self._restore_terminal()
        os._exit(self.status)

    def _restore_terminal(self) -> None:
        with contextlib.suppress(OSError, termios.error):
            termios.tcsetattr(0, termios.TCSANOW, self._settings)
            termios.tcflush(2, termios.TCOFLUSH)
            if self._line is not None:
                os.write(self._line, RESTORE)
