"""Points on Dask workers. Networks and the user's controllers travel with the tasks, so no disk is shared."""

from __future__ import annotations

import contextlib
import functools
import pickle
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from engine import __version__
from engine.cores import allowed_cores
from engine.errors import InputError
from engine.scenario.scenario import Event, Scenario
from engine.sweep.executors import Executor, Task
from engine.sweep.points import Evaluator, Outcome

CONNECT_SECONDS = 10


@functools.cache
def _evaluator() -> Evaluator:
    return Evaluator(2 * allowed_cores() + 2)


_unpacked = functools.lru_cache(maxsize=2)(pickle.loads)


def _evaluate(version: str, cargo: bytes, keys: bytes) -> Outcome:
    if version != __version__:
        raise InputError(f"A Dask worker has burst-tui {__version__}, and this machine {version}. Install the same.")
    given, events = pickle.loads(keys)
    return _evaluator().outcome(Scenario(given, (Event(*event) for event in events), *_unpacked(cargo)))


class ClusterExecutor(Executor):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler needs Dask: pip install "burst-tui[dask]".') from None
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
        self.distributed, self.address = distributed, address
        self._cargo: tuple[Scenario, Any] | None = None
        self._count_workers()
        self.waits_for_workers = not self.client.nthreads()

    def _count_workers(self) -> None:
        self.workers = max(2, sum(self.client.nthreads().values()))

    def cancel(self) -> None:
        """Closing the client drops its tasks."""

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.client.close(timeout=5)

    def _submit(self, scenario: Scenario) -> Any:
        if not self._cargo or self._cargo[0].read is not scenario.read:
            import cloudpickle

            for module in {each.__module__ for each in scenario.extra} & sys.modules.keys():
                cloudpickle.register_pickle_by_value(sys.modules[module])
            # As a task and not as scattered data, it can be made again when its worker is lost.
            self._cargo = (
                scenario,
                self.client.submit(bytes, cloudpickle.dumps((scenario.extra, scenario.own_links))),
            )
        keys = pickle.dumps((scenario.given, [(event.at, event.set) for event in scenario.events]))
        return self.client.submit(_evaluate, __version__, self._cargo[1], keys, pure=False)

    def _finished(self, futures: list[Any]) -> Iterable[Any]:
        try:
            with self.client.as_current():
                return list(self.distributed.wait(futures, timeout=2, return_when="FIRST_COMPLETED").done)
        except TimeoutError:
            return []
        finally:
            self._count_workers()  # a batch system adds and removes them as it likes

    def outcomes(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Outcome]]:
        try:
            yield from super().outcomes(tasks)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"The Dask cluster at {self.address} failed ({type(error).__name__}: {error}).") from error
