"""The plan of a map that fills in from coarse to fine, around a live run's settings."""

from __future__ import annotations

import numpy as np

from engine.scenario.idle import effective_keys, part_tables
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError
from engine.support.params import DIGITS, Value, round_number, rounded
from engine.support.units import one_hertz
from engine.sweep.grid import Grid, needs_whole, spaced
from engine.sweep.sweep import Sweep

CELLS = 17  # along an axis at first. It is 2^4 + 1, so that the spacing can be halved four times on the way.
FULL = 0.75  # An axis with this share of the screen's dots is fine enough.


def candidates(scenario: Scenario, controller: str) -> list[str]:
    """The keys worth mapping, the controller's own first."""
    couplings = [each.table for each in scenario.projections.values() if each.table in part_tables(scenario)]
    system = [table for table in ("circuit", *couplings, *part_tables(scenario)) if table in scenario.schema.sections]
    tables = dict.fromkeys([f"control.{controller}", *system, "electrode"])
    keys = [key for table in tables for key in effective_keys(scenario, scenario.values, table)]
    return [key for key in keys if scenario.params[key].numeric]


def _usual_span(scenario: Scenario, key: str) -> float:
    """Twice the present value or the default, or else a size that suits the unit. A delay spans at least a period."""
    scales = scenario.scales
    span = 2 * abs(scenario[key] or scenario.params[key].default)
    if not span:
        span = {"time": scales.period, "current": scales.drive}.get(scenario.schema.declared[key].unit, 1.0)
    if key.endswith(".delay"):
        span = max(span, scales.period)
    return float(span)


def _round_spacing(scenario: Scenario, key: str, wanted: float) -> float:
    """A spacing near the one wanted that is a multiple of a round number. It is round in Hz, or at least a step."""
    one = one_hertz(scenario.params[key].unit) or 1.0
    grain = one * round_number(wanted / one / 4)
    if scenario.schema.declared[key].unit == "time":
        grain = max(grain, scenario["dt"])
    return max(1, round(wanted / grain)) * grain


def values_around(scenario: Scenario, key: str, widening: float = 1.0) -> list[Value]:
    """Round values up to about twice the present one, times `widening`. They start at 0, or as far below for a gain."""
    param = scenario.params[key]
    has_both_signs = key.endswith(".gain") or scenario[key] < 0
    cells_below_zero = CELLS // 2 if has_both_signs else 0
    cells_above_zero = CELLS - 1 - cells_below_zero
    spacing = _round_spacing(scenario, key, widening * _usual_span(scenario, key) / cells_above_zero)
    low = max(0.0 - spacing * cells_below_zero, param.low)
    if 0 < low < spacing / 100:  # Such a limit only keeps the value above 0.
        low = spacing
    high = min(low + spacing * (CELLS - 1), param.high)
    return spaced(low, high, CELLS, needs_whole(scenario, key))


def _coarsest_spacing(place: int, count: int) -> int:
    """The spacing of the coarsest grid that has this place on an axis. The ends come before all others."""
    if place in (0, count - 1):
        return CELLS
    spacing = 1
    while place % (2 * spacing) == 0:
        spacing *= 2
    return spacing


def coarse_to_fine(rows: int, columns: int) -> list[int]:
    """The numbers of a map's cells, in an order that gives a rough picture soon."""

    def spacing(cell: int) -> int:
        row, column = divmod(cell, columns)
        return min(_coarsest_spacing(row, rows), _coarsest_spacing(column, columns))

    return sorted(range(rows * columns), key=spacing, reverse=True)


def filled(values: np.ndarray, done: np.ndarray) -> np.ndarray:
    """Each cell that is still to come shows the nearest that is done."""
    if done.all() or not done.any():
        return values
    from scipy.ndimage import distance_transform_edt

    rows, columns = distance_transform_edt(~done, return_distances=False, return_indices=True)
    return np.asarray(values[rows, columns])


def _halved(scenario: Scenario, key: str, values: list[Value], dots: int) -> list[Value]:
    """With a value between every two, unless the screen could not show them or they would not all differ."""
    if len(values) < 2 or len(values) >= FULL * dots:
        return values
    numbers = np.array(values, float)
    finer = values[:1]
    for mean, after in zip((numbers[:-1] + numbers[1:]) / 2, values[1:], strict=True):
        middle = rounded(mean, DIGITS)
        if needs_whole(scenario, key):
            middle = round(middle)
        finer += [middle, after]
    if len(set(finer)) < len(finer):
        return values
    return finer


def refined(sweep: Sweep, dots: tuple[int, int]) -> Sweep | None:
    """A finer map that starts with this one's results, or None if a screen of (rows, columns) dots shows no more."""
    grid = sweep.grid
    axes = {}
    old_places = []
    for (key, values), room in zip(grid.axes.items(), dots, strict=True):
        axes[key] = _halved(grid.scenario, key, values, room)
        old_places.append([axes[key].index(value) for value in values])
    if axes == grid.axes:
        return None
    try:
        finer = Sweep(Grid(grid.scenario, axes))
    except InputError:  # A value in between is not allowed.
        return None
    numbers = np.arange(len(finer.grid)).reshape(finer.grid.shape)
    known = numbers[np.ix_(*old_places)].ravel()
    finer.values[known] = sweep.values
    finer.status[known] = sweep.status
    return finer
