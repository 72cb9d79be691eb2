"""XPPAUT's operators and built-in functions, as terms. A truth value is the number 1 or 0."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple

from engine.stepping.terms import Level, Term, apply, exp, lift, nonzero, tanh, where

HIGHEST_PRODUCT = 64  # a whole power up to this is multiplied out


class BuiltIn(NamedTuple):
    arguments: int
    term: Callable[..., Term]


def _number(condition: Term) -> Term:
    return where(condition, 1.0, 0.0)


def truth(x: Term) -> Term:
    """The condition that x is not 0."""
    if x.operation == "where" and (x.parts[1].value, x.parts[2].value) == (1, 0):
        return x.parts[0]
    return apply("unequal", x, 0.0)


def _multiplied_out(base: Term, exponent: float) -> Term:
    """A power whose exponent is a whole number or a half."""
    whole = int(abs(exponent))
    product = base**whole if whole else lift(1)
    if not exponent.is_integer():
        product = product * apply("sqrt", base)
    if exponent < 0:
        return 1 / product
    return product


def _power(base: Term, exponent: Term) -> Term:
    n = exponent.value
    if base.level > Level.NUMBER and abs(n) <= HIGHEST_PRODUCT and (2 * n).is_integer():
        return _multiplied_out(base, n)
    if base.value > 0 and exponent.level > Level.SETTING:
        return exp(math.log(base.value) * exponent)
    return apply("power", base, exponent)


def _mod(x: Term, y: Term) -> Term:
    """The remainder of a division that rounds towards 0, plus y if that is negative."""
    rest = apply("fmod", x, y)
    return where(rest < 0, rest + y, rest)


def _sinh(x: Term) -> Term:
    return (exp(x) - 1) * (0.5 + 0.5 * exp(-x))  # in this form, x / sinh(x) is seen to have no pole


def tabulated(value_at: Callable[[Term], Term], points: int, low: float, high: float, x: Term) -> Term:
    """The line through the two nearest of a table's points. Beyond the table's ends, the outermost lines go on.

    The two values are worked out where they are needed, so the table takes no memory and follows the parameters.
    """
    spacing = (high - low) / (points - 1)
    place = (x - low) / spacing
    below = where(place < 1, 0.0, where(place < points - 2, apply("floor", place), points - 2))
    left = value_at(low + spacing * below)
    right = value_at(low + spacing * (below + 1))
    return left + (right - left) * (place - below)


OPERATORS: dict[str, Callable[[Term, Term], Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / nonzero(b),
    "^": _power,
    "**": _power,
    "&": lambda a, b: where(truth(a), _number(truth(b)), 0.0),
    "|": lambda a, b: where(truth(a), 1.0, _number(truth(b))),
    "<": lambda a, b: _number(a < b),
    ">": lambda a, b: _number(a > b),
    "<=": lambda a, b: _number(a <= b),
    ">=": lambda a, b: _number(a >= b),
    "!=": lambda a, b: _number(apply("unequal", a, b)),
    "==": lambda a, b: 1 - _number(apply("unequal", a, b)),
}
PREFIXES: dict[str, Callable[[Term], Term]] = {
    "+": lambda x: x,
    "-": operator.neg,
    "not": lambda x: where(truth(x), 0.0, 1.0),
}
_PLAIN = ("sin", "cos", "asin", "acos", "atan", "sqrt", "abs", "log", "erf", "erfc", "lgamma")
FUNCTIONS: dict[str, BuiltIn] = {
    **{name: BuiltIn(1, functools.partial(apply, name)) for name in _PLAIN},
    **{name: BuiltIn(2, functools.partial(apply, name)) for name in ("atan2", "besselj", "bessely")},
    "exp": BuiltIn(1, exp),
    "ln": BuiltIn(1, functools.partial(apply, "log")),
    "log10": BuiltIn(1, lambda x: apply("log", x) / math.log(10)),
    "tan": BuiltIn(1, lambda x: apply("sin", x) / apply("cos", x)),
    "sinh": BuiltIn(1, _sinh),
    "cosh": BuiltIn(1, lambda x: 0.5 * (exp(x) + exp(-x))),
    "tanh": BuiltIn(1, tanh),
    "heav": BuiltIn(1, lambda x: where(x < 0, 0.0, 1.0)),
    "sign": BuiltIn(1, lambda x: where(x > 0, 1.0, where(x < 0, -1.0, 0.0))),
    "flr": BuiltIn(1, functools.partial(apply, "floor")),
    "ceil": BuiltIn(1, lambda x: -apply("floor", -x)),
    "mod": BuiltIn(2, _mod),
    "max": BuiltIn(2, lambda a, b: where(a < b, b, a)),
    "min": BuiltIn(2, lambda a, b: where(b < a, b, a)),
}
RANDOM = {"ran": 1, "normal": 2}  # with their numbers of arguments
REFUSED = {
    "delay": "a delayed variable",
    "del_shft": "a delayed variable",
    "shift": "a place in an array",
    "ishift": "a place in an array",
    "set": "an assignment inside a formula",
    "hom_bcs": "a boundary condition",
    "poisson": "a random count",
    "besseli": "a modified Bessel function",
}
