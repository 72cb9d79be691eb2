"""Where points are computed. Each executor gives the same numbers, in the order in which they finish."""

from __future__ import annotations

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Any, Self, TypeAlias, TypeVar

from engine.scenario.scenario import Scenario
from engine.support.cores import allowed_cores
from engine.sweep.points import INVALID, Evaluator, Outcome, failed

Pending: TypeAlias = Any  # a future of concurrent.futures or of Dask
Task = tuple[int, Scenario | None]
T = TypeVar("T")


class Executor:
    """Threads of this process: the kernels release the interpreter's lock, so there is nothing to set up."""

    def __init__(self, workers: int | None = None, keep: int = 0) -> None:
        self.workers = workers or allowed_cores()
        self.evaluator = Evaluator(keep or 2 * self.workers + 2)
        self.pool = ThreadPoolExecutor(self.workers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def cancel(self) -> None:
        """From any thread: makes `outcomes` raise Cancelled."""
        self.evaluator.cancelled.set()

    def close(self) -> None:
        self.cancel()
        self.pool.shutdown(cancel_futures=True)

    def _submit(self, scenario: Scenario) -> Pending:
        return self.pool.submit(self.evaluator.outcome, scenario)

    def _submit_call(self, function: Callable[..., object], arguments: Sequence[object]) -> Pending:
        return self.pool.submit(function, *arguments, self.evaluator.tick)

    def _result(self, future: Pending) -> Any:
        return future.result()

    def _explaining(self) -> contextlib.AbstractContextManager[None]:
        """Turns a failure of the machines into a message."""
        return contextlib.nullcontext()

    def _finished(self, futures: list[Pending]) -> Iterable[Pending]:
        return wait(futures, return_when=FIRST_COMPLETED).done

    def outcomes(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Outcome]]:
        """Only a few tasks are under way at a time, so memory does not grow with their number."""
        waiting = iter(tasks)
        running: dict[Pending, int] = {}
        with self._explaining():
            while True:
                batch = list(itertools.islice(waiting, max(0, 2 * self.workers + 2 - len(running))))
                for index, scenario in batch:
                    if scenario is None:
                        yield index, failed(INVALID)
                    else:
                        running[self._submit(scenario)] = index
                if not batch and not running:
                    return
                for future in self._finished(list(running)) if running else ():
                    yield running.pop(future), self._result(future)

    def calls(self, function: Callable[..., T], each_arguments: Iterable[Sequence[object]]) -> Iterator[T]:
        """The results in order. Each call also gets a `tick`, which raises Cancelled once nobody waits."""
        with self._explaining():
            running: deque[Pending] = deque()
            for arguments in each_arguments:
                running.append(self._submit_call(function, arguments))
                if len(running) > 4 * self.workers:
                    yield self._result(running.popleft())
            yield from map(self._result, running)
