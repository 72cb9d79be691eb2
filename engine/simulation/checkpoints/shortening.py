"""The app may run for ever, so its checkpoint holds only as much of the latest trace as fits a fixed size."""

from __future__ import annotations

from dataclasses import replace

from engine.simulation.checkpoints.checkpoint import Checkpoint, SavedBranch
from engine.simulation.checkpoints.packing import packed_bytes
from engine.simulation.recording.trace import Trace

MOST_BYTES = 28_000_000  # for the states and the traces of all branches
LEAST_FOR_TRACES = 10_000_000  # They get this even where the states are large.
BYTES_AN_ARRAY = 400  # for its name and its shape
MARGIN = 0.97  # Each try aims this far under the limit, because some stretches pack better than others.


def _traces(branches: list[SavedBranch]) -> list[Trace]:
    return [trace for branch in branches for trace in (branch.trace, branch.free) if trace]


def _latest(trace: Trace | None, length: float) -> Trace | None:
    return trace and trace.since(trace.end - length)


def shortened(checkpoint: Checkpoint) -> Checkpoint:
    """All branches keep the same length of time. A `run` needs its whole trace for its result, and keeps it."""
    if checkpoint.owner != "app":
        return checkpoint
    branches = checkpoint.branches
    states = [array for branch in branches for array in (branch.state or {}).values()]
    room = max(LEAST_FOR_TRACES, MOST_BYTES - sum(array.nbytes + BYTES_AN_ARRAY for array in states))
    length = max(trace.length for trace in _traces(branches))
    while (size := sum(packed_bytes(table) for trace in _traces(branches) for table in trace.tables)) > room:
        length *= MARGIN * room / size
        branches = [
            replace(each, trace=_latest(each.trace, length), free=_latest(each.free, length)) for each in branches
        ]
    return replace(checkpoint, branches=branches)
