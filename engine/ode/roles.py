"""Which of a file's variables is the voltage, and which parameter the current, going by their names and equations."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping

import numpy as np

from engine.ode.translation import TIME, Cell
from engine.stepping.jumps import AS_FOUND, Jump
from engine.stepping.polynomials import polynomial
from engine.stepping.terms import Level, Term, evaluate, symbol, walk

USUAL_CURRENTS = ("iapp", "iext", "iinj", "istim", "ibias", "idc", "i0", "i", "ie", "input", "current")
_LIKE_A_CURRENT = re.compile(r"^i|app|ext|stim|cur|drive|bias")
_LIKE_A_VOLTAGE = re.compile(r"v[a-z]?\d*|v_\w+|v(?:olt|mem|som|dend|pre|post)\w*")
# What each sign of being the voltage counts for. Variables that are less than STRONG apart leave a doubt.
WEAK = 1
STRONG = 2
CALLED_V = 4


def parameter_term(cell: Cell, name: str) -> Term:
    """What stands for a parameter in the equations. One that a global changes is part of the state."""
    if name in cell.rates:
        return symbol(name, Level.STATE)
    return symbol(cell.settings[name], Level.SETTING)


def variables_in(*terms: Term) -> set[str]:
    return {each.name.removesuffix(AS_FOUND) for each in walk(terms) if each.name and each.level == Level.STATE}


def resets(jump: Jump, variable: str) -> bool:
    """Whether the variable sets the jump off, and gets a new value from it."""
    return variable in dict(jump.assignments) and variable in variables_in(jump.condition)


def _factor(term: Term, x: Term) -> Term | None:
    """b, if the term is a + b x."""
    coefficients = polynomial(term, x)
    if len(coefficients) != 2 or x in walk(coefficients):
        return None
    return coefficients[1]


def _added_parameters(cell: Cell, variable: str, names: list[str]) -> dict[str, Term]:
    """Those of the parameters that are simply added to one variable's rate, each with its constant factor."""
    rate = cell.rates[variable]
    only_here = set(walk([rate])) - set(walk(each for name, each in cell.rates.items() if name != variable))
    found = {}
    for name in names:
        entry = parameter_term(cell, name)
        if entry not in only_here:
            continue
        factor = _factor(rate, entry)
        if factor is not None and factor.level <= Level.SETTING:
            found[name] = factor
    return found


def _usual_currents(cell: Cell) -> list[str]:
    return [name for usual in USUAL_CURRENTS for name in cell.source.parameters if name.replace("_", "") == usual]


def current_by_name(cell: Cell, voltage: str) -> str:
    """The parameter that has a usual name and is simply added to the voltage's rate, or "" if there is none."""
    return next(iter(_added_parameters(cell, voltage, _usual_currents(cell))), "")


def _is_open(factor: Term, settings: Mapping[str, float]) -> bool:
    """Whether anything passes a factor under these settings."""
    with np.errstate(all="ignore"):
        return bool(abs(evaluate([factor], lambda name: np.float64(settings.get(name, 0.0)))[0]) > 0)


def likely_current(cell: Cell, voltage: str, settings: Mapping[str, float]) -> str:
    """The parameter that enters the voltage's rate as an applied current does, or "" if there is none."""
    if usual := current_by_name(cell, voltage):
        return usual
    added = _added_parameters(cell, voltage, list(cell.source.parameters))
    entries = {parameter_term(cell, name) for name in added}
    added = {name: factor for name, factor in added.items() if _is_open(factor, settings)}
    if named := [name for name in added if _LIKE_A_CURRENT.search(name)]:
        return named[0]
    v = symbol(voltage, Level.STATE)
    pairs = [each.parts for each in walk([cell.rates[voltage]]) if each.operation in ("add", "subtract")]
    potentials = {part for pair in pairs if v in pair for part in pair}  # such as el in gl*(v-el)
    for name, factor in added.items():
        is_in_product = not entries.isdisjoint(walk([factor]))  # in r*s, either may be the current
        is_potential = parameter_term(cell, name) in potentials or name.startswith(("e", "v"))
        if not (is_potential or is_in_product):
            return name
    return ""


def _evidence(cell: Cell, name: str) -> int:
    """How much speaks for a variable being the voltage."""
    x = symbol(name, Level.STATE)
    rate = cell.rates[name]
    others = [each for variable, each in cell.rates.items() if variable != name]
    takes_current = bool(current_by_name(cell, name))
    is_reset = any(resets(jump, name) for jump in cell.jumps)
    opens_gates = any(each.operation == "exp" and variables_in(each) == {name} for each in walk(others))
    is_nonlinear = name in variables_in(rate) and _factor(rate, x) is None
    points = sum(STRONG for sign in (takes_current, is_reset, opens_gates) if sign)
    if is_nonlinear:
        points += WEAK
    # A recovery variable or a velocity may be called v too.
    only_follows = not points and len(variables_in(rate) - {name, TIME}) == 1
    if only_follows or x in others:
        return points
    if name == "v":
        return points + CALLED_V
    if _LIKE_A_VOLTAGE.fullmatch(name):
        return points + STRONG
    return points


@functools.lru_cache(maxsize=64)
def likely_voltages(cell: Cell) -> tuple[str, ...]:
    """The variables that may be the voltage, in the file's order. More than one leave a doubt."""
    points = {name: _evidence(cell, name) for name in cell.source.rates}
    best = max(points.values())
    if not best:
        return tuple(points)
    least = max(best - WEAK, WEAK)
    return tuple(name for name in points if points[name] >= least)
