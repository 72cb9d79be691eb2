"""Whether a claim holds. The verdict follows from its spreads, and from how each reading departs from the paper."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from engine.reproduce.catalogue import Entry
from engine.reproduce.departures import MISPRINT, OTHER_VALUE, OWN_RULE, STAND_IN, Departure
from engine.reproduce.queries import Query
from engine.reproduce.recipes import Claim, Reading, Recipe
from engine.reproduce.spreads import Spread

REPRODUCES = "reproduces"
CORRECTED = "reproduces once a misprint is corrected"
OTHER_VALUES = "reproduces with other values"
UNDECIDED = "undecided"
UNTESTABLE = "cannot be tested"
FAILS = "does not reproduce"
VERDICTS = (REPRODUCES, CORRECTED, OTHER_VALUES, UNDECIDED, UNTESTABLE, FAILS)

TOO_SMALL = "Only the paper size can refute it."
NO_CONTRAST = "The control does not fail."
MARKS = {STAND_IN: "It rests on stand-in data.", OWN_RULE: "It rests on a rule or range of our own."}

Measure = Callable[[Recipe, Claim, Query], Spread]  # computes a spread, or looks it up


class Standing(Enum):
    """What one reading says about its claim."""

    HOLDS = auto()
    MISSES = auto()
    STRADDLES = auto()  # Its spread lies on both sides of the tolerance's edge.
    TURNS = auto()  # Another method or grid says otherwise.
    LACKS_CONTRAST = auto()  # Its control does not miss either.


@dataclass(frozen=True)
class Trial:
    """A reading as it came out. `variants` holds the same by another method or on another grid, by name."""

    spread: Spread
    control: Spread | None
    variants: dict[str, Spread]
    departures: tuple[Departure, ...]
    standing: Standing

    @property
    def kinds(self) -> set[str]:
        return {departure.kind for departure in self.departures}

    @property
    def spreads(self) -> list[Spread]:
        return [each for each in (self.spread, self.control, *self.variants.values()) if each]


@dataclass(frozen=True)
class Finding:
    """`trials` holds the readings that were tried, the most literal first. They stop at the first that holds."""

    entry: Entry
    claim: Claim
    trials: list[Trial]
    verdict: str
    note: str

    @property
    def shown(self) -> Trial:
        return _shown(self.trials)

    @property
    def versions(self) -> list[str]:
        """Those that computed its values."""
        return sorted({spread.version for trial in self.trials for spread in trial.spreads})


def _shown(trials: list[Trial]) -> Trial:
    """The trial that stands for all: the last that may hold, or else the most literal that misses."""
    possible = [trial for trial in trials if trial.standing not in (Standing.MISSES, Standing.LACKS_CONTRAST)]
    if possible:
        return possible[-1]
    missing = [trial for trial in trials if trial.standing is Standing.MISSES]
    return (missing or trials)[0]


def _against(spread: Spread, within: list[float]) -> Standing:
    if spread.is_inside(within):
        return Standing.HOLDS
    if spread.is_outside(within):
        return Standing.MISSES
    return Standing.STRADDLES


def _standing(spread: Spread, control: Spread | None, variants: dict[str, Spread], within: list[float]) -> Standing:
    standing = _against(spread, within)
    if control and not control.is_outside(within):
        return Standing.LACKS_CONTRAST
    if any(_against(variant, within) is not standing for variant in variants.values()):
        return Standing.TURNS
    return standing


def _try(recipe: Recipe, claim: Claim, reading: Reading, measure: Measure) -> Trial:
    spread = measure(recipe, claim, reading.query)
    control = None
    if reading.control and not spread.is_outside(claim.within):
        control = measure(recipe, claim, reading.control)
    variants = {name: measure(recipe, claim, query) for name, query in reading.variants.items()}
    standing = _standing(spread, control, variants, claim.within)
    return Trial(spread, control, variants, recipe.departures(claim, reading), standing)


def _kind_of_pass(trial: Trial) -> str:
    if trial.kinds & {OTHER_VALUE, STAND_IN}:
        return OTHER_VALUES
    if MISPRINT in trial.kinds:
        return CORRECTED
    return REPRODUCES


def _printed_note(trials: list[Trial]) -> str:
    """What the printed values give, where the reading that holds has others."""
    if OTHER_VALUE not in trials[-1].kinds:
        return ""
    literal = trials[0]
    if math.isnan(literal.spread.value):
        return "With the printed values there is nothing to measure."
    if literal.standing is Standing.LACKS_CONTRAST:
        return f"The printed values give {literal.spread}, but their control does not fail."
    return f"The printed values give {literal.spread}."


def _turn_note(trials: list[Trial]) -> str:
    turning = [trial for trial in trials if trial.standing is Standing.TURNS]
    others = [f"{spread} with {name}" for trial in turning for name, spread in trial.variants.items()]
    return f"It turns with the method or the grid: {', and '.join(others)}."


def _verdict(trials: list[Trial], is_reduced: bool) -> tuple[str, str]:
    """The verdict and its reason. `is_reduced` says that some runs were smaller than at the paper size."""
    standings = {trial.standing for trial in trials}
    if Standing.HOLDS in standings:
        return _kind_of_pass(trials[-1]), _printed_note(trials)
    if Standing.TURNS in standings:
        return UNDECIDED, _turn_note(trials)
    if Standing.STRADDLES in standings:
        return UNDECIDED, ""
    if Standing.MISSES in standings and trials[0].kinds & {STAND_IN, OWN_RULE}:
        return UNTESTABLE, ""
    if Standing.LACKS_CONTRAST in standings:
        return UNDECIDED, NO_CONTRAST
    if is_reduced:
        return UNDECIDED, TOO_SMALL
    return FAILS, ""


def judge(recipe: Recipe, claim: Claim, measure: Measure) -> Finding:
    """Try the claim's readings in turn. `measure` is asked only for the spreads that the verdict needs."""
    trials = []
    for reading in claim.ours:
        trials.append(_try(recipe, claim, reading, measure))
        if trials[-1].standing is Standing.HOLDS:
            break
    setups = [setup for reading in claim.ours for setup in recipe.setups(reading.query)]
    verdict, reason = _verdict(trials, any(setup.identity in recipe.reduced for setup in setups))
    marks = [mark for kind, mark in MARKS.items() if kind in _shown(trials).kinds]
    return Finding(recipe.entry, claim, trials, verdict, " ".join([reason, *marks]).strip())
