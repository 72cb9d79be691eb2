"""The choice between this process, several on this machine, and a Dask cluster."""

import logging
from collections.abc import Callable
from numbers import Integral

from engine.support import limits
from engine.support.cores import allowed_cores
from engine.support.errors import InputError
from engine.sweep.executors import Executor

_LOG = logging.getLogger("burst_tui")


def open_executor(
    scheduler: str | None = None,
    workers: int | None = None,
    tell: Callable[[str], None] = _LOG.warning,
    keep: int = 0,
) -> Executor:
    """`scheduler` is a Dask scheduler's address. Without one, `workers` defaults to the cores that may be used.

    `tell` hears of changes to a cluster. `keep` is the number of baselines that the work goes to and fro between.
    """
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= limits.WORKERS):
        raise InputError(f"The number of workers is {workers!r}. Give a whole number from 1 to {limits.WORKERS}.")
    if scheduler:
        from engine.sweep.cluster import ClusterExecutor

        return ClusterExecutor(scheduler, tell)
    if (workers or allowed_cores()) == 1:
        return Executor(1, keep)
    from engine.sweep.processes import ProcessExecutor

    return ProcessExecutor(workers, keep)
