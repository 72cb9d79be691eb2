"""The choice between this machine's threads and a Dask cluster."""

import logging
from collections.abc import Callable

from engine.sweep.executors import Executor

_LOG = logging.getLogger("burst_tui")


def open_executor(
    scheduler: str | None = None,
    workers: int | None = None,
    tell: Callable[[str], None] = _LOG.warning,
) -> Executor:
    if not scheduler:
        return Executor(workers)
    from engine.sweep.cluster import ClusterExecutor

    return ClusterExecutor(scheduler, tell)
