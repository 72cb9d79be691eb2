"""The folder of checkpoints: their names, when one is due, and which are deleted."""

from __future__ import annotations

import contextlib
import os
import re
import time
from pathlib import Path

from engine.simulation.checkpoint import Checkpoint, write
from engine.support import folders

SUFFIX = ".checkpoint"
KEPT_OF_A_RUN = 2
KEPT_RUNS = 20
FRESH_SECONDS = 3600  # A younger file is never pruned, because its run may still be going.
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


class Keeper:
    """One run's checkpoints. Their names start alike, and unlike those of any other run.

    One is due every `interval` seconds, or never if that is 0.
    """

    def __init__(self, interval: float) -> None:
        self.name = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}"
        self.interval = interval
        self.paths: list[Path] = []  # oldest first
        self._saved_at = time.monotonic()
        self._number = 0

    def due(self) -> bool:
        return 0 < self.interval < time.monotonic() - self._saved_at

    def save(self, checkpoint: Checkpoint) -> Path:
        """Write the run's next checkpoint, and delete those that are no longer needed."""
        self._number += 1
        path = folders.checkpoints() / f"{self.name}-{self._number:06d}{SUFFIX}"
        try:
            with contextlib.suppress(OSError):  # the write will name the cause
                path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            write(checkpoint, path)
        finally:
            self._saved_at = time.monotonic()
        self.paths.append(path)
        self.discard(keep=KEPT_OF_A_RUN)
        _prune(path.parent)
        return path

    def discard(self, keep: int = 0) -> None:
        """Delete all of this run's checkpoints but the latest few."""
        while len(self.paths) > keep:
            with contextlib.suppress(OSError):
                self.paths.pop(0).unlink()


def _prune(folder: Path) -> None:
    """Delete the checkpoints of all but the latest runs, and drafts that were never finished."""
    paths = list_checkpoints(folder)
    runs = [run for run in dict.fromkeys(map(_run_of, paths)) if run]  # newest first
    of_old_runs = [path for path in paths if _run_of(path) in runs[KEPT_RUNS:]]
    for path in (*of_old_runs, *folder.glob(".*.draft*")):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > FRESH_SECONDS:
                path.unlink()
