"""Long computations beside the live run. The screen polls them, and they never call it."""

from __future__ import annotations

import threading
from collections.abc import Callable

from engine.support.errors import InputError
from engine.sweep.executors import Executor
from engine.sweep.points import Cancelled


class Job:
    """Work in a thread of its own, which starts at once. `on_failure` is called there with a message."""

    def __init__(self, executor: Executor, work: Callable[[], None], on_failure: Callable[[str], None]) -> None:
        self._executor = executor
        self._work = work
        self._on_failure = on_failure
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        try:
            with self._executor:
                self._work()
        except Cancelled:
            pass
        except InputError as error:
            self._on_failure(str(error))
        except Exception as error:
            self._on_failure(f"{type(error).__name__}: {error}")

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._executor.cancel()
