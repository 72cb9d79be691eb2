"""Whether a claim holds."""

from __future__ import annotations

from dataclasses import dataclass

from engine.reproduce.catalogue import Entry
from engine.reproduce.queries import Scope
from engine.reproduce.recipes import Claim, Recipe
from engine.reproduce.spreads import Spread, spread_of

REPRODUCES = "reproduces"
CHANGED = "reproduces with a stated change"
UNDECIDED = "undecided"
FAILS = "does not reproduce"
VERDICTS = (REPRODUCES, CHANGED, UNDECIDED, FAILS)
TOO_SMALL = "Only the paper size can refute it."
NO_CONTRAST = "The control does not fail."


@dataclass(frozen=True)
class Reading:
    spread: Spread
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Finding:
    """`readings` holds those that were tried. They stop at the first whose spread lies within the tolerance."""

    entry: Entry
    claim: Claim
    readings: list[Reading]
    control: Spread | None
    verdict: str
    note: str

    @property
    def shown(self) -> Reading:
        """The last reading that does not fail, or else the last of all."""
        standing = [each for each in self.readings if not each.spread.is_outside(self.claim.within)]
        return (standing or self.readings)[-1]


def _readings(recipe: Recipe, claim: Claim, scope: Scope) -> list[Reading]:
    readings = []
    for query in claim.ours:
        changes = dict.fromkeys(change for setup in recipe.setups(query) for change in setup.changes)
        spread = spread_of(recipe, claim, query, scope)
        readings.append(Reading(spread, tuple(changes)))
        if spread.is_inside(claim.within):
            break
    return readings


def _verdict(recipe: Recipe, claim: Claim, readings: list[Reading], control: Spread | None) -> tuple[str, str]:
    """The verdict and its note."""
    last = readings[-1]
    if last.spread.is_inside(claim.within):
        if control and not control.is_outside(claim.within):
            return UNDECIDED, NO_CONTRAST
        if last.changes:
            return CHANGED, ""
        return REPRODUCES, ""
    if not all(each.spread.is_outside(claim.within) for each in readings):
        return UNDECIDED, ""
    if any(setup.identity in recipe.reduced for query in claim.ours for setup in recipe.setups(query)):
        return UNDECIDED, TOO_SMALL
    return FAILS, ""


def judge(recipe: Recipe, claim: Claim, scope: Scope) -> Finding:
    control = spread_of(recipe, claim, claim.control, scope) if claim.control else None
    readings = _readings(recipe, claim, scope)
    verdict, note = _verdict(recipe, claim, readings, control)
    return Finding(recipe.entry, claim, readings, control, verdict, note)
