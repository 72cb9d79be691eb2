"""The rate and the synchrony of each population that has a name."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observer, Quantity
from engine.simulation.judging.observers.order_checks import about_order
from engine.simulation.judging.observers.phases import Phases
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Trace


class Populations(Observer):
    """It belongs to the recorded population, and reports on all of them."""

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return population is scenario.recorded and bool(population.name)

    @staticmethod
    def more_measures(scenario: Scenario) -> dict[str, Quantity]:
        declared = {}
        for name in scenario.populations:
            declared[f"rate_{name}"] = Quantity(f"mean rate of a neuron's events in {name}", "frequency")
            declared[f"order_{name}"] = Quantity(f"mean settled R of {name}", "", f"R of {name}")
            declared[f"coherence_{name}"] = Quantity(f"chi of {name}", "", f"chi of {name}")
        return declared

    @staticmethod
    def more_columns(scenario: Scenario) -> dict[str, Quantity]:
        declared = {}
        for name in scenario.populations:
            declared[f"field_{name}"] = Quantity(f"mean field of {name}", "field")
            declared[f"order_{name}"] = Quantity(f"settled R of {name}")
        return declared

    @staticmethod
    def measure(observation: Observation) -> Found:
        to_shown_unit, _ = observation.scenario.scales.frequency_unit
        found = {}
        for name, own in observation.populations.items():
            events_a_step = own.stretch.mean(own.stretch.all_events) / own.population.size
            found[f"rate_{name}"] = to_shown_unit * events_a_step / own.scenario["dt"]
            found[f"order_{name}"] = measures.mean(own.trace.order)
            found[f"coherence_{name}"] = own.stretch.coherence
        return found

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[warnings.RunWarning]:
        rests_on_recorded = observation.scenario["outcome"] == "synchrony"
        return about_populations(observation.others if rests_on_recorded else observation.populations)

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        columns = {}
        for name in scenario.populations:
            own = trace.of(name)
            columns[f"field_{name}"] = own["mean_field"]
            columns[f"order_{name}"] = own.at_rows(own.order)
        return columns


def has_unreliable_order(observation: Observation) -> bool:
    """Whether one population's R is in doubt."""
    return warnings.is_unreliable(about_order(observation, Phases.measure(observation)))


def about_populations(observations: Mapping[str, Observation]) -> list[warnings.RunWarning]:
    """One warning about the R of all those populations that the outcome does not rest on."""
    names = [name for name, each in observations.items() if has_unreliable_order(each)]
    if not names:
        return []
    listed = names[-1]
    if len(names) > 1:
        listed = f"{', '.join(names[:-1])} and {listed}"
    cause = "where the events are irregular or contradict the voltages"
    return [
        warnings.RunWarning("population", f"R is unreliable in {listed}, {cause}. The outcome does not rest on it.")
    ]
