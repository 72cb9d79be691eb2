"""Points on Dask workers. Networks and the user's controllers travel with the tasks, so no disk is shared."""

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
from engine.scenario.scenario import Event, Scenario
from engine.simulation.sources import modules_of
from engine.support.cores import allowed_cores
from engine.support.errors import Diverged, InputError
from engine.sweep.executors import Executor, Pending
from engine.sweep.points import Evaluator, Outcome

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


_unpacked = functools.lru_cache(maxsize=2)(pickle.loads)


def _evaluate(versions: Versions, cargo: bytes, keys: bytes) -> Outcome:
    _check_versions(versions, _versions())  # first, because another Python's code can crash this one
    given, events = pickle.loads(keys)
    return _evaluator().outcome(Scenario(given, (Event(*event) for event in events), *_unpacked(cargo)[:2]))


def _call(versions: Versions, packed: bytes) -> object:
    _check_versions(versions, _versions())
    function, arguments = pickle.loads(packed)
    return function(*arguments, _evaluator().tick)


def _is_installed(name: str) -> bool:
    """Whether a worker can be expected to have this module."""
    folders = (getattr(sys.modules[name], "__file__", None) or "").split(os.sep)
    package = name.partition(".")[0]
    # In an installed copy the engine lies inside burst_tui, and a module called engine is the user's own.
    own_packages = {"burst_tui", __name__.partition(".")[0]}
    if package in own_packages or package in sys.stdlib_module_names:
        return True
    return bool({"site-packages", "dist-packages"} & set(folders))


def _pack(scenario: Scenario) -> bytes:
    """The network, the user's controllers and the user's modules that these read from."""
    import cloudpickle

    reached = {name for each in scenario.extra for name in modules_of(each)} & sys.modules.keys()
    names = {name for name in reached if not _is_installed(name)} | {each.__module__ for each in scenario.extra}
    with contextlib.ExitStack() as undo:
        for name in (names & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        # The random bytes make each worker unpack this afresh, since another client may have changed the class there.
        return bytes(cloudpickle.dumps((scenario.extra, scenario.own_links, os.urandom(8))))


class ClusterExecutor(Executor):
    """`tell` hears when the cluster has no workers, and when it has some again."""

    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler needs Dask: pip install "burst-tui[dask]".') from None
        try:
            with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
                self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
        self.distributed, self.address, self._tell = distributed, address, tell
        self._cargo: tuple[Scenario, Pending] | None = None
        self._present: set[str] = set()
        try:
            with self._explaining():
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
        self._present, self.workers = set(threads), max(2, sum(threads.values()))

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

    def _submit(self, scenario: Scenario) -> Pending:
        if not self._cargo or self._cargo[0].read is not scenario.read:
            # This is sent as a task and not as scattered data, so that Dask can make it again if its worker is lost.
            self._cargo = (scenario, self.client.submit(bytes, _pack(scenario)))
        keys = pickle.dumps((scenario.given, [(event.at, event.set) for event in scenario.events]))
        return self._send(_evaluate, self._cargo[1], keys)

    def _send(self, function: Callable[..., object], *arguments: object) -> Pending:
        """Submit a task that imports its function by name when it runs.

        If the function itself were sent, a worker that could not import it would shut down on receiving it.
        """
        call = f"__import__('pkgutil').resolve_name('{__name__}:{function.__name__}')(*arguments)"
        key = f"burst-tui-{os.urandom(12).hex()}"
        return self.client.submit(eval, call, {"arguments": [_versions(), *arguments]}, key=key)

    def _submit_call(self, function: Callable[..., object], arguments: Sequence[object]) -> Pending:
        return self._send(_call, pickle.dumps((function, arguments)))

    def _finished(self, futures: list[Pending]) -> Iterable[Pending]:
        try:
            with self.client.as_current():
                done = list(self.distributed.wait(futures, timeout=1, return_when="FIRST_COMPLETED").done)
        except TimeoutError:
            done = []
        self._watch_workers()
        return done

    def _result(self, future: Pending) -> Any:
        """A result lies on its worker, and is computed again if that one goes before it has been fetched."""
        while True:
            try:
                return future.result(timeout=2)
            except TimeoutError:
                if future.status == "error":
                    raise
                self._watch_workers()

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (InputError, Diverged):
            raise
        except ImportError as error:
            raise InputError(
                f"A Dask worker lacks a package ({error}). Install burst-tui and your plugin's imports there."
            ) from error
        except Exception as error:
            if self.client.status != "running":
                raise InputError(f"The Dask scheduler at {self.address} is gone.") from error
            raise InputError(f"The Dask cluster at {self.address} failed ({type(error).__name__}: {error}).") from error
