"""Whether a setting meets the goal, and how tuned controllers rank."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.judging.outcomes.base import Outcome, describe_seeds
from engine.simulation.judging.outcomes.sham import ShamVerdict, sham_verdict
from engine.simulation.recording import measures
from engine.simulation.recording.states import PATTERNS, commonest
from engine.simulation.recording.warnings import KINDS, RunWarning, as_code, from_code
from engine.simulation.runs.summary import decoded
from engine.support.errors import InputError
from engine.support.params import show
from engine.sweep.points import OwnMeasures
from engine.tuning.trials import OBJECTIVE, MeasureTable, Settings, Trial

SUCCESS = 0.95  # the least share of unseen seeds on which a setting must hold
DISQUALIFYING = as_code(RunWarning(kind, "") for kind in ("unreliable", "unresolved", "unstable", "relapse"))
FLAWED = 0.05  # the least shortfall of a run that is doubted, or that has a pattern where none is allowed
HIGHEST_LOCAL_ORDER = 1.0
UNKNOWN = 3.0  # the shortfall of a run without a result


@dataclass(frozen=True)
class Goal:
    """What `tune` asks for beyond the goal of the system's outcome, and how hard it looks."""

    target: float | None = None  # for the outcome's main quantity; None takes the usual one
    budget: int = 160  # the number of settings that are tried; a fifth more if the usual ranges hold none that works
    seeds: int = 20  # The result is confirmed on this many seeds that the search has not seen.
    after: float = 0.0  # If above 0, the state is judged this long after the current has stopped.
    local: bool = False  # whether the pattern must be "none" too
    objective: OwnMeasures | None = None  # It is minimised in place of the energy.

    def __post_init__(self) -> None:
        if self.target is not None and not 0 < self.target < 1:
            raise InputError(f"The target is {self.target:g}. Give one between 0 and 1.")
        if not 0 <= self.after < math.inf:
            raise InputError(f"The time after the current stops is {self.after:g}. Give 0 or more.")
        if self.budget < 10 or self.seeds < 1:
            raise InputError("The budget must be at least 10 settings, and the seeds at least 1.")

    def target_for(self, outcome: Outcome) -> float:
        return self.target or outcome.usual_target


def goal_words(outcome: Outcome, target: float | None, local: bool, after: float) -> str:
    """The whole goal, as in "desynchronised, with R < 0.2 and no pattern"."""
    text = outcome.goal(target or outcome.usual_target)
    if local:
        text += " and no pattern"
    if after:
        text += f", and lasting from {after:g} after the current stops"
    return text


@dataclass(frozen=True)
class Searched:
    """What a search tried: so many settings, with each key's lowest and highest value, in each of some forms."""

    count: int = 0
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    forms: list[Settings] = field(default_factory=list)


@dataclass(frozen=True)
class Tuning:
    """A controller's tuned settings or, if the goal is not `met`, those that came nearest.

    `confirmed` holds each measure on the `seeds`, which the search has not seen.
    """

    controller: str
    settings: Settings
    scenario: Scenario
    seeds: list[int]
    confirmed: MeasureTable
    success: float  # the share of those seeds on which it holds
    searched: Searched = Searched()

    @property
    def population(self) -> str:
        """The one that gets the current, or "" outside a circuit."""
        (controller,) = (each for each in self.scenario.controllers if each.name == self.controller)
        return self.scenario.stimulated_by(controller).name

    @property
    def prices(self) -> np.ndarray:
        """What the search has minimised, on each seed: the user's objective, or else the energy."""
        return self.confirmed[OBJECTIVE if OBJECTIVE in self.confirmed else "energy"]

    def words(self, name: str) -> list[str]:
        """The state, the pattern or the warnings on each seed."""
        return list(decoded(name, self.confirmed[name]))

    @property
    def warnings(self) -> list[str]:
        """Those of any seed."""
        return from_code(int(np.bitwise_or.reduce(_warning_bits(self.confirmed))))

    def describe(self, outcome: Outcome) -> str:
        """What happens on most seeds, in the outcome's words."""
        words = describe_seeds(outcome, self.words("state"), self.words("pattern"), self.confirmed)
        relapses = [KINDS["relapse"] in each for each in self.words("warnings")]
        if commonest(relapses):
            words += ", but that does not last"
        return words

    @property
    def sham_verdict(self) -> ShamVerdict:
        """The scenario must ask for a sham."""
        return sham_verdict(outcome_of(self.scenario), self.confirmed)

    @property
    def met(self) -> bool:
        return self.success >= SUCCESS


@dataclass(frozen=True)
class DraftRow:
    """One controller in a comparison that is still under way.

    While it has no setting that meets the goal, `settings` is empty and `energy` is NaN. Until the row is final, the
    energy is the higher of two seeds, and the setting may yet fail on others. Then it is the mean of the `tuning`.
    """

    controller: str
    settings: Settings
    energy: float
    tuning: Tuning | None = None

    @property
    def is_final(self) -> bool:
        return self.tuning is not None


def _warning_bits(table: MeasureTable) -> np.ndarray:
    """Each run's warnings, with one bit for each kind. A run without a result has none."""
    return np.nan_to_num(table["warnings"]).astype(int)


def with_warning(table: MeasureTable, kind: str) -> MeasureTable:
    """The same runs, each with a warning of this kind."""
    bits = _warning_bits(table) | as_code([RunWarning(kind, "")])
    return table | {"warnings": bits.astype(float)}


def shortfalls(table: MeasureTable, outcome: Outcome, goal: Goal) -> np.ndarray:
    """How far each run is from the goal: 0 if it is met."""
    missing = outcome.shortfalls(table, goal.target_for(outcome))
    is_doubted = (_warning_bits(table) & DISQUALIFYING) > 0
    missing = missing + np.where(is_doubted, FLAWED, 0)
    if goal.local:
        has_pattern = table["pattern"] != PATTERNS.index("none")
        missing = missing + np.where(has_pattern, FLAWED + table["order_local"], 0)
    return np.nan_to_num(missing, nan=UNKNOWN)


def stopped_shortfall(found: Found, scenario: Scenario, goal: Goal) -> float:
    """The same for a run that was stopped, from what `AboveCeiling` tells of it. It is 0 if the run was only too dear.

    Its pattern is unknown. Where that counts the worst is assumed, or the run would seem nearer than whole ones.
    """
    outcome = outcome_of(scenario)
    missing = outcome.least_shortfall(found, goal.target_for(outcome), scenario)
    if missing and goal.local:
        return missing + FLAWED + HIGHEST_LOCAL_ORDER
    return missing


def check_objective(value: float, trial: Trial) -> None:
    """A run that meets the goal has to be ranked. For any other, the user's objective may well be unknown."""
    if not math.isfinite(value):
        settings = ", ".join(f"{key} = {show(each)}" for key, each in trial.settings.items())
        raise InputError(
            f"The objective is {value} for the run with {settings}, seed = {trial.seed}. "
            "That run meets the goal, so it needs a finite number."
        )


def best_first(tunings: Sequence[Tuning], outcome: Outcome, goal: Goal) -> list[Tuning]:
    """Those that meet the goal, in order of price. The rest follow, ordered by how often and how far they miss it."""

    def misses(tuning: Tuning) -> tuple[float, float]:
        return -tuning.success, float(shortfalls(tuning.confirmed, outcome, goal).mean())

    met = sorted((each for each in tunings if each.met), key=lambda each: measures.mean(each.prices))
    missed = sorted((each for each in tunings if not each.met), key=misses)
    return met + missed


def _ties_with(tuning: Tuning, leader: Tuning) -> bool:
    return tuning.met and np.nanmin(tuning.prices) <= np.nanmax(leader.prices)


def ranks(tunings: Sequence[Tuning]) -> list[int]:
    """Places from 1. A controller shares the previous place if its range of prices overlaps that of its leader.

    One that misses the goal gets the number of its row. Files keep that, but it is no rank and is never printed.
    """
    places: list[int] = []
    for place, tuning in enumerate(tunings, 1):
        if places and _ties_with(tuning, leader=tunings[places[-1] - 1]):
            places.append(places[-1])
        else:
            places.append(place)
    return places
