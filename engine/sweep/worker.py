"""A local worker process: how it is started and stopped, and what it does."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Sequence
from multiprocessing.connection import Connection, Pipe
from typing import Any

from engine.support.errors import WorkerLost
from engine.support.interpreters import python_command
from engine.sweep.executors import measure_batch
from engine.sweep.packing import unpack_points
from engine.sweep.points import Evaluator

CARGO, POINTS, CALL = range(3)  # the kinds of messages to a worker
ONE_THREAD = {"BURST_TUI_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class _Orphaned(threading.Event):
    """An event that counts as set once the process that started this one is gone.

    That process gives its own id, because it may be gone before this one is far enough to ask for it.
    """

    def __init__(self, parent: int) -> None:
        super().__init__()
        self._parent = parent

    def is_set(self) -> bool:
        return os.getppid() != self._parent


def serve(connection: Connection, keep: int, parent: int) -> None:
    """Answer each piece of work with (result, None) or (None, error), until the other end is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets Ctrl-C too, and stops its workers.
    evaluator = Evaluator(keep)
    evaluator.cancelled = _Orphaned(parent)
    cargo = b""
    with contextlib.suppress(EOFError, OSError):
        while True:
            kind, content = connection.recv()
            if kind == CARGO:
                cargo = content
                continue
            try:
                if kind == POINTS:
                    result = measure_batch(unpack_points(cargo, content), evaluator)
                else:
                    function, arguments = content
                    result = function(*arguments, evaluator.tick)
            except Exception as error:
                error.add_note(traceback.format_exc())
                connection.send((None, error))
            else:
                connection.send((result, None))


def can_fork() -> bool:
    """A fork is ready at once, but is safe only on Linux, and only while no other thread may hold a lock."""
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon


def _serve_in_fork(connection: Connection, keep: int, parent: int, parents_ends: Sequence[Connection]) -> None:
    """A fork inherits the parent's ends of the pipes. While it holds them, no worker sees the parent close them."""
    for each in parents_ends:
        each.close()
    os.environ.update(ONE_THREAD)
    serve(connection, keep, parent)


class Worker:
    """A process that keeps `keep` baselines. `others` are the workers that this process already has.

    Where it cannot be a fork it is a fresh interpreter. That does not run the user's script again, as the ones from
    `multiprocessing` do, so the script needs no test of `__name__`.
    """

    def __init__(self, keep: int, others: Sequence[Worker]) -> None:
        self.connection, theirs = Pipe()
        self.cargo: bytes | None = None  # the latest that it was sent
        self._process: multiprocessing.process.BaseProcess | subprocess.Popen[bytes]
        if can_fork():
            ours = [each.connection for each in (*others, self)]
            context = multiprocessing.get_context("fork")
            self._process = context.Process(target=_serve_in_fork, args=(theirs, keep, os.getpid(), ours), daemon=True)
            self._process.start()
        else:
            call = f"serve(Connection({theirs.fileno()}), {keep}, {os.getpid()})"
            self._process = subprocess.Popen(
                python_command(f"from {__name__} import Connection, serve; {call}"),
                env=os.environ | ONE_THREAD,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # so that Ctrl-C does not reach it while it starts
            )
        theirs.close()

    def send(self, kind: int, content: object) -> None:
        try:
            self.connection.send((kind, content))
        except ConnectionError:
            raise self._lost() from None

    def receive(self) -> tuple[Any, Exception | None]:
        try:
            return self.connection.recv()
        except (EOFError, ConnectionError):
            raise self._lost() from None

    def _lost(self) -> WorkerLost:
        status = self._wait()
        if status == -signal.SIGKILL:
            return WorkerLost(
                "A worker process was stopped from outside, perhaps because the memory ran out. Try fewer workers."
            )
        if status < 0:
            return WorkerLost(f"A worker process was ended by signal {-status} ({signal.strsignal(-status)}).")
        return WorkerLost(f"A worker process ended with status {status}. Any message from it is on standard error.")

    def _wait(self) -> int:
        """Wait for the process to end. Gives its exit status, or the negative number of the signal that ended it."""
        if isinstance(self._process, subprocess.Popen):
            return self._process.wait()
        self._process.join()
        return self._process.exitcode or 0

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._wait()
        self.connection.close()
