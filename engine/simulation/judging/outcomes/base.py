"""What an outcome declares."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers import OBSERVERS, observers_of
from engine.simulation.judging.observers.base import Found, Observer, Quantity
from engine.simulation.recording import measures
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.states import STATES, commonest

COST_TERMS = {
    "energy": "The mean square of the control current, over the neurons and the time.",
    "time_stimulated": "The share of the time under stimulation, with the gaps between pulses.",
    "time_on": "The share of the time in which current flows. For pulses it is their duty.",
}
MeasureTable = Mapping[str, np.ndarray]  # each measure's values in many runs; words are given by their codes


class Outcome:
    """What a kind of system is judged by: its states and their words, and the goal of control.

    The panel, the plots, the files and `tune` read this, so none of them needs to know which model it has. `main` names
    the measure that control aims to make low, and `column` the column of the trace that follows it.
    """

    name: ClassVar[str]
    wording: ClassVar[type[Observer]] = Observer  # Its descriptions replace those of other observers.
    main: ClassVar[str] = "order"
    column: ClassVar[str] = "order"
    rests_on_order: ClassVar[bool] = False  # whether the goal is a low R of neurons
    usual_target: ClassVar[float] = 0.2  # under which `tune` holds it
    effect: ClassVar[str] = "suppression"  # the measure by which plots show what control has done
    has_neurons: ClassVar[bool] = True  # false for a model of rates
    sign: ClassVar[str] = ""  # a column that only its traces have, by which a file that names no outcome is known
    terms: ClassVar[dict[str, str]]  # the measures that the app lists, each with a sentence that explains it
    column_hint: ClassVar[str]  # how to read the plot of `column`, in a few words
    reported: ClassVar[tuple[str, ...]]  # the measures in the table of `run`
    headline: ClassVar[tuple[str, ...]]  # the few that stand beside the main one in the panel and in rankings
    legend: ClassVar[dict[str, str]] = {state: state for state in STATES}  # the states that can occur, in its own words

    @cached_property
    def measures(self) -> dict[str, Quantity]:
        observers = (*reversed(OBSERVERS), self.wording)
        return {name: quantity for each in observers for name, quantity in each.measures.items()}

    @cached_property
    def columns(self) -> dict[str, Quantity]:
        observers = (*reversed(OBSERVERS), self.wording)
        return {name: quantity for each in observers for name, quantity in each.columns.items()}

    def measures_of(self, scenario: Scenario) -> set[str]:
        """The names of the measures that apply."""
        return {name for each in observers_of(scenario) for name in each.measures}

    def label(self, measure: str) -> str:
        """A measure's name in tables and on axes."""
        return self.measures.get(measure, Quantity("")).label or measure.replace("_", " ")

    def brief(self, measure: str) -> str:
        """Its name in the app's panel."""
        return self.measures.get(measure, Quantity("")).brief or self.label(measure)

    def subject(self, scenario: Scenario) -> str:
        """What is simulated, in a few words."""
        if (count := len(scenario.populations)) > 1:
            return f"{scenario.total_size} neurons in {count} populations"
        title = scenario.recorded.model.title
        if not self.has_neurons:
            return title
        if scenario.total_size == 1:
            title = re.sub(r"s\b", "", title, count=1)
        return f"{scenario.total_size} {title}"

    def state(self, found: Found, population: Population) -> str | None:
        """One of STATES, or None if the measures are unknown."""
        raise NotImplementedError

    def pattern(self, found: Found, observation: Observation) -> str | None:
        """One of PATTERNS, or None if that is unknown or does not apply."""
        return None

    def describe(self, state: str, pattern: str, found: Found) -> str:
        """The state in words that fit this system, in at most 26 characters. `found` may lack any measure."""
        raise NotImplementedError

    def describe_briefly(self, state: str, pattern: str, found: Found) -> str:
        """The same in at most nine characters."""
        raise NotImplementedError

    def explain(self, state: str, pattern: str, found: Found, population: Population) -> str:
        """What `describe` means, for someone who has read nothing. It follows that after a colon, and may be empty."""
        return ""

    def has_goal_state(self, state: str, found: Found) -> bool:
        """Whether the system is in the state that control aims at."""
        return state == "desynchronised"

    def is_ill(self, state: str, found: Found) -> bool:
        """Whether it is wholly in the state that control should end."""
        return state == "synchronised"

    def is_cured(self, state: str, pattern: str, found: Found) -> bool:
        """Whether nothing is left to object to."""
        raise NotImplementedError

    def goal(self, target: float) -> str:
        """What `tune` asks for, as in "desynchronised, with R < 0.2"."""
        raise NotImplementedError

    def shortfalls(self, table: MeasureTable, target: float) -> np.ndarray:
        """How far each run is from that goal: 0 if it is met, and NaN if that is unknown."""
        raise NotImplementedError

    def least_shortfall(self, least: Found, target: float, scenario: Scenario) -> float:
        """The least shortfall of a run whose measures are at least these. Any of them may be missing or NaN."""
        return float(np.fmax(known(least, self.main) - target, 0))

    def period(self, scenario: Scenario, free: Found) -> float:
        """The period of the rhythm that control should end, given any measures of a run without control."""
        return free["period"] if known(free, "period") > 0 else scenario.scales.period

    def frequencies(self, by_events: np.ndarray, found: Found) -> np.ndarray:
        """Each unit's angular frequency, given that of its events."""
        return by_events


def known(found: Found, name: str) -> float:
    """A measure, or NaN if it is missing, as in a file from an earlier release."""
    return found.get(name, math.nan)


def describe_seeds(outcome: Outcome, states: Sequence[str], patterns: Sequence[str], table: MeasureTable) -> str:
    """The commonest state and pattern of several seeds in words, or "" if they are unknown.

    `table` holds each measure on each seed. The words get their figures from the seeds that they apply to.
    """
    pairs = list(zip(states, patterns, strict=True))
    state, pattern = commonest(pairs)
    alike = np.array([each == (state, pattern) for each in pairs])
    found = {name: measures.mean(table[name][alike]) for name in outcome.measures if name in table}
    return outcome.describe(state, pattern, found) if state else ""
