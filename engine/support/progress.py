"""How slow work, such as reading or building a network, tells whoever is waiting for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]  # the task or "" for none, and the share done if that is known

_listener: ContextVar[Listener] = ContextVar("listener", default=lambda name, share: None)
_task: ContextVar[str] = ContextVar("task", default="")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Tell `listener` of the tasks of this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def task(name: str) -> Iterator[None]:
    """Name the work inside the block, as in "reading atlas.csv"."""
    token = _task.set(name)
    try:
        reached(None)
        yield
    finally:
        _task.reset(token)
        reached(None)


def reached(share: float | None) -> None:
    """Say how much of the present task is done, from 0 to 1."""
    _listener.get()(_task.get(), share)
