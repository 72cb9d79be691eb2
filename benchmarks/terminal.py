"""The app in a real pseudo-terminal. The tests use it too."""

from __future__ import annotations

import contextlib
import fcntl
import os
import pty
import select
import signal
import struct
import subprocess
import sys
import termios
import time
from collections.abc import Callable
from typing import Self

import pyte

FAINT, ITALIC, NOT_FAINT, NOT_ITALIC = 2, 3, 22, 23
EXTENDED_COLOURS = (38, 48)


class Screen(pyte.Screen):
    """pyte knows no faint text. This keeps it as italic, which the app does not use."""

    def select_graphic_rendition(self, *codes: int) -> None:
        colours_from = next((place for place, code in enumerate(codes) if code in EXTENDED_COLOURS), len(codes))
        styles = [
            {FAINT: (ITALIC,), NOT_FAINT: (NOT_FAINT, NOT_ITALIC)}.get(code, (code,)) for code in codes[:colours_from]
        ]
        super().select_graphic_rendition(*(code for each in styles for code in each), *codes[colours_from:])


class Terminal:
    def __init__(self, *words: str, size: tuple[int, int] = (120, 40), nohup: bool = False, **environment: str) -> None:
        self.master, self.slave = pty.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        self.settings = termios.tcgetattr(self.slave)
        self._screen, self.output, self._parsed = Screen(*size), bytearray(), 0
        self._stream = pyte.ByteStream(self._screen)
        inherited = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES", "LC_ALL")}

        def take_terminal() -> None:
            if nohup:  # no controlling terminal either, so no signal comes at all
                signal.signal(signal.SIGHUP, signal.SIG_IGN)
            else:
                fcntl.ioctl(0, termios.TIOCSCTTY, 0)

        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "burst_tui", *words],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            start_new_session=True,
            preexec_fn=take_terminal,
            env=inherited | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | environment,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self) -> None:
        for descriptor in (self.master, self.slave):
            with contextlib.suppress(OSError):
                os.close(descriptor)
        self.master = self.slave = -1

    def send(self, keys: str) -> None:
        os.write(self.master, keys.encode())

    def read(self, seconds: float) -> int:
        """Take in what comes for so long. Returns the number of bytes."""
        before, end = len(self.output), time.perf_counter() + seconds
        while select.select([self.master], [], [], max(0, end - time.perf_counter()))[0]:
            self.output += os.read(self.master, 2**16)
            if time.perf_counter() > end:
                break
        return len(self.output) - before

    def cells(self, length: int) -> pyte.Screen:
        """The screen after so many bytes of the output. It cannot go back."""
        self._stream.feed(bytes(self.output[self._parsed : length]))
        self._parsed = length
        return self._screen

    @property
    def screen(self) -> str:
        return "\n".join(self.cells(len(self.output)).display)

    def wait_for(self, condition: Callable[[], object], seconds: float = 120, poll: float = 0.05) -> float:
        """Returns the time at which it held."""
        end = time.perf_counter() + seconds
        while not condition():
            if time.perf_counter() > end:
                raise TimeoutError(f"The app did not get there. Its screen:\n{self.screen}")
            if self.process.poll() is not None:
                end = min(end, time.perf_counter() + 1)
            self.read(poll)
        return time.perf_counter()

    def wait_for_exit(self) -> int:
        self.wait_for(lambda: self.process.poll() is not None)
        self.read(0.05)
        return self.process.returncode
