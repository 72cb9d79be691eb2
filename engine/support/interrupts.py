"""The signals that ask a run to stop, and keeping them away from work that must not be left half done."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

# Schedulers send the last three as warnings of a time limit.
STOP_SIGNALS = (signal.SIGHUP, signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)
# A program's own handler for any of these may raise, as Python's does for SIGINT.
SIGNALS: tuple[int, ...] = (*STOP_SIGNALS, signal.SIGQUIT, signal.SIGALRM, signal.SIGVTALRM)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Signals that come inside this block reach their handlers at its end. Keep the block short."""
    if threading.current_thread() is not threading.main_thread():  # handlers run in that thread alone
        yield
        return
    handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
    held_signals: list[int] = []
    holding = True

    def note(number: int, frame: FrameType | None) -> None:
        if holding:
            held_signals.append(number)
        else:  # another signal's handler raised before this one was put back
            handlers[number](number, frame)

    try:
        for number in SIGNALS:
            handler = signal.getsignal(number)
            if callable(handler):
                handlers[number] = handler
                signal.signal(number, note)
        yield
    finally:
        holding = False
        for number, handler in handlers.items():
            signal.signal(number, handler)
        with contextlib.ExitStack() as calls:  # each is called, even if one raises
            for number in dict.fromkeys(held_signals):
                calls.callback(handlers[number], number, None)
