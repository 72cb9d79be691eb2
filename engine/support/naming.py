"""How the readers of files name a setting in their messages, without being told in each call which table it is in."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_TABLE = ContextVar("table", default="network")


@contextlib.contextmanager
def reading_for(table: str) -> Iterator[None]:
    """Inside this, `key_of` names the keys of that table."""
    token = _TABLE.set(table)
    try:
        yield
    finally:
        _TABLE.reset(token)


def key_of(name: str) -> str:
    return f"{_TABLE.get()}.{name}"
