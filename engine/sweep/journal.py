"""Finished points on disk, one to a line, so that a stopped sweep can continue where it was."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from engine.simulation.judging.outcomes import MEASURES
from engine.support.errors import InputError
from engine.sweep.points import Measured

FORMAT = 1
SYNC_SECONDS = 5
T = TypeVar("T")


def as_outcome(items: list[Any]) -> Measured:
    status, *values = items
    if len(values) < len(MEASURES):
        raise ValueError("some measures are missing")
    return Measured(int(status), [float(value) for value in values])


class Journal:
    """The first line names the sweep. A line that a crash or a full disk cut short is dropped."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        self._synced = time.monotonic()
        self._header = json.dumps({"format": FORMAT, "sweep": fingerprint}).encode() + b"\n"
        try:
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from error
        try:
            with contextlib.suppress(NotImplementedError):
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(f"Another sweep is writing {path}.") from None
        except OSError:
            pass  # some cluster file systems have no locks

    def read(self, runs: int, decode: Callable[[list[Any]], T]) -> Iterator[tuple[int, T]]:
        """The points so far, each as `decode` makes it from what was added. Go through them all before adding any."""
        with self.path.open("rb") as lines:
            header = lines.readline(1000)
            # It may be another sweep's header, but there are no points to lose.
            is_empty = header.startswith(b'{"format"') and not lines.peek(1)
            if not (self._header.startswith(header) or is_empty):
                raise InputError(
                    f"{self.path} holds points of another scenario, grid, plugin or version. "
                    "Repeat that command to finish it, delete the file, or choose another --out."
                )
            kept = len(header) if header == self._header else 0
            for line in lines:
                try:
                    index, *items = json.loads(line)
                    is_whole = line.endswith(b"\n") and index in range(runs)
                    point = decode(items)
                except (ValueError, TypeError):
                    break
                if not is_whole:
                    break
                kept += len(line)
                yield int(index), point
        self._file.truncate(kept)
        if not kept:
            self._append(self._header)

    def add(self, index: int, *items: object) -> None:
        self._append(json.dumps([index, *items]).encode() + b"\n")

    def _append(self, line: bytes) -> None:
        try:
            while line:
                line = line[self._file.write(line) :]
            if time.monotonic() - self._synced > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror}. The same command will continue.") from error

    def close(self) -> None:
        self._file.close()
