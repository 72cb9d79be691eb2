"""Which variables of which neurons the table [record] asks for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.readers.text import quoted
from engine.scenario.parts import Population
from engine.scenario.system import System
from engine.support.errors import InputError, suggest


class RecordedVariable(NamedTuple):
    population: Population
    variable: str
    neurons: np.ndarray  # counted within the population, in rising order


def _chosen_neurons(system: System, population: Population) -> np.ndarray:
    if not system["record.neurons"]:
        return np.arange(population.size)
    own = np.unique(system["record.neurons"]) - system.first_neuron(population)
    return own[(own >= 0) & (own < population.size)]


def recorded_variables(system: System) -> list[RecordedVariable]:
    """A bare name stands for that variable in every population that has it. Raises InputError."""
    if not system["record.variables"]:
        return []
    if (last := max(system["record.neurons"], default=0)) >= system.total_size:
        raise InputError(f"record.neurons: {last} is out of range. The neurons go from 0 to {system.total_size - 1}.")
    places = [(each, variable) for each in system.populations.values() for variable in each.model.variables]
    found: dict[tuple[str, str], RecordedVariable] = {}
    for name in system["record.variables"]:
        meant = [(each, own) for each, own in places if name.lower() in (own.lower(), each.qualified(own).lower())]
        if not meant:
            advice = suggest(name, dict.fromkeys(each.qualified(own) for each, own in places))
            raise InputError(f"record.variables: there is no variable {quoted(name)}. {advice}")
        wanted = [RecordedVariable(each, own, _chosen_neurons(system, each)) for each, own in meant]
        if not any(len(each.neurons) for each in wanted):
            raise InputError(f"record.variables: none of the neurons in record.neurons has {quoted(name)}.")
        found |= {(each.population.name, each.variable): each for each in wanted if len(each.neurons)}
    return list(found.values())
