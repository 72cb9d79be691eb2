"""A method of second order for conductance models, derived from their one set of equations.

The gates run half a step ahead of the voltage. With the gates fixed, the voltage's equation is linear, and takes the
trapezoidal rule. With the voltage fixed, each gate's is linear, and is solved. So a step needs the curves and the
network's sums only once, and it is stable at any length.
"""

from __future__ import annotations

from engine.stepping.shortcuts import polynomial
from engine.stepping.terms import Level, Term, Terms, exp, rewritten, symbol, walk, where

DT = symbol("dt", Level.SETTING)


def slope(rate: Term, variable: Term) -> Term | None:
    """The rate's derivative by its own variable, or None if the rate is not linear in it."""
    coefficients = polynomial(rate, variable)
    if len(coefficients) > 2 or variable in walk(coefficients):
        return None
    return coefficients[1] if len(coefficients) == 2 else 0 * variable


def _gate_step(decay: Term) -> Term:
    """What multiplies a linear equation's rate to give its change over a step: (exp(decay dt) - 1) / decay."""
    z = decay * DT
    if decay.level <= Level.SETTING:
        return where(z * z > 1e-12, (exp(z) - 1) / decay, DT)
    return DT / (1 + z * (z / 12 - 0.5))  # Pade's approximation of fourth order, which spares an exponential


def updates(rates: Terms, state: Terms) -> Terms:
    """The voltage's next value, and then each gate's, in which the voltage stands for its new value."""
    following: list[Term] = []
    midway: dict[Term, Term] = {}  # a gate that depends on an earlier one takes that in the middle of its step
    for rate, variable in zip(rates, state, strict=True):
        (rate,) = rewritten([rate], lambda term: midway.get(term) if term.name else None)
        decay = slope(rate, variable)
        assert decay is not None
        if following:
            following.append(variable + rate * _gate_step(decay))
            midway[variable] = (variable + following[-1]) / 2
        else:
            following.append(variable + DT * rate / (1 - DT / 2 * decay))
    return tuple(following)
