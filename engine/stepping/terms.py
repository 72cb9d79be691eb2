"""Terms: a record of arithmetic operations, to be carried out later.

A model's equations are plain Python. Called with terms in place of numbers, they give a graph, which can be rearranged
for speed and then evaluated on NumPy arrays or on vector lanes.
"""

from __future__ import annotations

import functools
import operator
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
TINY = 2.23e-15  # what XPPAUT divides by in place of 0


class Level(IntEnum):
    """How often a term changes."""

    NUMBER = 0
    SETTING = 1  # with the settings, and alike for all neurons
    HELD = 2  # from neuron to neuron, but not with the neuron's own state
    STATE = 3


class Term:
    """An operation on other terms, a named symbol or a number. Equal terms are one object."""

    operation: str
    parts: tuple[Term, ...]
    name: str  # empty unless it is a symbol
    value: float  # NaN unless it is a number
    level: Level

    def with_parts(self, parts: Iterable[Term]) -> Term:
        """The same operation on other parts. A symbol or a number has none, and stays as it is."""
        return apply(self.operation, *parts) if self.parts else self

    def __add__(self, other: Operand) -> Term:
        return apply("add", self, other)

    def __sub__(self, other: Operand) -> Term:
        return apply("subtract", self, other)

    def __mul__(self, other: Operand) -> Term:
        return apply("multiply", self, other)

    def __truediv__(self, other: Operand) -> Term:
        return apply("divide", self, other)

    def __pow__(self, other: Operand) -> Term:
        if not (isinstance(other, int) and other > 0):
            return apply("power", self, other)
        if other == 1:
            return self
        root = self ** (other // 2)
        if other % 2:
            return root * root * self
        return root * root

    def __radd__(self, other: float) -> Term:
        return lift(other) + self

    def __rsub__(self, other: float) -> Term:
        return lift(other) - self

    def __rmul__(self, other: float) -> Term:
        return lift(other) * self

    def __rtruediv__(self, other: float) -> Term:
        return lift(other) / self

    def __rpow__(self, other: float) -> Term:
        return lift(other) ** self

    def __neg__(self) -> Term:
        return -1 * self

    def __lt__(self, other: Operand) -> Term:
        return apply("less", self, other)

    def __gt__(self, other: Operand) -> Term:
        return apply("less", other, self)

    def __le__(self, other: Operand) -> Term:
        return apply("at_most", self, other)

    def __ge__(self, other: Operand) -> Term:
        return apply("at_most", other, self)

    def __bool__(self) -> bool:
        raise TypeError("This value changes during a run, so `if` cannot test it. Use where(condition, yes, no).")


Operand = Term | float
Terms = tuple[Term, ...]
Functions = dict[str, Callable[..., Any]]  # by the operation's name
_ARITHMETIC: Functions = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "less": operator.lt,
    "at_most": operator.le,
}


def _special(name: str, *operands: np.ndarray) -> np.ndarray:
    """One of SciPy's special functions. An operand before the last is an order, and is cut to a whole number."""
    from scipy import special

    *orders, x = operands
    return np.asarray(getattr(special, name)(*map(np.trunc, orders), x))


_NUMPY: Functions = {
    **_ARITHMETIC,
    **{name: getattr(np, name) for name in ("power", "exp", "log", "sqrt", "abs", "floor", "fmod", "where")},
    **{name: getattr(np, name) for name in ("sin", "cos", "asin", "acos", "atan", "atan2")},
    **{name: functools.partial(_special, name) for name in ("erf", "erfc")},
    "lgamma": functools.partial(_special, "gammaln"),
    "besselj": functools.partial(_special, "jv"),
    "bessely": functools.partial(_special, "yn"),
    "unequal": np.not_equal,
    "nonzero": lambda x: np.where(x == 0, TINY, x),
}
_NEUTRAL = {"add": 0, "subtract": 0, "multiply": 1, "divide": 1}  # a second operand that changes nothing
_known: weakref.WeakValueDictionary[tuple[object, ...], Term] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def _term(operation: str, level: Level, parts: Terms = (), name: str = "", value: float = np.nan) -> Term:
    """The one object for this term, which is made if it does not exist yet."""
    key = (operation, level, parts, name, repr(value))
    with _lock:
        term = _known.get(key)
        if term is None:
            term = Term()
            term.operation = operation
            term.level = level
            term.parts = parts
            term.name = name
            term.value = value
            _known[key] = term
        return term


def symbol(name: str, level: Level) -> Term:
    return _term("symbol", level, name=name)


def lift(value: Operand) -> Term:
    """A plain number as a term. A term stays as it is."""
    if isinstance(value, Term):
        return value
    return _term("number", Level.NUMBER, value=float(value))


def apply(operation: str, *operands: Operand) -> Term:
    """The term for an operation. Numbers are worked out at once, and a 0 or a 1 that changes nothing is dropped."""
    parts = tuple(map(lift, operands))
    values = [each.value for each in parts]
    level = max(each.level for each in parts)
    if level == Level.NUMBER:
        with np.errstate(all="ignore"):
            return lift(_NUMPY[operation](*map(np.float64, values)))
    neutral = _NEUTRAL.get(operation)
    if neutral is not None and values[1] == neutral:
        return parts[0]
    if operation in ("add", "multiply") and values[0] == neutral:
        return parts[1]
    if operation == "multiply" and 0 in values:
        return lift(0)
    if operation == "where" and parts[0].level == Level.NUMBER:
        condition, yes, no = parts
        return yes if condition.value else no
    return _term(operation, level, parts)


def exp(x: Operand) -> Term:
    return apply("exp", x)


def log(x: Operand) -> Term:
    return apply("log", x)


def where(condition: Term, yes: Operand, no: Operand) -> Term:
    """`yes` where a comparison holds, and `no` elsewhere. Both are always worked out."""
    return apply("where", condition, yes, no)


def _is_positive(term: Term, depth: int = 4) -> bool:
    """Whether the term's first few levels show that it is always above 0."""
    if term.operation in ("add", "multiply") and depth:
        return all(_is_positive(each, depth - 1) for each in term.parts)
    return term.operation == "exp" or term.value > 0


def nonzero(x: Term) -> Term:
    """A divisor that is tiny where x is 0, so that 0/0 is 0."""
    return x if _is_positive(x) else apply("nonzero", x)


def tanh(x: Term) -> Term:
    return 2 / (1 + exp(-2 * x)) - 1


def walk(roots: Iterable[Term]) -> list[Term]:
    """Every term under some roots, once each, with parts before wholes."""
    finished: dict[Term, None] = {}  # an ordered set
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        term, parts_are_finished = stack.pop()
        if parts_are_finished:
            finished[term] = None
        elif term not in finished:
            stack.append((term, True))
            stack.extend((part, False) for part in reversed(term.parts))
    return list(finished)


def rewritten(roots: Iterable[Term], rule: Callable[[Term], Term | None]) -> Terms:
    """The roots, with each term replaced by what `rule` gives for it, if anything. Parts are replaced first."""
    roots = tuple(roots)
    new: dict[Term, Term] = {}
    for term in walk(roots):
        rebuilt = term.with_parts(new[each] for each in term.parts)
        replacement = rule(rebuilt)
        new[term] = rebuilt if replacement is None else replacement
    return tuple(new[each] for each in roots)


def substituted(roots: Iterable[Term], values: Mapping[Term, Term]) -> Terms:
    """The roots, with some symbols replaced all at once."""
    roots = tuple(roots)
    new: dict[Term, Term] = {}
    for term in walk(roots):
        if term.parts:
            new[term] = term.with_parts(new[each] for each in term.parts)
        else:
            new[term] = values.get(term, term)
    return tuple(new[each] for each in roots)


def evaluate(roots: Iterable[Term], value_of: Callable[[str], T], functions: Functions = _NUMPY) -> list[T]:
    """Work terms out from their symbols' values. `functions` does what Python's operators cannot."""
    roots = tuple(roots)
    operations = _ARITHMETIC | functions
    values: dict[Term, Any] = {}
    for term in walk(roots):
        if term.parts:
            values[term] = operations[term.operation](*(values[each] for each in term.parts))
        elif term.name:
            values[term] = value_of(term.name)
        else:
            values[term] = term.value
    return [values[each] for each in roots]


def spelt_out(roots: Iterable[Term]) -> str:
    """A text that differs whenever the terms do."""
    roots = tuple(roots)
    place = {term: k for k, term in enumerate(walk(roots))}
    lines = [f"{term.operation} {term.name} {term.value} {[place[each] for each in term.parts]}" for term in place]
    return "\n".join([*lines, str([place[each] for each in roots])])
