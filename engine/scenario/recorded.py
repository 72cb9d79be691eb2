"""Which variables of which neurons, and which state of which controllers, the table [record] asks for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.control import Controller
from engine.control.state import is_array, state_sizes
from engine.readers.text import quoted
from engine.scenario.parts import Population
from engine.scenario.system import System
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Values


class RecordedVariable(NamedTuple):
    population: Population
    variable: str
    neurons: np.ndarray  # counted within the population, in rising order


@dataclass(frozen=True)
class RecordedState:
    """One name of a controller's state, with its `size` at each of the `sites`."""

    controller: str
    name: str
    sites: int
    size: int
    is_array: bool

    @property
    def key(self) -> str:
        return f"{self.controller}.{self.name}"

    @property
    def count(self) -> int:
        return self.sites * self.size

    @property
    def dimensions(self) -> dict[str, int]:
        """The name and the length of each dimension that it has in a result besides the time."""
        dimensions = {}
        if self.sites > 1:
            dimensions[f"{self.controller}_site"] = self.sites
        if self.is_array:
            dimensions[f"{self.key}_index"] = self.size
        return dimensions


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


def states_asked_of(system: System, controller: type[Controller], values: Values) -> list[RecordedState]:
    """What `record.state` names of one controller, with the sizes that it has under some settings."""
    asked = system["record.state"]
    names = [name for name in controller.state if controller.name in asked or f"{controller.name}.{name}" in asked]
    if not names:
        return []
    p = system.schema.section(values, f"control.{controller.name}")
    sites = system.site_count(controller, p)
    sizes = state_sizes(controller, p, values["dt"])
    return [
        RecordedState(controller.name, name, sites, sizes[name], is_array(controller.state[name])) for name in names
    ]


def recorded_states(system: System) -> list[RecordedState]:
    """A controller's name stands for all of its state. The starting values decide the sizes. Raises InputError."""
    if not system["record.state"]:
        return []
    stateful = [each for each in system.controllers if each.state]
    known = [key for each in stateful for key in (each.name, *(f"{each.name}.{name}" for name in each.state))]
    for key in system["record.state"]:
        if key not in known:
            advice = suggest(key, known) if known else "No controller here declares a `state`."
            raise InputError(f"record.state: there is no state {quoted(key)}. {advice}")
    found = [state for each in stateful for state in states_asked_of(system, each, system.values) if state.count]
    if (count := sum(each.count for each in found)) > limits.STATE_COLUMNS:
        raise InputError(f"record.state names {count:,} numbers, and the limit is {limits.STATE_COLUMNS:,}.")
    return found
