"""Rearrangements that make printed equations safe and fast. None changes their value by more than rounding."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple

from engine.stepping.polynomials import polynomial, straight_line
from engine.stepping.terms import Level, Operand, Term, Terms, exp, lift, rewritten, walk, where

HIGHEST_POWER = 128  # A shared exponential is raised no further, since each product adds to its rounding error.
LARGEST_OFFSET = 60  # exp of more than this would leave the range of single precision
LARGEST_DIVISOR = 1e30  # in single precision
SCALING_COST = 0.25  # Constant factors are often merged with one another, so a product with one counts for less.


class _Exponential(NamedTuple):
    """`term` is exp(offset + slope variable)."""

    term: Term
    variable: Term
    offset: float
    slope: float


def _as_exponential(term: Term) -> _Exponential | None:
    """The term's parts, if it is the exponential of a straight line in one variable with plain numbers."""
    if term.operation != "exp":
        return None
    (argument,) = term.parts
    variables = [each for each in walk([argument]) if each.name and each.level == Level.STATE]
    if len(variables) != 1:
        return None
    line = straight_line(argument, variables[0])
    # A term's value is NaN unless it is a plain number, so an offset or a slope that varies fails this test.
    if line and abs(line.offset.value) < LARGEST_OFFSET and abs(line.slope.value) > 0:
        return _Exponential(term, variables[0], line.offset.value, line.slope.value)
    return None


class _Powers:
    """Whole powers of a term, each as the product of two that are already known where possible."""

    def __init__(self, base: Term) -> None:
        self._known = {1: base}

    def __getitem__(self, exponent: int) -> Term:
        if exponent not in self._known:
            part = self._first_part(exponent)
            self._known[exponent] = self[part] * self[exponent - part]
        return self._known[exponent]

    def _first_part(self, exponent: int) -> int:
        with_known_rest = [part for part in self._known if exponent - part in self._known]
        if with_known_rest:
            return max(with_known_rest)
        if exponent % 2 == 0:
            return exponent // 2
        return 2 ** (exponent.bit_length() - 1)  # the largest power of two in it


def _as_powers(family: list[_Exponential]) -> dict[Term, Term]:
    """Replacements that make some exponentials of one variable powers of a single one. There may be none."""
    family = sorted(family, key=lambda member: abs(member.slope))
    gentlest = family[0]
    ratios = [Fraction(member.slope / gentlest.slope).limit_denominator(HIGHEST_POWER) for member in family]
    denominator = math.lcm(*(ratio.denominator for ratio in ratios))
    are_exact = all(
        math.isclose(ratio * gentlest.slope, member.slope, rel_tol=1e-12)
        for ratio, member in zip(ratios, family, strict=True)
    )
    if len(family) < 2 or not are_exact or ratios[-1] * denominator > HIGHEST_POWER:
        return {}
    powers = _Powers(exp(gentlest.slope / denominator * gentlest.variable))
    replacements = {}
    for ratio, member in zip(ratios, family, strict=True):
        power = powers[int(ratio * denominator)]
        scaled = math.exp(member.offset) * power
        replacements[member.term] = scaled
        # Written as c / (c + e), the sigmoid 1 / (1 + k e) needs one constant fewer, and registers are scarce.
        sigmoid = math.exp(-member.offset) / (math.exp(-member.offset) + power)
        replacements[1 / (1 + scaled)] = sigmoid
        replacements[1 / (scaled + 1)] = sigmoid
    return replacements


def with_shared_exponentials(roots: Terms) -> Terms:
    """Exponentials of one variable whose slopes are whole multiples of a unit become powers of one exponential."""
    families: dict[tuple[Term, bool], list[_Exponential]] = defaultdict(list)
    for term in walk(roots):
        if exponential := _as_exponential(term):
            is_rising = exponential.slope > 0
            families[exponential.variable, is_rising].append(exponential)
    replacements: dict[Term, Term] = {}
    for family in families.values():
        replacements |= _as_powers(family)
    return rewritten(roots, replacements.get)


def with_bounded_divisors(roots: Terms) -> Terms:
    """Cap the divisors that hold an exponential.

    In single precision, 1 / (1 + a huge exponential) is a denormal number, and some processors are very slow on those.
    """

    def has_exponential(term: Term) -> bool:
        return any(each.operation == "exp" and each.level == Level.STATE for each in walk([term]))

    def rule(term: Term) -> Term | None:
        if term.operation == "divide" and term.level == Level.STATE and term.parts[1].operation == "add":
            above, below = term.parts
            if has_exponential(below) and not has_exponential(above):
                return above / where(below < LARGEST_DIVISOR, below, LARGEST_DIVISOR)
        return None

    return rewritten(roots, rule)


def _only_scales(term: Term) -> bool:
    """Whether it multiplies or divides by a constant."""
    return term.operation in ("multiply", "divide") and min(each.level for each in term.parts) <= Level.SETTING


def _cost(roots: Terms, held: bool) -> float:
    """Roughly the instructions of one evaluation."""
    operations = [each for each in walk(roots) if each.parts and each.level > Level.SETTING]
    uses = Counter(part for each in operations for part in each.parts)

    def is_fused(term: Term) -> bool:
        """Whether it is a sum that makes one instruction with a product, which nothing else needs."""
        if term.operation not in ("add", "subtract"):
            return False
        products = [each for each in term.parts if each.operation == "multiply" and each.level == term.level]
        return any(uses[each] == 1 and not _only_scales(each) for each in products)

    total = 0.0
    for term in operations:
        if is_fused(term):
            continue
        cost = SCALING_COST if _only_scales(term) else 1.0
        if held and term.level == Level.HELD:
            cost /= 4  # The four stages share it.
        total += cost
    return total


def regrouped(rates: Terms, variables: Terms, held: bool) -> Terms:
    """Each rate as printed, or gathered by powers of its own variable if that takes fewer instructions.

    With `held`, whatever does not depend on the state is worked out once for the four stages of a step.
    """
    for k, x in enumerate(variables):
        gathered: Operand = 0
        for coefficient in reversed(polynomial(rates[k], x)):
            gathered = gathered * x + coefficient
        candidate = (*rates[:k], lift(gathered), *rates[k + 1 :])
        if _cost(candidate, held) < _cost(rates, held):
            rates = candidate
    return rates
