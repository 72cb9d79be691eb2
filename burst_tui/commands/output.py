"""The standard streams, which may be full, closed or gone."""

from __future__ import annotations

import contextlib
import json
import math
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


def _with_nulls(item: object) -> object:
    """JSON has no NaN and no infinity."""
    if isinstance(item, dict):
        return {key: _with_nulls(each) for key, each in item.items()}
    if isinstance(item, list):
        return [_with_nulls(each) for each in item]
    if isinstance(item, float) and not math.isfinite(item):
        return None
    return item


def print_json(document: object) -> None:
    print(json.dumps(_with_nulls(document), indent=2))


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
