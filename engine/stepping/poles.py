"""Quotients that are 0/0 at one point and smooth around it, such as x / (exp(x) - 1), taken from their series there.

A product is split into its factors. A factor such as exp(u) - 1 is u times something that is never 0, so u can be
cancelled against a factor on the other side of the fraction. The rest of the product may be anything, which covers
the Goldman-Hodgkin-Katz current too.
"""

from __future__ import annotations

import functools
import itertools
import math
import zlib
from typing import NamedTuple

import numpy as np

from engine.stepping.shortcuts import polynomial
from engine.stepping.terms import Level, Term, Terms, evaluate, lift, nonzero, rewritten, walk, where

MOST_FACTORS = 16  # a longer product is split no further
MOST_TRIED = 12  # parts of an argument in which it may be a straight line


class _Factor(NamedTuple):
    """A factor as `scale` times `core`, divided by `ramp`. The ramp is 1 where the core is 0."""

    core: Term
    scale: Term
    ramp: Term

    @property
    def is_plain(self) -> bool:
        return self.ramp.level == Level.NUMBER


def _always_equal(one: Term, other: Term) -> bool:
    """Whether two terms agree at a few arbitrary values of their symbols."""
    with np.errstate(all="ignore"):
        a, b = evaluate((one, other), lambda name: np.random.default_rng(zlib.crc32(name.encode())).uniform(1, 2, 3))
        return bool(np.isfinite(a).all() and np.allclose(a, b, rtol=1e-9, atol=0))


def _split(term: Term) -> tuple[list[Term], list[Term]]:
    """The factors above and below the line of a fraction."""
    sides: tuple[list[Term], list[Term]] = ([], [])
    waiting = [(term, 0)]
    while waiting:
        each, side = waiting.pop()
        if each.operation == "nonzero":
            waiting.append((each.parts[0], side))
        elif each.operation in ("multiply", "divide") and len(waiting) + sum(map(len, sides)) < MOST_FACTORS:
            waiting += [(each.parts[1], side ^ (each.operation == "divide")), (each.parts[0], side)]
        elif (power := _power_of_tanh(each)) is not None:
            sides[side].append(1 - power)
            sides[1 - side].append(1 + power)
        else:
            sides[side].append(each)
    return sides


def _power_of_tanh(term: Term) -> Term | None:
    """E, if the term is 2 / (1 + E) - 1."""
    power = term
    for k in (0, 1, 1):
        power = power.parts[k] if len(power.parts) == 2 else term
    return power if power.operation == "exp" and term is 2 / (1 + power) - 1 else None


def _as_factor(term: Term, single: bool) -> _Factor:
    if term.operation == "sin":
        x = term.parts[0]
        return _Factor(x, lift(1), where(x * x < 1e-8, 1 + x * x / 6, x / term))
    if term.operation in ("add", "subtract"):
        for power in itertools.islice((each for each in walk([term]) if each.operation == "exp"), MOST_TRIED):
            x, shape = power.parts[0], polynomial(term, power)
            if len(shape) == 2 and _always_equal(shape[0], -shape[1]):
                square = x * x
                series = 1 - 0.5 * x + square * (1 / 12 - square * (1 / 720))
                return _Factor(x, shape[1], where(square < (0.25 if single else 0.0025), series, x / (power - 1)))
    return _Factor(term, lift(1), lift(1))


def _ratio(top: Term, bottom: Term, by_settings: bool) -> Term | None:
    """top / bottom without 0/0, if the two are straight lines that are 0 at the same point.

    With `by_settings`, that may also be so only for some settings, as where each has a parameter of its own for it.
    """
    under_top = set(walk([top]))
    shared = [each for each in walk([bottom]) if each.level > Level.NUMBER and each in under_top]
    for x in sorted(shared, key=lambda each: -each.level)[:MOST_TRIED]:
        above, below = polynomial(top, x), polynomial(bottom, x)
        if len(above) != 2 or len(below) != 2 or x in walk([*above, *below]):
            continue
        one, other, slopes = above[0] * below[1], below[0] * above[1], above[1] / nonzero(below[1])
        if _always_equal(one, other):
            return slopes
        if by_settings and Level.NUMBER < (one - other).level < x.level:
            return where((one - other) ** 2 <= 1e-24 * one**2, slopes, top / nonzero(bottom))
    return None


def without_poles(roots: Terms, single: bool) -> Terms:
    as_factor = functools.cache(lambda term: _as_factor(term, single))

    def cancel(above: list[Term], below: list[Term], by_settings: bool) -> bool:
        for upper, lower in itertools.product(above, below):
            top, bottom = as_factor(upper), as_factor(lower)
            if bottom.is_plain and (top.is_plain or by_settings):
                continue
            if (ratio := _ratio(top.core, bottom.core, by_settings)) is not None:
                above.remove(upper)
                below.remove(lower)
                above.append(ratio * top.scale / nonzero(bottom.scale) * bottom.ramp / top.ramp)
                return True
        return False

    def rule(term: Term) -> Term | None:
        if term.operation not in ("multiply", "divide"):
            return None
        above, below = _split(term)
        count = len(below)
        while cancel(above, below, False):
            pass
        if len(below) == count and not (term.operation == "divide" and cancel(above, below, True)):
            return None
        return math.prod(above, start=lift(1)) / math.prod(map(nonzero, below), start=lift(1))

    return rewritten(roots, rule)
