"""The rate and the synchrony of each population of a circuit."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation import doubts, measures
from engine.simulation.observation import Observation
from engine.simulation.observers.base import Found, Observer, Quantity
from engine.simulation.observers.order_checks import about_order
from engine.simulation.observers.phases import Phases
from engine.simulation.observers.spectrum import Spectrum
from engine.simulation.trace import Trace


def _names(scenario: Scenario) -> tuple[str, ...]:
    return scenario.circuit.names if scenario.circuit else ()


class Populations(Observer):
    """It belongs to the recorded population, and reports on all of them."""

    @staticmethod
    def applies(scenario: Scenario) -> bool:
        return bool(scenario.circuit and scenario.circuit.recorded == scenario.population)

    @staticmethod
    def more_measures(scenario: Scenario) -> dict[str, Quantity]:
        declared = {}
        for name in _names(scenario):
            declared[f"rate_{name}"] = Quantity(f"mean rate of a neuron's events in {name}", "frequency")
            declared[f"order_{name}"] = Quantity(f"mean settled R of {name}", "", f"R of {name}")
            declared[f"coherence_{name}"] = Quantity(f"chi of {name}", "", f"chi of {name}")
        return declared

    @staticmethod
    def more_columns(scenario: Scenario) -> dict[str, Quantity]:
        declared = {}
        for name in _names(scenario):
            declared[f"field_{name}"] = Quantity(f"mean field of {name}", "field")
            declared[f"order_{name}"] = Quantity(f"settled R of {name}")
        return declared

    @staticmethod
    def measure(observation: Observation) -> Found:
        to_shown_unit, _ = observation.scenario.scales.frequency_unit
        found = {}
        for name, own in observation.populations.items():
            events_a_step = own.stretch.mean(own.stretch.all_events) / own.scenario.size
            found[f"rate_{name}"] = to_shown_unit * events_a_step / own.scenario["dt"]
            found[f"order_{name}"] = measures.mean(own.trace.order)
            found[f"coherence_{name}"] = own.stretch.coherence
        return found

    @staticmethod
    def doubts(observation: Observation, found: Found) -> list[doubts.Doubt]:
        return about_populations(observation.others)

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        columns = {}
        for name in _names(scenario):
            own = trace.of(name)
            columns[f"field_{name}"] = own["mean_field"]
            columns[f"order_{name}"] = own.at_rows(own.order)
        return columns


def has_unreliable_order(observation: Observation) -> bool:
    """Whether one population's R is in doubt."""
    found = {**Phases.measure(observation), **Spectrum.measure(observation)}
    return doubts.is_unreliable(about_order(observation, found))


def about_populations(observations: Mapping[str, Observation]) -> list[doubts.Doubt]:
    """One doubt about the R of all those populations that the outcome does not rest on."""
    names = [name for name, each in observations.items() if has_unreliable_order(each)]
    if not names:
        return []
    listed = names[-1]
    if len(names) > 1:
        listed = f"{', '.join(names[:-1])} and {listed}"
    cause = "where the events are irregular or contradict the voltages"
    return [doubts.Doubt("population", f"R is unreliable in {listed}, {cause}. The outcome does not rest on it.")]
