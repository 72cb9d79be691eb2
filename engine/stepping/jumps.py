"""Sudden changes of the state, such as the reset after a spike.

After a step, the earliest crossing within it is found by linear interpolation. The state jumps there, and the rest of
the step is taken anew. That is repeated until nothing more is due, so one jump may set off another.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import NamedTuple

from engine.stepping.terms import Level, Term, Terms, apply, lift, substituted, symbol, walk, where

PULSE = "(spike)"  # a variable of this name is 0, except after a step in which a jump set it
AS_FOUND = " (as found)"  # after a variable's name: its value before any of the assignments of one moment
SPARE_ROUNDS = 8  # a step may hold this many jumps more than there are kinds; after that the run has diverged
PAST = 1e-10  # a jump comes this share of a step late, so that its condition has surely passed 0
_NEVER = 2.0  # the moment of a jump that is not due, as a share of the step
_SPENT = 1e30  # stands for the level of a jump that has been made, and that left its own condition as it was

Values = dict[Term, Term]  # by the variable; one that is left out keeps its value


class Jump(NamedTuple):
    """When `condition` rises (`sign` 1) or falls (-1) through 0, or lands on it (0), some variables get new values."""

    sign: int
    condition: Term
    assignments: tuple[tuple[str, Term], ...]  # each sees those before it, unless it reads a variable AS_FOUND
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


def _level(jump: Jump, values: Values) -> Term:
    """The condition with other values for some variables, and with a sign such that it rises through 0."""
    return (jump.sign or 1) * substituted([jump.condition], values)[0]


def as_found(name: str) -> Term:
    return symbol(name + AS_FOUND, Level.STATE)


def _assigned(value: Term, found: Values, so_far: Values) -> Term:
    """An assignment's value, given the variables as the moment `found` them and as assignments have left them."""
    known = dict(so_far)
    for each in walk([value]):
        if each.name.endswith(AS_FOUND):
            variable = symbol(each.name.removesuffix(AS_FOUND), Level.STATE)
            known[each] = found.get(variable, variable)
    return substituted([value], known)[0]


def made(jumps: Iterable[Jump], values: Values) -> Values:
    """Some variables' values after jumps that come at one moment."""
    after = dict(values)
    for jump in jumps:
        for name, value in jump.assignments:
            after[symbol(name, Level.STATE)] = _assigned(value, values, after)
    return after


def _first_level(jump: Jump) -> Term:
    """The level before a step. A neuron that is beyond its reset's threshold counts as having just passed it.

    That holds only if the reset leads back, at once or by repeated subtraction.
    """
    level = _level(jump, {})
    if not (jump.is_reset and jump.sign):
        return level
    after = made([jump], {})
    once = _level(jump, after)
    twice = _level(jump, made([jump], after))
    overdue = where(once < 0, -1.0, where(twice < once, -1.0, level))
    return where(level > 0, overdue, level)


def _moment(jump: Jump, earlier: Term, start: Term, end: Term) -> Term:
    """The share of what is left of the step at which a jump is due, or _NEVER.

    `start` and `end` are its levels at both ends of that time. `earlier` is its level just before the latest jump of
    any kind.
    """
    if jump.sign == 0:
        unless_spent = where(apply("unequal", earlier, _SPENT), 1.0, _NEVER)
        return where(apply("unequal", end, 0.0), _NEVER, unless_spent)
    unless_spent = where(earlier < _SPENT, start / (start - end), _NEVER)
    by_crossing = where(end >= 0, unless_spent, _NEVER)
    by_latest_jump = where(earlier < 0, 0.0, _NEVER)
    return where(start < 0, by_crossing, by_latest_jump)


def _is_overtaken(jump: Jump, earlier: Term, before: Values, reached: Values) -> Term:
    """Whether its condition has passed 0 on the way to another jump. That happens if the condition is not linear."""
    if jump.sign == 0:
        return lift(0)
    unless_spent = where(earlier < _SPENT, _level(jump, reached), -1.0)
    return where(_level(jump, before) < 0, unless_spent, -1.0) >= 0


def _made_where_due(jumps: tuple[Jump, ...], are_due: list[Term], values: Values) -> Values:
    after = dict(values)
    for jump, is_due in zip(jumps, are_due, strict=True):
        for name, value in jump.assignments:
            variable = symbol(name, Level.STATE)
            after[variable] = where(is_due, _assigned(value, values, after), after[variable])
    return after


def _level_to_carry(jump: Jump, is_due: Term, earlier: Term, reached: Values, after: Values) -> Term:
    """The `earlier` of the next round.

    A jump that has been made is spent for the rest of the step, unless some jump moves its condition. Otherwise the
    same crossing would be found again wherever the interpolation falls short of it, as it does for a step function.
    """
    level = _level(jump, reached)
    has_moved = apply("unequal", _level(jump, after), level)
    if_made_now = where(has_moved, 1.0, _SPENT)
    if_spent = where(has_moved, level, _SPENT)
    return where(is_due, if_made_now, where(earlier < _SPENT, level, if_spent))


def round_of(jumps: tuple[Jump, ...], state: Terms) -> Round:
    """The terms that find the earliest of the jumps, and make it. `state` holds the variables' symbols."""
    before = {x: symbol(f"{x.name} before", Level.STATE) for x in state}
    share_left = symbol("share left", Level.STATE)
    earlier_levels = [symbol(f"level {k}", Level.STATE) for k in range(len(jumps))]
    carried = (*before.values(), share_left, *earlier_levels)

    moments = [
        _moment(jump, earlier, start=_level(jump, before), end=_level(jump, {}))
        for jump, earlier in zip(jumps, earlier_levels, strict=True)
    ]
    soonest = functools.reduce(lambda one, other: where(other < one, other, one), moments)
    share = where(soonest < 1 - PAST, soonest + PAST, 1.0)
    reached = {x: before[x] + share * (x - before[x]) for x in state}
    are_due = [
        where(_is_overtaken(jump, earlier, before, reached), 0.0, moment) <= share
        for jump, earlier, moment in zip(jumps, earlier_levels, moments, strict=True)
    ]
    after = _made_where_due(jumps, are_due, reached)
    levels = [
        _level_to_carry(jump, is_due, earlier, reached, after)
        for jump, is_due, earlier in zip(jumps, are_due, earlier_levels, strict=True)
    ]
    updated = (*after.values(), share_left * (1 - share), *levels)

    any_is_due = soonest < _NEVER
    first_state = [lift(0) if x.name == PULSE else x for x in state]
    return Round(
        carried=tuple(each.name for each in carried),
        first=(*first_state, lift(1), *map(_first_level, jumps)),
        due=(where(any_is_due, 1.0, 0.0),),
        following=tuple(where(any_is_due, new, old) for new, old in zip(updated, carried, strict=True)),
    )
