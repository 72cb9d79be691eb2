"""Sudden changes of the state, such as the reset after a spike.

After a step, the earliest crossing within it is found by linear interpolation. The state jumps there, and the rest of
the step is taken anew. That is repeated until nothing more is due, so one jump may set off another.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

from engine.stepping.terms import Level, Term, Terms, apply, lift, substituted, symbol, where

PULSE = "(spike)"  # a variable of this name is 0, except after a step in which a jump set it
SPARE_ROUNDS = 8  # a step may hold this many jumps more than there are kinds; after that the run has diverged
PAST = 1e-10  # a jump comes this share of a step late, so that its condition has surely passed 0
_SPENT, _NEVER = 1e30, 2.0


class Jump(NamedTuple):
    """When `condition` rises (`sign` 1) or falls (-1) through 0, or lands on it (0), some variables get new values."""

    sign: int
    condition: Term
    assignments: tuple[tuple[str, Term], ...]  # each sees those before it
    is_reset: bool = False  # it is also made in a step that begins beyond the threshold

    @property
    def terms(self) -> Terms:
        return (self.condition, *(value for _, value in self.assignments))


class Round(NamedTuple):
    """The terms for one jump. They read the state at the end of the step, and the `carried` values."""

    carried: tuple[str, ...]  # the state at the latest jump, the share of the step left, and each earlier condition
    first: Terms  # the carried values at first, from the state before the step
    due: Terms  # one term, which is 1 where a jump is due
    following: Terms  # the carried values after the jump


def _level(jump: Jump, values: dict[Term, Term]) -> Term:
    return (jump.sign or 1) * substituted([jump.condition], values)[0]


def _made(jump: Jump, values: dict[Term, Term]) -> dict[Term, Term]:
    """Some variables' values after the jump."""
    after = dict(values)
    for name, value in jump.assignments:
        after[symbol(name, Level.STATE)] = substituted([value], after)[0]
    return after


def _first_level(jump: Jump) -> Term:
    """The level before a step. A neuron that is beyond its reset's threshold counts as having just passed it.

    That holds only if the reset leads back, at once or by repeated subtraction.
    """
    level = _level(jump, {})
    if not (jump.is_reset and jump.sign):
        return level
    after = _made(jump, {})
    once = _level(jump, after)
    twice = _level(jump, _made(jump, after))
    overdue = where(once < 0, -1.0, where(twice < once, -1.0, level))
    return where(level > 0, overdue, level)


def _moment(jump: Jump, earlier: Term, start: Term, end: Term) -> Term:
    """The share of the step at which a jump is due. `earlier` is its level before the latest jump of any kind."""
    if jump.sign == 0:
        return where(apply("unequal", end, 0.0), _NEVER, where(apply("unequal", earlier, _SPENT), 1.0, _NEVER))
    crossing = where(end >= 0, where(earlier < _SPENT, start / (start - end), _NEVER), _NEVER)
    return where(start < 0, crossing, where(earlier < 0, 0.0, _NEVER))


def round_of(jumps: tuple[Jump, ...], state: Terms) -> Round:
    names = (*(f"{x.name} before" for x in state), "share left", *(f"level {k}" for k in range(len(jumps))))
    carried = [symbol(name, Level.STATE) for name in names]
    before, left, earlier = dict(zip(state, carried, strict=False)), carried[len(state)], carried[len(state) + 1 :]
    moments = [
        _moment(jump, level, _level(jump, before), _level(jump, {})) for jump, level in zip(jumps, earlier, strict=True)
    ]
    soonest = functools.reduce(lambda a, b: where(b < a, b, a), moments)
    share = where(soonest < 1 - PAST, soonest + PAST, 1.0)
    reached = {x: before[x] + share * (x - before[x]) for x in state}
    after = dict(reached)
    for jump, moment in zip(jumps, moments, strict=True):
        for name, value in jump.assignments:
            x = symbol(name, Level.STATE)
            after[x] = where(moment <= share, substituted([value], after)[0], after[x])
    levels = []
    for jump, moment in zip(jumps, moments, strict=True):
        # A jump that leaves its own condition at 0 must not be set off again by rounding.
        moved = apply("unequal", _level(jump, after), _level(jump, reached))
        levels.append(where(moment <= share, where(moved, 1.0, _SPENT), _level(jump, reached)))
    due = soonest < _NEVER
    following = (*after.values(), left * (1 - share), *levels)
    return Round(
        names,
        (*(lift(0) if x.name == PULSE else x for x in state), lift(1), *map(_first_level, jumps)),
        (where(due, 1.0, 0.0),),
        tuple(where(due, new, old) for new, old in zip(following, carried, strict=True)),
    )
