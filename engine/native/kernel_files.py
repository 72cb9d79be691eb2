"""The cache of machine code on disk. Each file starts with a checksum, so that a damaged one is never run."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from engine.support import folders
from engine.support.storage import replace_file

KEPT_FILES = 600
CHECKSUM_BYTES = 32


def _path(key: str) -> Path:
    return folders.cache() / f"{key}.o"


def exists(key: str) -> bool:
    return os.path.exists(_path(key))


@contextlib.contextmanager
def claimed(key: str) -> Iterator[None]:
    """Wait while another process compiles this kernel, and then keep others waiting. Many workers may start at once."""
    path = _path(key).with_suffix(".lock")
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Without locks, each compiles for itself.
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            fcntl.flock(stack.enter_context(path.open("w")), fcntl.LOCK_EX)
            stack.callback(path.unlink, missing_ok=True)
        yield


def read(key: str) -> bytes | None:
    """The code that is kept under a key, or None if it is missing or damaged."""
    try:
        data = _path(key).read_bytes()
    except OSError:
        return None
    code = data[CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == data[:CHECKSUM_BYTES] else None


def write(key: str, code: bytes) -> None:
    """Keep some code, and drop the oldest files. If that fails, the next start compiles again."""
    path = _path(key)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with replace_file(path) as draft:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
        for old in sorted(path.parent.glob("*.o"), key=os.path.getmtime)[:-KEPT_FILES]:
            old.unlink()
