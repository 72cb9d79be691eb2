"""Points in processes on this machine. Much of a small point's time is Python's, and threads would queue for that."""

from __future__ import annotations

import contextlib
import selectors
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from engine.support.errors import WorkerLost
from engine.sweep.executors import Executor, Pending
from engine.sweep.packing import cargo_serves, pack_cargo, pack_points
from engine.sweep.points import Point
from engine.sweep.worker import CALL, CARGO, POINTS, Worker, can_fork

FEWEST_BASELINES = 4  # that a worker keeps


class ProcessExecutor(Executor):
    """Slot k is worker k. Each keeps its own `keep` baselines.

    A worker is sent the cargo, which is what many points share (see packing.py), only when that changes. Points whose
    cargo cannot be sent run on the threads of the base class.
    """

    def __init__(self, workers: int | None = None, keep: int = 0) -> None:
        super().__init__(workers, keep)
        self._keep = max(keep, FEWEST_BASELINES)
        self._processes: list[Worker] = []
        self._under_way: dict[Worker, Future[object]] = {}
        self._answers = selectors.DefaultSelector()
        self._cargo: tuple[Point, bytes | None] | None = None
        if can_fork():  # Fork all now: a later thread of the caller, such as a progress bar's, would rule that out.
            self._start_workers(self.workers)

    def _start_workers(self, count: int) -> None:
        while len(self._processes) < count:
            worker = Worker(self._keep, self._processes)
            self._processes.append(worker)
            self._answers.register(worker.connection, selectors.EVENT_READ, worker)

    def _worker(self, slot: int) -> Worker:
        self._start_workers(slot + 1)
        return self._processes[slot]

    def cancel(self) -> None:
        super().cancel()
        for worker in self._processes:
            worker.kill()

    def close(self) -> None:
        super().close()
        self._stop_workers()
        self._answers.close()

    def _stop_workers(self) -> None:
        while self._processes:
            worker = self._processes.pop()
            self._answers.unregister(worker.connection)
            worker.close()
        self._under_way.clear()

    def _cargo_of(self, point: Point) -> bytes | None:
        """None if the user's code reads something that cannot be sent to another process, such as a C function."""
        if not (self._cargo and cargo_serves(self._cargo[0], point)):
            try:
                self._cargo = point, pack_cargo(point)
            except Exception:  # An object may refuse to be pickled with any exception.
                self._cargo = point, None
        return self._cargo[1]

    def _send(self, worker: Worker, kind: int, content: object) -> Future[object]:
        self.evaluator.tick()  # raises Cancelled after `cancel`
        worker.send(kind, content)
        self._under_way[worker] = Future()
        return self._under_way[worker]

    def _submit_points(self, points: list[Point], slot: int) -> Pending:
        cargo = self._cargo_of(points[0])
        if cargo is None:
            return super()._submit_points(points, slot)
        worker = self._worker(slot)
        if worker.cargo is not cargo:
            worker.send(CARGO, cargo)
            worker.cargo = cargo
        return self._send(worker, POINTS, pack_points(points))

    def _submit_call(self, function: Callable[..., object], arguments: Sequence[object], slot: int) -> Pending:
        return self._send(self._worker(slot), CALL, (function, arguments))

    def _finished(self, futures: list[Any]) -> Iterable[Pending]:
        if not self._under_way:
            return super()._finished(futures)
        finished = []
        for key, _ in self._answers.select():
            result, error = key.data.receive()
            future = self._under_way.pop(key.data)
            if error:
                future.set_exception(error)
            else:
                future.set_result(result)
            finished.append(future)
        return finished

    @contextlib.contextmanager
    def _handling_failures(self) -> Iterator[None]:
        try:
            yield
        except WorkerLost:
            self.evaluator.tick()  # If `cancel` killed the worker, this raises Cancelled.
            raise
        finally:
            if self._under_way:  # The work was given up, and its answers would be taken for those of the next.
                self._stop_workers()
