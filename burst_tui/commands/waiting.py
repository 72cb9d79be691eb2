"""A sign of life on stderr while a network is read or built."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from engine.support import progress

QUIET_SECONDS = 1.0  # quicker work is not worth a word
TERMINAL_SECONDS, LOG_SECONDS = 0.2, 5.0  # between two updates


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    """Show the progress of slow tasks: in one line that is rewritten on a terminal, and a line at a time in a log.

    A thread does the writing, because a library may work for a long time without a word.
    """
    terminal, over = sys.stderr.isatty(), threading.Event()
    text, since, shown = "", 0.0, ""

    def listen(name: str, share: float | None) -> None:
        nonlocal text, since
        since = since if text else time.monotonic()
        text = name and f"{name[:1].upper()}{name[1:60]}{'...' if share is None else f': {share:.0%}'}"

    def write(line: str) -> None:
        nonlocal shown
        with contextlib.suppress(OSError):  # the terminal may be gone
            if terminal and line != shown:
                print(f"\r{' ' * len(shown)}\r{line}", end="", file=sys.stderr, flush=True)
            elif line and not terminal:
                print(line, file=sys.stderr, flush=True)
        shown = line

    def watch() -> None:
        while not over.wait(LOG_SECONDS if shown and not terminal else TERMINAL_SECONDS):
            write(text if time.monotonic() - since > QUIET_SECONDS else "")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with progress.listening(listen):
            yield
    finally:
        over.set()
        watcher.join()
        write("")
