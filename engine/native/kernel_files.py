"""The cache of machine code on disk. Each file starts with a checksum, so that a damaged one is never run."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from engine.support import folders
from engine.support.storage import replace_file

KEPT_FILES = 600
CHECKSUM_BYTES = 32
# A process that compiles touches its lock file now and then, and the others wait only for as long as it does.
TOUCH_SECONDS = 0.25
SILENCE_SECONDS = 2.0
POLL_SECONDS = 0.02


def _path(key: str) -> Path:
    return folders.cache() / f"{key}.o"


def exists(key: str) -> bool:
    return os.path.exists(_path(key))


def _lock(descriptor: int) -> bool:
    """Wait for a lock. Gives False if its holder has stopped working, as after Ctrl-Z."""
    last_touch = 0
    deadline = time.monotonic() + SILENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        touch = os.fstat(descriptor).st_mtime_ns
        if touch != last_touch:
            last_touch = touch
            deadline = time.monotonic() + SILENCE_SECONDS
        time.sleep(POLL_SECONDS)
    return False


@contextlib.contextmanager
def _touching(descriptor: int) -> Iterator[None]:
    over = threading.Event()

    def touch_until_over() -> None:
        with contextlib.suppress(OSError):
            while not over.wait(TOUCH_SECONDS):
                os.utime(descriptor)

    thread = threading.Thread(target=touch_until_over, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


@contextlib.contextmanager
def claimed(key: str) -> Iterator[None]:
    """Wait while another process compiles this kernel, and then keep others waiting. Many workers may start at once."""
    path = _path(key).with_suffix(".lock")
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Without the lock, each compiles for itself.
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            descriptor = stack.enter_context(path.open("a")).fileno()
            if _lock(descriptor):
                stack.callback(path.unlink, missing_ok=True)
                stack.enter_context(_touching(descriptor))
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
