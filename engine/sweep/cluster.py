"""Points on Dask workers. Networks and the user's code travel with the tasks, so no disk is shared."""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from engine import __version__
from engine.support.cores import allowed_cores
from engine.support.errors import Diverged, InputError, how_to_add
from engine.sweep.executors import Executor, Pending, measure_batch
from engine.sweep.packing import cargo_serves, pack_cargo, pack_points, unpack_points
from engine.sweep.points import Evaluator, Measured, Point

CONNECT_SECONDS = 10
Versions = tuple[str, str]  # of Python and of burst-tui


def _python(version: Sequence[object]) -> str:
    return f"{version[0]}.{version[1]}"


def _check_versions(ours: Versions, workers: Versions) -> None:
    for name, own, theirs in zip(("Python", "burst-tui"), ours, workers, strict=True):
        if own != theirs:
            raise InputError(f"A Dask worker has {name} {theirs}, and this machine {own}. Install the same on both.")


def _versions() -> Versions:
    return _python(sys.version_info), __version__


class _Abandoned(threading.Event):
    """An event that counts as set once nobody waits for this thread's task.

    Dask records that a task was cancelled, but it cannot stop the thread, so the task has to ask.
    """

    def is_set(self) -> bool:
        from distributed import get_worker

        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
        return task is None or task.state == "cancelled"


@functools.cache
def _evaluator() -> Evaluator:
    evaluator = Evaluator(2 * allowed_cores() + 2)
    evaluator.cancelled = _Abandoned()
    return evaluator


def _evaluate(versions: Versions, cargo: bytes, packed: bytes) -> tuple[list[Measured], float]:
    _check_versions(versions, _versions())  # first, because another Python's code can crash this one
    return measure_batch(unpack_points(cargo, packed), _evaluator())


def _call(versions: Versions, packed: bytes) -> object:
    _check_versions(versions, _versions())
    function, arguments = pickle.loads(packed)
    return function(*arguments, _evaluator().tick)


def _sendable_cargo(point: Point) -> bytes:
    try:
        return pack_cargo(point)
    except Exception as error:  # An object may refuse to be pickled with any exception.
        raise InputError(
            f"Your controller or function reads something that cannot be sent to a Dask worker: {error}."
        ) from error


class ClusterExecutor(Executor):
    """`tell` hears when the cluster has no workers, and when it has some again."""

    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(f"--scheduler needs Dask. {how_to_add('dask')}") from None
        try:
            with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
                self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
        self.distributed = distributed
        self.address = address
        self._tell = tell
        self._cargo: tuple[Point, Pending] | None = None
        self._present: set[str] = set()
        try:
            with self._handling_failures():
                self._count_workers()
        except BaseException:
            self.close()
            raise
        if not self._present:
            tell(f"The cluster at {address} has no workers yet. The work starts when one joins.")

    def _count_workers(self) -> None:
        """Count the workers again, since a batch system adds and removes them at any time."""
        threads = self.client.nthreads()
        if threads.keys() - self._present:
            versions: Any = self.client.get_versions()
            for worker in versions["workers"].values():
                if python := worker.get("host", {}).get("python"):
                    _check_versions(_versions(), (_python(python.split(".")), __version__))
        self._present = set(threads)
        self.workers = max(2, sum(threads.values()))

    def _watch_workers(self) -> None:
        before = self._present
        self._count_workers()
        if before and not self._present:
            self._tell(
                f"The cluster at {self.address} has lost all its workers. "
                "The finished points are kept, and the work goes on when a worker joins."
            )
        elif self._present and not before:
            self._tell("A worker has joined the cluster.")

    def cancel(self) -> None:
        """Closing the client drops its tasks, and each then stops at the end of its chunk."""

    def close(self) -> None:
        # A client that is trying to reach a lost scheduler logs a traceback when it is closed.
        with contextlib.suppress(OSError), self.distributed.utils.silence_logging_cmgr(logging.CRITICAL):
            self.client.close(timeout=5)

    @property
    def _slots(self) -> int:
        """Each worker has its next piece of work at hand."""
        return 2 * self.workers + 2

    def _submit_points(self, points: list[Point], slot: int) -> Pending:
        first = points[0]
        if not (self._cargo and cargo_serves(self._cargo[0], first)):
            # This is sent as a task and not as scattered data, so that Dask can make it again if its worker is lost.
            self._cargo = (first, self.client.submit(bytes, _sendable_cargo(first)))
        return self._send(_evaluate, self._cargo[1], pack_points(points))

    def _send(self, function: Callable[..., object], *arguments: object) -> Pending:
        """Submit a task that imports its function by name when it runs.

        If the function itself were sent, a worker that could not import it would shut down on receiving it.
        """
        call = f"__import__('pkgutil').resolve_name('{function.__module__}:{function.__name__}')(*arguments)"
        key = f"burst-tui-{os.urandom(12).hex()}"
        future: Pending = self.client.submit(eval, call, {"arguments": [_versions(), *arguments]}, key=key)
        return future

    def _submit_call(self, function: Callable[..., object], arguments: Sequence[object], slot: int) -> Pending:
        return self._send(_call, pickle.dumps((function, arguments)))

    def _finished(self, futures: list[Any]) -> Iterable[Pending]:
        try:
            with self.client.as_current():
                done = list(self.distributed.wait(futures, timeout=1, return_when="FIRST_COMPLETED").done)
        except TimeoutError:
            done = []
        self._watch_workers()
        return done

    def _result(self, future: Any) -> Any:
        """A result lies on its worker, and is computed again if that one goes before it has been fetched."""
        while True:
            try:
                return future.result(timeout=2)
            except TimeoutError:
                if future.status == "error":
                    raise
                self._watch_workers()

    @contextlib.contextmanager
    def _handling_failures(self) -> Iterator[None]:
        try:
            yield
        except (InputError, Diverged):
            raise
        except ImportError as error:
            raise InputError(
                f"A Dask worker lacks a package ({error}). Install burst-tui and what your own code imports there."
            ) from error
        except Exception as error:
            if self.client.status != "running":
                raise InputError(f"The Dask scheduler at {self.address} is gone.") from error
            raise InputError(f"The Dask cluster at {self.address} failed ({type(error).__name__}: {error}).") from error
