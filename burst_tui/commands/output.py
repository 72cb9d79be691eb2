"""The standard streams, which may be full, closed or gone."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import TextIO

from engine.support.errors import InputError


def _abandon(stream: TextIO) -> None:
    """Send what is left nowhere. Python would otherwise try again as it exits, and complain."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def say(message: str) -> None:
    """Tell the user something on standard error, if that still works."""
    try:
        if sys.stderr:
            print(message, file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


class StandardOutput:
    """Stands in for `sys.stdout`, and turns a failed write into a message. A closed pipe stays BrokenPipeError."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream or sys.stderr, name)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[TextIO]:
        if self._stream is None:
            raise InputError("Cannot write to standard output: it is closed.")
        try:
            yield self._stream
        except OSError as error:
            _abandon(self._stream)
            if isinstance(error, BrokenPipeError):
                raise
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from error

    def write(self, text: str) -> int:
        with self._writing() as stream:
            return stream.write(text)

    def flush(self) -> None:
        if self._stream:
            with self._writing() as stream:
                stream.flush()
