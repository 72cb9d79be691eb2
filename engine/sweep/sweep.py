"""A grid's results as they come in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from engine.simulation.judging.outcomes import measures_in
from engine.sweep.executors import Executor
from engine.sweep.grid import Grid
from engine.sweep.points import PENDING, Measured


class Sweep:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.status = np.full(len(grid), PENDING, np.int8)
        self.measures = measures_in(grid.scenario)
        self.values = np.full((len(grid), len(self.measures)), np.nan)

    def note(self, index: int, outcome: Measured) -> None:
        status, values = outcome
        self.values[index, : len(values)] = values
        self.status[index] = status

    def compute(self, executor: Executor, order: Iterable[int] | None = None) -> Iterator[tuple[int, Measured]]:
        """Compute what is pending, and give each outcome as it is noted."""
        order = self.grid.sharing_order(executor.workers) if order is None else order
        tasks = ((index, self.grid.task(index)) for index in order if self.status[index] == PENDING)
        for index, outcome in executor.outcomes(tasks):
            self.note(index, outcome)
            yield index, outcome

    def measure(self, name: str) -> np.ndarray:
        return self.values[:, self.measures.index(name)].reshape(self.grid.shape)
