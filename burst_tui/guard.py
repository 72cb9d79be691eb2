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

from burst_tui.worker import Worker

SIGNALS = (signal.SIGHUP, signal.SIGTERM, signal.SIGINT)
SAVE_SECONDS, EXIT_SECONDS = 60.0, 1.0
# Mouse, paste and focus reports off; key protocol, line wrap, main screen and cursor back.
RESTORE = b"\x1b[?1000l\x1b[?1003l\x1b[?1015l\x1b[?1006l\x1b[?2004l\x1b[?1004l\x1b[?2048l"
RESTORE += b"\x1b[<u\x1b[?7h\x1b[0m\x1b[?1049l\x1b[?25h"


class Guard:
    """`status` is the exit status that the signal calls for, or 0."""

    def __init__(self, worker: Worker, ask_to_exit: Callable[[], object]) -> None:
        self.worker, self.ask_to_exit, self.status = worker, ask_to_exit, 0
        self.app_has_ended = threading.Event()
        self._settings = termios.tcgetattr(0)
        self._signals, wake = os.pipe()
        os.set_blocking(wake, False)
        signal.set_wakeup_fd(wake, warn_on_full_buffer=False)  # written at once, whatever the main thread does
        for each in SIGNALS:
            signal.signal(each, lambda number, frame: None)
        threading.Thread(target=self._watch, name="guard", daemon=True).start()

    def _wait_for_trouble(self) -> int:
        watched = select.poll()
        watched.register(self._signals, select.POLLIN)
        watched.register(0, select.POLLHUP)  # under nohup, a closed terminal sends no signal
        while True:
            for descriptor, _ in watched.poll():
                if descriptor == 0:
                    return signal.SIGHUP
                if received := set(os.read(self._signals, 256)) & set(SIGNALS):
                    return min(received)

    def _watch(self) -> None:
        self.status = 128 + self._wait_for_trouble()
        self.worker.stop(SAVE_SECONDS)
        with contextlib.suppress(RuntimeError):
            self.ask_to_exit()
        if self.app_has_ended.wait(EXIT_SECONDS):
            time.sleep(EXIT_SECONDS)  # the main thread says where the checkpoint is, and exits
        else:
            with contextlib.suppress(OSError, termios.error):
                termios.tcsetattr(0, termios.TCSANOW, self._settings)
                termios.tcflush(2, termios.TCOFLUSH)
                os.write(os.open(os.ttyname(2), os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY), RESTORE)
        os._exit(self.status)
