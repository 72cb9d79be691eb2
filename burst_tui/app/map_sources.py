"""What the map screen can show: a map that is being computed, or a saved sweep over two keys."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from burst_tui.app import exports
from burst_tui.app.jobs import Job
from burst_tui.drawing.heat import Cell, Heat
from burst_tui.figures.slices import heat_of, over_seeds, reduced
from engine.analysis import theory
from engine.live import maps
from engine.live.drafts import smaller
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.judging.outcomes.base import Outcome
from engine.simulation.recording.warnings import RunWarning, as_code, from_code
from engine.support.errors import InputError
from engine.support.params import Value
from engine.sweep.choosing import open_executor
from engine.sweep.grid import Grid
from engine.sweep.points import DIVERGED, PENDING
from engine.sweep.sweep import Sweep

if TYPE_CHECKING:
    import xarray as xr

UP = 0  # the places of the two axes
ACROSS = 1
BESIDE_THE_POINT = as_code([RunWarning("population", "")])  # The outcome does not rest on it, so it marks no cell.


class Axis(NamedTuple):
    key: str
    values: list[Value]


class MapSource(Protocol):
    """Each array is [row, column], with the rows along the axis UP."""

    title: str
    outcome: Outcome
    axes: list[Axis]
    chosen_axes: list[Axis]  # as they were before any refinement
    error: str

    def has_measure(self, name: str) -> bool: ...

    def values(self, measure: str) -> np.ndarray: ...

    def status(self) -> np.ndarray: ...

    def warnings(self, cell: Cell) -> str: ...

    def heat(self, measure: str) -> Heat: ...


def _valid_part(scenario: Scenario, axis: Axis) -> Axis:
    """An axis without the values that the scenario refuses. If it refuses all, they stay, and the grid says why."""
    valid = []
    for value in axis.values:
        try:
            scenario.with_values({axis.key: value})
        except InputError:
            continue
        valid.append(value)
    return Axis(axis.key, valid or axis.values)


class ComputedMap:
    """It is computed in the background from the start, in rounds of ever finer cells."""

    def __init__(self, scenario: Scenario, controller: str, axes: list[Axis], is_draft: bool) -> None:
        """Raises InputError if the axes give no valid grid."""
        if axes[UP].key == axes[ACROSS].key:
            raise InputError("The two axes need different keys.")
        mapped = smaller(scenario) if is_draft else scenario
        self.outcome = outcome_of(mapped)
        self.chosen_axes = [_valid_part(scenario, axis) for axis in axes]
        self.error = ""
        subject = f"{mapped.total_size} neurons" if self.outcome.has_neurons else mapped.recorded.model.title
        if mapped.total_size < scenario.total_size:
            subject = f"DRAFT with {subject}"
        self.title = f"Map of {controller} · {subject}"
        self._finest_complete: Sweep | None = None
        rows, columns = (len(axis.values) for axis in self.chosen_axes)
        self._start_round(Sweep(Grid(mapped, dict(self.chosen_axes))), maps.coarse_to_fine(rows, columns))

    def _start_round(self, sweep: Sweep, order: list[int] | None) -> None:
        self.axes = [Axis(key, values) for key, values in sweep.grid.axes.items()]
        self._sweep = sweep
        self._tried_dots: tuple[int, int] | None = None
        self._multipliers = theory.over_grid(sweep.grid.scenario, sweep.grid.axes)
        executor = open_executor(keep=maps.CELLS + 2)

        def compute() -> None:
            for _ in sweep.compute(executor, order):
                pass

        self._job = Job(executor, compute, self._note_failure)

    def _note_failure(self, message: str) -> None:
        self.error = message

    def cancel(self) -> None:
        self._job.cancel()

    def refine(self, dots: tuple[int, int]) -> bool:
        """Once a round is complete, start a finer one if so many (rows, columns) can show it. Says whether it did."""
        if (self._sweep.status == PENDING).any() or dots == self._tried_dots:
            return False
        self._finest_complete = self._sweep
        self._tried_dots = dots
        finer = maps.refined(self._sweep, dots)
        if finer:
            self._start_round(finer, None)
        return finer is not None

    def save(self) -> Path:
        """Write the finest round that is complete or, if none is, as much as there is."""
        from engine.results.datasets import sweep_dataset
        from engine.results.netcdf import write_netcdf

        path = exports.dated_path("map", ".nc")
        write_netcdf(path, sweep_dataset(self._finest_complete or self._sweep))
        return path

    def has_measure(self, name: str) -> bool:
        return name in self._sweep.measures

    def values(self, measure: str) -> np.ndarray:
        return self._sweep.measure(measure)[..., 0]  # There is one seed.

    def status(self) -> np.ndarray:
        return self._sweep.status.reshape(self._sweep.grid.shape[:2]).copy()

    def warnings(self, cell: Cell) -> str:
        return " ".join(from_code(self.values("warnings")[cell]))

    def heat(self, measure: str) -> Heat:
        up, across = self.axes
        params = self._sweep.grid.scenario.params
        status = self.status()
        is_done = status != PENDING
        return Heat(
            values=maps.filled(self.values(measure), is_done),
            x=across.values,
            y=up.values,
            x_name=across.key,
            y_name=up.key,
            measure=measure,
            failed=status == DIVERGED,
            stable=None if self._multipliers is None else self._multipliers < 1,
            doubted=np.nan_to_num(maps.filled(self.values("warnings"), is_done)).astype(int) & ~BESIDE_THE_POINT > 0,
            patterns=maps.filled(self.values("pattern"), is_done),
            outcome=self.outcome,
            x_unit=params[across.key].unit,
            y_unit=params[up.key].unit,
        )


class SavedMap:
    def __init__(self, path: Path) -> None:
        """Raises InputError unless the file holds a sweep over two keys."""
        from engine.results.contents import outcome_in
        from engine.results.reading import open_result

        dataset = open_result(path)
        if dataset.attrs["kind"] == "sweep":
            dataset = reduced(dataset, {}, "suppression")
        keys = dataset.attrs.get("axes", "").split()
        if len(keys) != 2:
            raise InputError(f"{path} is not a sweep over two keys. `burst-tui plot` draws it.")
        self._dataset: xr.Dataset = dataset
        self.title = f"Saved map · {dataset.attrs.get('title', '')}"
        self.outcome = outcome_in(dataset)
        self.axes = [Axis(key, dataset[key].values.tolist()) for key in keys]
        self.chosen_axes = self.axes
        self.error = ""

    def has_measure(self, name: str) -> bool:
        """A file from an earlier release lacks some."""
        return name in self._dataset

    def values(self, measure: str) -> np.ndarray:
        return over_seeds(self._dataset, measure)

    def status(self) -> np.ndarray:
        """The worst of each cell's seeds."""
        return np.asarray(self._dataset["status"].values.max(axis=-1))

    def warnings(self, cell: Cell) -> str:
        """Those of the seed that has the most."""
        if "warnings" not in self._dataset:
            return ""
        return str(max(self._dataset["warnings"].values[cell], key=len))

    def heat(self, measure: str) -> Heat:
        return heat_of(self._dataset, measure, self.outcome)
