"""Signs of life on standard error: a progress bar, or a line about slow work such as reading a network."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from engine.native import jit
from engine.support.progress import listening

QUIET_SECONDS = 1.0  # Quicker work is not worth a word.
# The time between two updates:
TERMINAL_SECONDS = 0.2
LOG_SECONDS = 5.0
LONGEST_NAME = 60


class _StatusLine:
    """The present task: in one line that is rewritten on a terminal, and a line at a time in a log."""

    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._text = ""
        self._busy_since = 0.0
        self._shown = ""

    def listen(self, task: str, share: float | None) -> None:
        if not self._text:
            self._busy_since = time.monotonic()
        name = task[:1].upper() + task[1:LONGEST_NAME]
        if not task:
            self._text = ""
        elif share is None:
            self._text = f"{name}..."
        else:
            self._text = f"{name}: {share:.0%}"

    def show(self, line: str) -> None:
        with contextlib.suppress(OSError):  # The terminal may be gone.
            if self._is_terminal and line != self._shown:
                blanks = " " * len(self._shown)
                print(f"\r{blanks}\r{line}", end="", file=sys.stderr, flush=True)
            elif line and not self._is_terminal:
                print(line, file=sys.stderr, flush=True)
        self._shown = line

    def _pause(self) -> float:
        if self._shown and not self._is_terminal:
            return LOG_SECONDS
        return TERMINAL_SECONDS

    def update_until(self, over: threading.Event) -> None:
        while not over.wait(self._pause()):
            is_slow = time.monotonic() - self._busy_since > QUIET_SECONDS
            self.show(self._text if is_slow else "")


@contextlib.contextmanager
def announcing_slow_work() -> Iterator[None]:
    """Show the progress of slow tasks. A thread does the writing, because a library may work long without a word."""
    line = _StatusLine()
    over = threading.Event()
    writer = threading.Thread(target=line.update_until, args=(over,), daemon=True)
    writer.start()
    try:
        with listening(line.listen):
            yield
    finally:
        over.set()
        writer.join()
        line.show("")


@contextlib.contextmanager
def progress(title: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """A bar with the time left, on a terminal. Gives a function that adds to it."""
    if not sys.stderr.isatty():
        with announcing_slow_work():
            yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        transient=True,
    )
    whole_work = bar.add_task(title, total=total, completed=done)

    def advance(amount: int) -> None:
        bar.update(whole_work, advance=amount, description=title)

    def describe(task: str, share: float | None = None) -> None:
        if task and share is not None:
            task = f"{task} ({share:.0%})"
        bar.update(whole_work, description=task or title)

    bar.start()
    try:
        with jit.reporting(lambda name: describe(f"compiling the {name}")), listening(describe):
            yield advance
    finally:
        with contextlib.suppress(OSError):
            bar.stop()
