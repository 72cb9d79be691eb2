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
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.stepping.polynomials import straight_line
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

    def arbitrary_values(name: str) -> np.ndarray:
        return np.random.default_rng(zlib.crc32(name.encode())).uniform(1, 2, 3)

    with np.errstate(all="ignore"):
        first, second = evaluate((one, other), arbitrary_values)
        return bool(np.isfinite(first).all() and np.allclose(first, second, rtol=1e-9, atol=0))


def _split(term: Term) -> tuple[list[Term], list[Term]]:
    """The factors above and below the line of a fraction."""
    above: list[Term] = []
    below: list[Term] = []
    unsorted = [(term, above, below)]  # each with the side that it is on, and the opposite side
    while unsorted:
        each, side, opposite = unsorted.pop()
        has_room = len(unsorted) + len(above) + len(below) < MOST_FACTORS
        if each.operation == "nonzero":
            unsorted.append((each.parts[0], side, opposite))
        elif each.operation == "multiply" and has_room:
            left, right = each.parts
            unsorted += [(right, side, opposite), (left, side, opposite)]
        elif each.operation == "divide" and has_room:
            dividend, divisor = each.parts
            unsorted += [(divisor, opposite, side), (dividend, side, opposite)]
        elif (exponential := _exponential_in_tanh(each)) is not None:
            side.append(1 - exponential)
            opposite.append(1 + exponential)
        else:
            side.append(each)
    return above, below


def _exponential_in_tanh(term: Term) -> Term | None:
    """E, if the term is 2 / (1 + E) - 1. That is how `tanh` is written, and it equals (1 - E) / (1 + E)."""
    inner = term
    for place in (0, 1, 1):  # to the quotient, to its divisor, and to that sum's second addend
        if len(inner.parts) != 2:
            return None
        inner = inner.parts[place]
    if inner.operation == "exp" and term is 2 / (1 + inner) - 1:
        return inner
    return None


def _as_factor(term: Term, single: bool) -> _Factor:
    """sin(x) and c (exp(x) - 1) have the core x. Any other factor is its own core."""
    if term.operation == "sin":
        (x,) = term.parts
        return _Factor(x, scale=lift(1), ramp=where(x * x < 1e-8, 1 + x * x / 6, x / term))
    if term.operation in ("add", "subtract"):
        exponentials = [each for each in walk([term]) if each.operation == "exp"]
        for exponential in exponentials[:MOST_TRIED]:
            line = straight_line(term, exponential)
            if line and _always_equal(line.offset, -line.slope):
                return _Factor(exponential.parts[0], scale=line.slope, ramp=_exponential_ramp(exponential, single))
    return _Factor(term, scale=lift(1), ramp=lift(1))


def _exponential_ramp(exponential: Term, single: bool) -> Term:
    """x / (exp(x) - 1), from its series wherever the subtraction would lose digits."""
    (x,) = exponential.parts
    square = x * x
    series = 1 - 0.5 * x + square * (1 / 12 - square * (1 / 720))
    largest_square = 0.25 if single else 0.0025
    return where(square < largest_square, series, x / (exponential - 1))


def _ratio(top: Term, bottom: Term, by_settings: bool) -> Term | None:
    """top / bottom without 0/0, if the two are straight lines that are 0 at the same point.

    With `by_settings`, that may also be so only for some settings, as where each has a parameter of its own for it.
    """
    under_top = set(walk([top]))
    shared = [each for each in walk([bottom]) if each.level > Level.NUMBER and each in under_top]
    for x in sorted(shared, key=lambda each: -each.level)[:MOST_TRIED]:
        upper = straight_line(top, x)
        lower = straight_line(bottom, x)
        if not upper or not lower or x in walk([*upper, *lower]):
            continue
        # The two lines have the same zero where these cross products are equal.
        one = upper.offset * lower.slope
        other = lower.offset * upper.slope
        ratio_of_slopes = upper.slope / nonzero(lower.slope)
        if _always_equal(one, other):
            return ratio_of_slopes
        if by_settings and Level.NUMBER < (one - other).level < x.level:
            return where((one - other) ** 2 <= 1e-24 * one**2, ratio_of_slopes, top / nonzero(bottom))
    return None


def _cancel_a_pair(
    above: list[Term], below: list[Term], as_factor: Callable[[Term], _Factor], by_settings: bool
) -> bool:
    """Replace two factors that vanish together, one on each side, with their ratio. Returns whether it found two."""
    for upper, lower in itertools.product(above, below):
        top = as_factor(upper)
        bottom = as_factor(lower)
        if bottom.is_plain and (top.is_plain or by_settings):
            continue
        ratio = _ratio(top.core, bottom.core, by_settings)
        if ratio is not None:
            above.remove(upper)
            below.remove(lower)
            above.append(ratio * top.scale / nonzero(bottom.scale) * bottom.ramp / top.ramp)
            return True
    return False


def without_poles(roots: Terms, single: bool) -> Terms:
    """The roots with each removable 0/0 replaced by its series. With `single`, the series reaches further."""
    as_factor = functools.cache(functools.partial(_as_factor, single=single))

    def smoothed(term: Term) -> Term | None:
        if term.operation not in ("multiply", "divide"):
            return None
        above, below = _split(term)
        has_cancelled = False
        while _cancel_a_pair(above, below, as_factor, by_settings=False):
            has_cancelled = True
        if not has_cancelled and term.operation == "divide":
            has_cancelled = _cancel_a_pair(above, below, as_factor, by_settings=True)
        if not has_cancelled:
            return None
        return math.prod(above, start=lift(1)) / math.prod(map(nonzero, below), start=lift(1))

    return rewritten(roots, smoothed)
