"""How work is handed out. Every executor gives the same numbers, and differs only in where its workers are."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Any, Protocol, Self, TypeVar

from engine.scenario.scenario import Scenario
from engine.support.cores import allowed_cores
from engine.sweep.points import INVALID, Evaluator, Measured, Point, failed
from engine.sweep.queue import Queue

T = TypeVar("T")


class Pending(Protocol):
    """Work that has been handed out: a future of concurrent.futures or of Dask."""

    def result(self, timeout: float | None = None) -> Any: ...


def measure_batch(points: Iterable[Point], evaluator: Evaluator) -> tuple[list[Measured], float]:
    """What a worker does with some points. It returns their measures, and the processor time that they took."""
    started = time.thread_time()
    measured = [evaluator.measure(point) for point in points]
    return measured, time.thread_time() - started


class Executor:
    """Its workers are threads of this process. They need no setting up, but only their kernels run at the same time.

    It keeps the `keep` latest baselines, or two for each worker and two more if that is 0. A slot is a place for one
    piece of work under way. A subclass has its workers elsewhere: it inherits `outcomes` and `calls`, and replaces the
    private methods that they use. One executor serves one of those two iterators at a time.
    """

    def __init__(self, workers: int | None = None, keep: int = 0) -> None:
        self.workers = workers or allowed_cores()
        self.evaluator = Evaluator(keep or 2 * self.workers + 2)
        self._threads = ThreadPoolExecutor(self.workers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def cancel(self) -> None:
        """From any thread: makes `outcomes` raise Cancelled."""
        self.evaluator.cancelled.set()

    def close(self) -> None:
        self.cancel()
        self._threads.shutdown(cancel_futures=True)

    @property
    def _slots(self) -> int:
        return self.workers

    def _submit_points(self, points: list[Point], slot: int) -> Pending:
        return self._threads.submit(measure_batch, points, self.evaluator)

    def _submit_call(self, function: Callable[..., object], arguments: Sequence[object], slot: int) -> Pending:
        return self._threads.submit(function, *arguments, self.evaluator.tick)

    def _finished(self, futures: list[Any]) -> Iterable[Pending]:
        """Wait for some of the work to finish."""
        return wait(futures, return_when=FIRST_COMPLETED).done

    def _result(self, future: Pending) -> Any:
        return future.result()

    def _handling_failures(self) -> contextlib.AbstractContextManager[None]:
        """Surrounds all work. A subclass turns the loss of a worker or a cluster into a message here."""
        return contextlib.nullcontext()

    def _free_slots(self, taken: Iterable[int]) -> list[int]:
        return sorted(set(range(self._slots)).difference(taken))

    def outcomes(self, tasks: Iterable[tuple[int, Point | Scenario | None]]) -> Iterator[tuple[int, Measured]]:
        """Each task's number and measures, as it finishes.

        A task of None stands for settings that do not go together. It goes to no worker, and comes back as INVALID.
        """
        ready: list[tuple[int, Measured]] = []

        def valid_points() -> Iterator[tuple[int, Point]]:
            for number, task in tasks:
                if task is None:
                    ready.append((number, failed(INVALID)))
                else:
                    yield number, task if isinstance(task, Point) else Point(task, {})

        queue = Queue(valid_points())
        slots: dict[Pending, int] = {}
        numbers: dict[Pending, list[int]] = {}
        with self._handling_failures():
            while True:
                for slot in self._free_slots(slots.values()):
                    if batch := queue.batch(slot, self._slots):
                        future = self._submit_points([point for _, point in batch], slot)
                        slots[future] = slot
                        numbers[future] = [number for number, _ in batch]
                yield from ready  # only now, so that no worker waits for the caller
                ready.clear()
                if not slots:
                    return
                for future in self._finished(list(slots)):
                    measured, seconds = self._result(future)
                    queue.note(len(measured), seconds)
                    del slots[future]
                    ready += zip(numbers.pop(future), measured, strict=True)

    def calls(self, function: Callable[..., T], each_arguments: Iterable[Sequence[object]]) -> Iterator[T]:
        """The results of `function(*arguments, tick)`, in order. `tick()` raises Cancelled once nobody waits."""
        waiting = enumerate(each_arguments)
        slots: dict[Pending, int] = {}
        numbers: dict[Pending, int] = {}
        results: dict[int, T] = {}
        next_due = 0
        with self._handling_failures():
            while True:
                while next_due in results:
                    yield results.pop(next_due)
                    next_due += 1
                # Results that wait for a slow call before them may be large, so their number is bounded.
                free = self._free_slots(slots.values()) if len(results) <= 4 * self.workers else []
                for slot, (number, arguments) in zip(free, itertools.islice(waiting, len(free)), strict=False):
                    future = self._submit_call(function, arguments, slot)
                    slots[future] = slot
                    numbers[future] = number
                if not slots:
                    return
                for future in self._finished(list(slots)):
                    results[numbers.pop(future)] = self._result(future)
                    del slots[future]
