"""Whether control has silenced a population. That ends any rhythm, and is no cure."""

from __future__ import annotations

from typing import ClassVar

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observed, Observer, Quantity
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.warnings import RunWarning

SILENCED = 0.1  # A population is silenced if it keeps less than this share of its events.
FEWEST_EVENTS = 20  # without control; fewer show nothing


def _is_guarded(scenario: Scenario, name: str) -> bool:
    """Synchrony is a matter of all populations. Another outcome may need some to fall quiet, as they are in health."""
    if scenario["outcome"] == "synchrony" or name == scenario.recorded.name:
        return True
    return any(scenario.stimulated_by(each).name == name for each in scenario.ever_enabled(scenario.controllers))


def _shares_kept(controlled: Observation, free: Observation) -> dict[str, float]:
    shares = {}
    for name, own in controlled.populations.items():
        events_without = free.populations[name].stretch.all_events
        if events_without >= FEWEST_EVENTS and _is_guarded(controlled.scenario, name):
            shares[name] = own.stretch.all_events / events_without
    return shares


class Firing(Observer):
    measures: ClassVar = {
        "firing_kept": Quantity("least share of its events that a population keeps under control", "", "firing kept")
    }

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return population is scenario.recorded and population.has_neurons

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        shares = _shares_kept(controlled.observation, free.observation)
        return {"firing_kept": min(shares.values())} if shares else {}

    @staticmethod
    def warnings_beside(controlled: Observed, free: Observed) -> list[RunWarning]:
        """The state of a lone population says so itself, if its outcome is synchrony."""
        scenario = controlled.observation.scenario
        if len(scenario.populations) == 1 and scenario["outcome"] == "synchrony":
            return []
        shares = _shares_kept(controlled.observation, free.observation)
        return [
            RunWarning("silenced", f"Control has silenced {name or 'the neurons'}: {share:.0%} of the events are left.")
            for name, share in shares.items()
            if share < SILENCED
        ]
