"""A method of second order for conductance models, derived from their one set of equations.

The gates run half a step ahead of the voltage. With the gates fixed, the voltage's equation is linear, and takes the
trapezoidal rule. With the voltage fixed, each gate's is linear, and is solved. So a step needs the curves and the
network's sums only once, and it is stable at any length.
"""

from __future__ import annotations

from engine.stepping.polynomials import polynomial
from engine.stepping.terms import Level, Term, Terms, exp, substituted, symbol, walk, where

DT = symbol("dt", Level.SETTING)


def slope(rate: Term, variable: Term) -> Term | None:
    """The rate's derivative by its own variable, or None if the rate is not linear in it."""
    coefficients = polynomial(rate, variable)
    if len(coefficients) > 2 or variable in walk(coefficients):
        return None
    return coefficients[1] if len(coefficients) == 2 else 0 * variable


def _decay(rate: Term, variable: Term) -> Term:
    """The slope of a rate that is known to be linear."""
    decay = slope(rate, variable)
    assert decay is not None
    return decay


def _gate_step(decay: Term) -> Term:
    """What multiplies a linear equation's rate to give its change over a step: (exp(decay dt) - 1) / decay."""
    z = decay * DT
    if decay.level <= Level.SETTING:
        return where(z * z > 1e-12, (exp(z) - 1) / decay, DT)
    return DT / (1 + z * (z / 12 - 0.5))  # Pade's approximation of fourth order, which spares an exponential


def updates(rates: Terms, state: Terms) -> Terms:
    """The voltage's next value, and then each gate's, in which the voltage stands for its new value."""
    voltage, *gates = state
    voltage_rate, *gate_rates = rates
    following = [voltage + DT * voltage_rate / (1 - DT / 2 * _decay(voltage_rate, voltage))]
    midway: dict[Term, Term] = {}  # A gate that depends on an earlier one takes that in the middle of its step.
    for gate, printed_rate in zip(gates, gate_rates, strict=True):
        (rate,) = substituted([printed_rate], midway)
        next_value = gate + rate * _gate_step(_decay(rate, gate))
        following.append(next_value)
        midway[gate] = (gate + next_value) / 2
    return tuple(following)
