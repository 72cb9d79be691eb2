"""Copies of values that a trace's rows are to hold: neurons' variables, controllers' state, and the measured field."""

from __future__ import annotations

from engine.loop.electrode import FAR, GLOBAL, Electrode
from engine.native.primitives import compiled
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import Cells


class Variables(Struct):
    cells: Cells
    count: int
    places: Ints  # in `cells.data`
    values: Floats


class Selection(Struct):
    source: Floats
    count: int
    places: Ints  # in `source`
    columns: Ints  # in `values`
    values: Floats


class MeasuredField(Struct):
    electrode: Electrode
    value: Floats  # one number


@compiled
def copy_variables(variables: Variables, step: int) -> float:
    data = variables.cells.data
    for column in range(variables.count):
        variables.values[column] = data[variables.places[column]]
    return 0.0


@compiled
def copy_selection(selection: Selection, step: int) -> float:
    for index in range(selection.count):
        selection.values[selection.columns[index]] = selection.source[selection.places[index]]
    return 0.0


@compiled
def copy_measurement(measured: MeasuredField, step: int) -> float:
    electrode = measured.electrode
    measured.value[0] = electrode.read(GLOBAL, electrode.latency, 0, FAR)
    return 0.0
