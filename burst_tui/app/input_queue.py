"""Keys, clicks and pastes act one at a time, in the order of their arrival.

Textual inserts a letter into a prompt at once, but passes Backspace up through several queues first, and opens a screen
later still. When a lagging line delivers many keys together, they would overtake each other.
"""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable

from textual import events, messages
from textual.app import App
from textual.message_pump import MessagePump

from burst_tui.app.worker import Worker

POLL_SECONDS = 0.001
SCREEN_PATIENCE_SECONDS = 10.0  # A screen that never comes to rest must not lock the keyboard.
WORKER_PATIENCE_SECONDS = 2.0  # counted from a key's arrival, so that a slow run cannot build up a long backlog
_ONLY_DRAWING = (messages.Update, messages.Prompt)  # A running plot sends these without end.


def is_from_user(event: events.Event) -> bool:
    """Whether it is a key, a click or a paste that no widget has seen yet."""
    return isinstance(event, events.InputEvent | events.Paste) and not event.is_forwarded


def _has_work(node: MessagePump) -> bool:
    if node._closing or node._closed:
        return False
    if node._next_callbacks:
        return True
    queued: deque[object] = node._message_queue.values
    return not all(isinstance(message, _ONLY_DRAWING) for message in queued)


async def _wait_while(condition: Callable[[], bool], deadline: float) -> None:
    while condition() and time.monotonic() < deadline:
        await asyncio.sleep(POLL_SECONDS)


class InputQueue:
    """It gives each event to `deliver` once the one before has had its effect, on the screen and on the run."""

    def __init__(self, app: App[None], worker: Worker, deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        self._app = app
        self._worker = worker
        self._deliver = deliver
        self._waiting: deque[tuple[events.Event, float]] = deque()  # each with the time of its arrival
        self._task: asyncio.Task[None] | None = None

    def add(self, event: events.Event) -> None:
        self._waiting.append((event, time.monotonic()))
        if not self._task or self._task.done():
            self._task = asyncio.create_task(self._deliver_all())

    async def drained(self) -> None:
        """Wait until every event so far has had its effect on the screen."""
        if self._task:
            await self._task

    async def _deliver_all(self) -> None:
        while self._waiting and self._app.is_running:
            event, arrival = self._waiting.popleft()
            await _wait_while(lambda: self._worker.is_about_to_answer, arrival + WORKER_PATIENCE_SECONDS)
            self._app.call_later(self._deliver, event)
            await _wait_while(self._screen_is_busy, time.monotonic() + SCREEN_PATIENCE_SECONDS)

    def _screen_is_busy(self) -> bool:
        app = self._app
        if not app.is_running:
            return False
        widgets = [widget for screen in app.screen_stack for widget in screen.walk_children(with_self=True)]
        return any(map(_has_work, [app, *widgets]))
