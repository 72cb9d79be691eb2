"""A grid's results as they come in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from engine.simulation.judging.outcomes import measures_in, outcome_of
from engine.simulation.judging.outcomes.sham import ShamVerdict, sham_verdict
from engine.sweep.executors import Executor
from engine.sweep.grid import Grid
from engine.sweep.points import DONE, PENDING, Measured, OwnMeasures


class Sweep:
    """The user's `own` measures follow the built-in ones."""

    def __init__(self, grid: Grid, own: OwnMeasures | None = None) -> None:
        self.grid = grid
        self._own = own
        self.own_names = own.names if own else ()
        self.status = np.full(len(grid), PENDING, np.int8)
        self.measures = (*measures_in(grid.scenario), *self.own_names)
        self.values = np.full((len(grid), len(self.measures)), np.nan)

    def note(self, index: int, outcome: Measured) -> None:
        status, values = outcome
        if self.own_names and status == DONE:
            self.values[index, -len(self.own_names) :] = values[-len(self.own_names) :]
            values = values[: -len(self.own_names)]
        self.values[index, : len(values)] = values
        self.status[index] = status

    def compute(self, executor: Executor, order: Iterable[int] | None = None) -> Iterator[tuple[int, Measured]]:
        """Compute what is pending, and give each outcome as it is noted."""
        order = self.grid.sharing_order(executor.workers) if order is None else order
        tasks = ((index, self.grid.task(index, self._own)) for index in order if self.status[index] == PENDING)
        for index, outcome in executor.outcomes(tasks):
            self.note(index, outcome)
            yield index, outcome

    def sham_verdicts(self) -> list[ShamVerdict]:
        """One for each point, in the grid's order. The scenario must ask for a sham."""
        outcome = outcome_of(self.grid.scenario)
        points = self.values.reshape(-1, len(self.grid.seeds), len(self.measures))
        return [sham_verdict(outcome, dict(zip(self.measures, runs.T, strict=True))) for runs in points]

    def measure(self, name: str) -> np.ndarray:
        return self.values[:, self.measures.index(name)].reshape(self.grid.shape)
