"""Rearrangements that make printed equations safe and fast. None changes their value by more than rounding."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction

from engine.stepping.terms import Level, Operand, Term, Terms, exp, lift, rewritten, walk, where

HIGHEST_POWER = 128  # A shared exponential is raised no further, since each product adds to its rounding error.
LARGEST_OFFSET = 60  # exp of more than this would leave the range of single precision
HIGHEST_DEGREE = 4


def _total(addends: list[Term]) -> Term:
    """The sum, with the addends that change least added first, so that their part can be moved out of the loop.

    The others are added in two independent chains, which the processor can work on at once.
    """
    steady = sum(sorted((each for each in addends if each.level < Level.STATE), key=lambda each: each.level), lift(0))
    moving = [each for each in addends if each.level == Level.STATE]
    if len(moving) < 4:
        return sum(moving, steady)
    return sum(moving[: len(moving) // 2], steady) + sum(moving[len(moving) // 2 :], lift(0))


def polynomial(term: Term, x: Term) -> list[Term]:
    """The term's coefficients of 1, x, x^2 and so on. A function of x, such as exp(x), counts as a coefficient."""
    found: dict[Term, list[list[Term]]] = {}  # for each power, what adds up to its coefficient
    for each in walk([term]):
        parts = [found[part] for part in each.parts]
        powers: list[list[Term]] = [[each]]
        if each is x:
            powers = [[], [lift(1)]]
        elif each.operation in ("add", "subtract"):
            sign, length = 1 if each.operation == "add" else -1, max(map(len, parts))
            left, right = ([*part, *[[]] * (length - len(part))] for part in parts)
            powers = [[*a, *(sign * addend for addend in b)] for a, b in zip(left, right, strict=True)]
        elif each.operation == "multiply" and 1 < len(parts[0]) + len(parts[1]) - 1 <= HIGHEST_DEGREE + 1:
            powers = [[] for _ in range(len(parts[0]) + len(parts[1]) - 1)]
            for i, a in enumerate(parts[0]):
                for j, b in enumerate(parts[1]):
                    powers[i + j] += [_total(a) * _total(b)] if a and b else []
        elif each.operation == "divide" and len(parts[0]) > 1:
            powers = [[_total(a) / each.parts[1]] if a else [] for a in parts[0]]
        found[each] = powers
    return [_total(addends) for addends in found[term]]


def _line(term: Term) -> tuple[Term, Term, Term] | None:
    """(x, offset, slope), if the term is a straight line in one variable x."""
    variables = [each for each in walk([term]) if each.name and each.level == Level.STATE]
    coefficients = polynomial(term, variables[0]) if len(variables) == 1 else []
    if len(coefficients) == 2 and max(each.level for each in coefficients) < Level.STATE:
        return variables[0], coefficients[0], coefficients[1]
    return None


class _Powers:
    """Whole powers of a term, each as the product of two that are already known where possible."""

    def __init__(self, base: Term) -> None:
        self.known = {1: base}

    def __getitem__(self, n: int) -> Term:
        if n not in self.known:
            pairs = [k for k in self.known if n - k in self.known]
            part = max(pairs) if pairs else n // 2 if n % 2 == 0 else 1 << (n.bit_length() - 1)
            self.known[n] = self[part] * self[n - part]
        return self.known[n]


def with_shared_exponentials(roots: Terms) -> Terms:
    """Exponentials of one variable whose slopes are whole multiples of a unit become powers of one exponential."""
    families: dict[tuple[Term, bool], list[tuple[float, float, Term]]] = defaultdict(list)
    for term in walk(roots):
        line = _line(term.parts[0]) if term.operation == "exp" else None
        # A term's value is NaN unless it is a plain number, so an offset or a slope that varies fails this test.
        if line and abs(line[1].value) < LARGEST_OFFSET and abs(line[2].value) > 0:
            families[line[0], line[2].value > 0].append((line[2].value, line[1].value, term))
    replaced: dict[Term, Term] = {}
    for (x, _), members in families.items():
        members.sort(key=lambda member: abs(member[0]))
        gentlest = members[0][0]
        ratios = [Fraction(slope / gentlest).limit_denominator(HIGHEST_POWER) for slope, _, _ in members]
        parts = math.lcm(*(each.denominator for each in ratios))
        exact = all(
            math.isclose(ratio * gentlest, each[0], rel_tol=1e-12) for ratio, each in zip(ratios, members, strict=True)
        )
        if len(members) > 1 and exact and ratios[-1] * parts <= HIGHEST_POWER:
            powers = _Powers(exp(gentlest / parts * x))
            for ratio, (_, offset, term) in zip(ratios, members, strict=True):
                replaced[term] = math.exp(offset) * powers[int(ratio * parts)]
                # Written as c / (c + e), the sigmoid 1 / (1 + k e) needs one constant fewer, and registers are scarce.
                sigmoid = math.exp(-offset) / (math.exp(-offset) + powers[int(ratio * parts)])
                replaced[1 / (1 + replaced[term])] = replaced[1 / (replaced[term] + 1)] = sigmoid
    return rewritten(roots, replaced.get)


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
                return above / where(below < 1e30, below, 1e30)
        return None

    return rewritten(roots, rule)


def _cost(roots: Terms, held: bool) -> float:
    """Roughly the instructions of one evaluation. A product that only feeds a sum is fused with it."""
    terms = [each for each in walk(roots) if each.parts and each.level > Level.SETTING]
    uses = Counter(part for each in terms for part in each.parts)

    def scales(term: Term) -> bool:
        return term.operation in ("multiply", "divide") and min(each.level for each in term.parts) <= Level.SETTING

    def fuses(term: Term) -> bool:
        products = (each for each in term.parts if each.operation == "multiply" and each.level == term.level)
        return term.operation in ("add", "subtract") and any(uses[each] == 1 and not scales(each) for each in products)

    weights = {Level.HELD: 0.25 if held else 1.0, Level.STATE: 1.0}
    return sum(weights[each.level] * (0.25 if scales(each) else 0.0 if fuses(each) else 1.0) for each in terms)


def regrouped(rates: Terms, variables: Terms, held: bool) -> Terms:
    """Each rate as printed, or gathered by powers of its own variable if that takes fewer instructions.

    With `held`, whatever does not depend on the state is worked out once for the four stages of a step.
    """
    for k, x in enumerate(variables):
        gathered: Operand = 0
        for coefficient in reversed(polynomial(rates[k], x)):
            gathered = gathered * x + coefficient
        rates = min(rates, (*rates[:k], lift(gathered), *rates[k + 1 :]), key=lambda each: _cost(each, held))
    return rates
