"""The units of a file's numbers. Only those that the file or the scenario states are used, and none is guessed."""

from __future__ import annotations

from dataclasses import replace

from engine.ode import settings as keys
from engine.ode.translation import Cell
from engine.support.errors import InputError
from engine.support.naming import key_of
from engine.support.params import MAP_UNITS, PLAIN_UNITS, Param, Section

# The usual names of a current's unit over a voltage's
_GAINS = {
    ("uA/cm2", "mV"): "mS/cm2",
    ("mA/cm2", "mV"): "S/cm2",
    ("fA", "mV"): "pS",
    ("pA", "mV"): "nS",
    ("nA", "mV"): "uS",
    ("uA", "mV"): "mS",
    ("A", "V"): "S",
    ("mV", "mV"): "",
    ("mV/ms", "mV"): "1/ms",
}


def parameters(cell: Cell) -> tuple[Param, ...]:
    """The settings for the units, with the file's options as defaults. A parameter of the file keeps its own name."""
    free = [each for each in keys.UNITS if each.name not in cell.settings]
    return tuple(replace(each, default=cell.source.units.get(each.name, keys.UNSTATED)) for each in free)


def stated(cell: Cell, p: Section) -> dict[str, str]:
    """The units as `Scales` holds them. Raises InputError if a map is given a unit of time."""
    given = cell.source.units | {each.name: getattr(p, each.name) for each in parameters(cell)}
    known = {name: unit for name, unit in given.items() if unit != keys.UNSTATED}
    time = known.get(keys.TIME_UNIT.name, "")
    voltage = known.get(keys.VOLTAGE_UNIT.name, "")
    current = known.get(keys.CURRENT_UNIT.name, "")
    if time and cell.source.is_map:
        raise InputError(f'{key_of("time_unit")} = "{time}": a map counts its time in steps, so leave the unit out.')
    units = (MAP_UNITS if cell.source.is_map else PLAIN_UNITS) | {"field": voltage, "current": current}
    if time:
        units |= {"time": time, "rate": f"rad/{time}"}
    if current and voltage:
        units["gain"] = _GAINS.get((current, voltage), f"{current} per {voltage}")
    return units
