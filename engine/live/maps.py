"""The plan of a map that fills in from coarse to fine, around a live run's settings."""

from __future__ import annotations

import itertools

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import outcome_of
from engine.support.errors import InputError
from engine.support.params import Value, round_number
from engine.sweep.grid import Grid, needs_whole, spaced
from engine.sweep.sweep import Sweep

CELLS = 17  # 2^4 + 1, so that each round halves the spacing


def candidates(scenario: Scenario, controller: str) -> list[str]:
    """The keys worth mapping, the controller's own first."""
    tables = [f"control.{controller}", "network", "model", "electrode"]
    if not outcome_of(scenario).has_neurons:
        tables.remove("network")
    keys = [key for table in tables for key in scenario.schema.sections[table].values()]
    idle = f"{tables[0]}.share" if scenario[f"{tables[0]}.target"] in ("all", "sites") else ""
    return [key for key in keys if key != idle and scenario.params[key].numeric and scenario.params[key].live]


def values_around(scenario: Scenario, key: str, width: float = 1.0) -> list[Value]:
    """Round values, from 0 or the opposite sign to about twice the present one. A delay spans a period."""
    param, value, model = scenario.params[key], scenario[key], scenario.model
    unit = scenario.schema.declared[key].unit
    size = (
        2 * abs(value)
        or 2 * abs(param.default)
        or {"time": model.scales.period, "current": model.scales.drive}.get(unit, 1.0)
    )
    size = width * (max(size, model.scales.period) if key.endswith(".delay") else size)
    signed = key.endswith(".gain") or value < 0
    step = size / (CELLS // 2 if signed else CELLS - 1)
    fine = max(round_number(step / 4), scenario["dt"] if unit == "time" else 0)
    step = max(1, round(step / fine)) * fine
    low = max(-step * (CELLS // 2) if signed else 0.0, param.low)
    return spaced(low, min(low + step * (CELLS - 1), param.high), CELLS, needs_whole(scenario, key))


def coarse_to_fine(rows: int, columns: int) -> list[int]:
    def spacing(place: int, count: int) -> int:
        return CELLS if place in (0, count - 1) else place & -place

    return sorted(range(rows * columns), key=lambda k: -min(spacing(k // columns, rows), spacing(k % columns, columns)))


def filled(values: np.ndarray, done: np.ndarray) -> np.ndarray:
    """Each cell that is still to come shows the nearest that is done."""
    if done.all() or not done.any():
        return values
    from scipy.ndimage import distance_transform_edt

    return np.asarray(values[tuple(distance_transform_edt(~done, return_distances=False, return_indices=True))])


def _halved(scenario: Scenario, key: str, values: list[Value], dots: int) -> list[Value]:
    """With a value between every two, unless the screen could not show them or they would not be whole."""
    whole = needs_whole(scenario, key)
    if len(values) < 2 or len(values) >= 0.75 * dots or (whole and np.abs(np.diff(values)).min() < 2):
        return values
    numbers = np.array(values, float)
    middles = [round(each) if whole else float(f"{each:.12g}") for each in (numbers[:-1] + numbers[1:]) / 2]
    finer = [*itertools.chain(*zip(values, middles, strict=False)), values[-1]]
    return finer if len(set(finer)) == len(finer) else values


def refined(sweep: Sweep, dots: tuple[int, int]) -> Sweep | None:
    """A finer map that starts with this one's results, or None if a screen of (rows, columns) shows no more."""
    grid = sweep.grid
    axes = {
        key: _halved(grid.scenario, key, values, room)
        for (key, values), room in zip(grid.axes.items(), dots, strict=True)
    }
    if axes == grid.axes:
        return None
    try:
        finer = Sweep(Grid(grid.scenario, axes))
    except InputError:  # a value in between is not allowed
        return None
    down, across = (1 + (len(axes[key]) > len(values)) for key, values in grid.axes.items())
    known = np.arange(len(finer.grid)).reshape(finer.grid.shape)[::down, ::across].ravel()
    finer.values[known], finer.status[known] = sweep.values, sweep.status
    return finer
