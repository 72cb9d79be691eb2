"""The folder of checkpoints: their names, when one is due, and which are deleted."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from engine.simulation.checkpoints.checkpoint import Checkpoint, owner_of, write
from engine.simulation.checkpoints.shortening import shortened
from engine.support import folders

SUFFIX = ".checkpoint"
KEPT_OF_A_RUN = 2
KEPT_RUNS = 20  # of the app, and as many of `run`
FRESH_SECONDS = 3600  # A younger file is never pruned, because its run may still be going.
UNFINISHED_SECONDS = 8 * 7 * 24 * 3600  # A `run` that has left checkpoints is unfinished, and they stay for so long.
_NAME = re.compile(r"(?P<run>.+)-\d{6,}")


def list_checkpoints(folder: Path | None = None) -> list[Path]:
    """The checkpoints in a folder, or else in the usual one, with the newest first."""
    stamped = []
    for path in (folder or folders.checkpoints()).glob(f"[!.]*{SUFFIX}"):  # a draft starts with a dot
        with contextlib.suppress(OSError):  # another run may prune it meanwhile
            stamped.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(stamped, reverse=True)]


def _run_of(path: Path) -> str:
    """The name of the run that saved a checkpoint, or "" if the file has been renamed."""
    match = _NAME.fullmatch(path.stem)
    return match["run"] if match else ""


def checkpoint_before(path: Path) -> Path | None:
    """The same run's checkpoint before this one."""
    run = _run_of(path)
    if not run:
        return None
    earlier = [each for each in list_checkpoints(path.parent) if _run_of(each) == run and each.name < path.name]
    return max(earlier, default=None)


def checkpoints_of_same_run(path: Path) -> list[Path]:
    """This checkpoint and its run's others. One that has been renamed or moved is the user's, and belongs to no run."""
    run = _run_of(path)
    if not run or path.parent.resolve() != folders.checkpoints().resolve():
        return []
    return [each for each in list_checkpoints() if _run_of(each) == run]


class CheckpointSeries:
    """One run's checkpoints. Their names start alike, and unlike those of any other run.

    One is due every `interval` seconds, or never if that is 0. `superseded` are the checkpoints of the stopped run that
    this one finishes. They go as soon as this run has one of its own, or needs none any more.
    """

    def __init__(self, interval: float, superseded: Sequence[Path] = ()) -> None:
        self.name = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}"
        self.interval = interval
        self.paths: list[Path] = []  # oldest first
        self._superseded = list(superseded)
        self._saved_at = time.monotonic()
        self._number = 0
        self._writer: threading.Thread | None = None

    def due(self) -> bool:
        is_writing = self._writer and self._writer.is_alive()
        return not is_writing and 0 < self.interval < time.monotonic() - self._saved_at

    def wait(self) -> None:
        """Return once no checkpoint is being written in the background."""
        if self._writer:
            self._writer.join()

    def save(self, checkpoint: Checkpoint) -> Path:
        """Write the run's next checkpoint, and delete those that are no longer needed."""
        self.wait()
        return self._save(checkpoint)

    def save_in_background(self, checkpoint: Checkpoint, on_error: Callable[[Exception], None]) -> None:
        """The same in a thread of its own, so that a slow disk holds nothing up. That thread calls `on_error`."""

        def attempt() -> None:
            try:
                self._save(checkpoint)
            except Exception as error:
                on_error(error)

        self.wait()
        self._writer = threading.Thread(target=attempt, name="checkpoint", daemon=True)
        self._writer.start()

    def _save(self, checkpoint: Checkpoint) -> Path:
        self._number += 1
        path = folders.checkpoints() / f"{self.name}-{self._number:06d}{SUFFIX}"
        try:
            with contextlib.suppress(OSError):  # the write will name the cause
                path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            write(shortened(checkpoint), path)
        finally:
            self._saved_at = time.monotonic()
        self.paths.append(path)
        self.discard(keep=KEPT_OF_A_RUN)
        _prune(path.parent)
        return path

    def discard(self, keep: int = 0) -> None:
        """Delete all of this run's checkpoints but the latest few."""
        unwanted, self._superseded = self._superseded, []
        while len(self.paths) > keep:
            unwanted.append(self.paths.pop(0))
        for path in unwanted:
            with contextlib.suppress(OSError):
                path.unlink()


_owner_of = functools.lru_cache(maxsize=10_000)(owner_of)  # A run prunes at every save, among many other jobs' files.


def _beyond_the_latest(runs: list[list[Path]]) -> Iterator[Path]:
    for paths in runs[KEPT_RUNS:]:
        yield from paths


def _delete_if_older(path: Path, seconds: float) -> None:
    with contextlib.suppress(OSError):
        if time.time() - path.stat().st_mtime > seconds:
            path.unlink()


def _prune(folder: Path) -> None:
    """Delete drafts that were never finished, and the old checkpoints of all but the latest runs."""
    for draft in folder.glob(".*.draft*"):
        _delete_if_older(draft, FRESH_SECONDS)
    runs: dict[str, list[Path]] = {}  # newest first
    for path in list_checkpoints(folder):
        if run := _run_of(path):
            runs.setdefault(run, []).append(path)
    if len(runs) <= KEPT_RUNS:
        return
    of_app = [paths for paths in runs.values() if _owner_of(paths[0]) == "app"]
    unfinished = [paths for paths in runs.values() if _owner_of(paths[0]) != "app"]
    for path in _beyond_the_latest(of_app):
        _delete_if_older(path, FRESH_SECONDS)
    for path in _beyond_the_latest(unfinished):
        _delete_if_older(path, UNFINISHED_SECONDS)
