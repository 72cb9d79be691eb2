"""A term seen as a polynomial in one of its parts."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from engine.stepping.terms import Level, Term, lift, walk

HIGHEST_DEGREE = 4  # A product of a higher degree counts as a coefficient.

Expansion = list[list[Term]]  # for 1, x, x^2 and so on, the addends that make up the coefficient


class Line(NamedTuple):
    """offset + slope x"""

    offset: Term
    slope: Term


def _total(addends: list[Term]) -> Term:
    """The sum, with the addends that change least added first, so that their part can be moved out of the loop.

    Four or more of the others are added in two independent chains, which the processor can work on at once.
    """
    steady = sorted((each for each in addends if each.level < Level.STATE), key=lambda each: each.level)
    steady_total = sum(steady, lift(0))
    moving = [each for each in addends if each.level == Level.STATE]
    if len(moving) < 4:
        return sum(moving, steady_total)
    half = len(moving) // 2
    return sum(moving[:half], steady_total) + sum(moving[half:], lift(0))


def _sum(left: Expansion, right: Expansion, sign: int) -> Expansion:
    """left + sign right"""
    pairs = itertools.zip_longest(left, right, fillvalue=())
    return [[*of_left, *(sign * addend for addend in of_right)] for of_left, of_right in pairs]


def _product(left: Expansion, right: Expansion) -> Expansion:
    product: Expansion = [[] for _ in range(len(left) + len(right) - 1)]
    for left_power, of_left in enumerate(left):
        for right_power, of_right in enumerate(right):
            if of_left and of_right:
                product[left_power + right_power].append(_total(of_left) * _total(of_right))
    return product


def _expanded(term: Term, parts: list[Expansion]) -> Expansion:
    """A term's expansion from those of its parts."""
    degrees = [len(part) - 1 for part in parts]
    if term.operation == "add":
        return _sum(parts[0], parts[1], 1)
    if term.operation == "subtract":
        return _sum(parts[0], parts[1], -1)
    if term.operation == "multiply" and 0 < sum(degrees) <= HIGHEST_DEGREE:
        return _product(*parts)
    if term.operation == "divide" and degrees[0] > 0:
        _, divisor = term.parts
        return [[_total(addends) / divisor] if addends else [] for addends in parts[0]]
    return [[term]]


def polynomial(term: Term, x: Term) -> list[Term]:
    """The term's coefficients of 1, x, x^2 and so on. A function of x, such as exp(x), counts as a coefficient."""
    expansions: dict[Term, Expansion] = {x: [[], [lift(1)]]}
    for each in walk([term]):
        if each is not x:
            expansions[each] = _expanded(each, [expansions[part] for part in each.parts])
    return [_total(addends) for addends in expansions[term]]


def straight_line(term: Term, x: Term) -> Line | None:
    """The term's two coefficients, if it is of the first degree in x. As in `polynomial`, they may still hold x."""
    coefficients = polynomial(term, x)
    return Line(*coefficients) if len(coefficients) == 2 else None
