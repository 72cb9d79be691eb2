"""What can be read from a simulation between two steps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.loop.electrode import GLOBAL
from engine.loop.meter import BY_EVENTS
from engine.networks.sparse import LinkList
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.weights import weight_names
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.machine import Machine
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.base import RunningProjection
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.stretch import Stretch
from engine.simulation.recording.trace import Trace
from engine.support.errors import InputError


def variable_places(machine: Machine) -> dict[str, tuple[RunningPopulation, str]]:
    """Each variable's population and own name. In a circuit it is known by both, as in "stn.v"."""
    return {
        population.described.qualified(variable): (population, variable)
        for population in machine.populations.values()
        for variable in population.model.variables
    }


def linked_projections(machine: Machine) -> dict[str, tuple[RunningProjection, LinkList]]:
    """The projections that have single links, by name. Raises InputError if there is none."""
    linked = {}
    for projection in machine.projections:
        links = projection.links()
        if links is not None:
            linked[projection.name] = (projection, links)
    if linked:
        return linked
    raise InputError(
        "There are no single links here, and so no weights to read or set. A small world, a line, a clustered network "
        'and a graph have them, and so has a projection with the pattern "random".'
    )


class Readings:
    """`scenario` is the one that the simulation follows. A `name` is a population's, or "" for the recorded one."""

    def __init__(self, machine: Machine, scenario: Scenario, step: int) -> None:
        self._machine = machine
        self._scenario = scenario
        self._step = step

    def _population(self, name: str) -> RunningPopulation:
        return self._machine.populations[name] if name else self._machine.recorded

    def variables(self) -> dict[str, np.ndarray]:
        """A copy of each of the models' variables, with one value for each neuron."""
        return {name: population.stepper.get(own) for name, (population, own) in variable_places(self._machine).items()}

    def levels(self) -> dict[str, float]:
        """The mean of each variable over its neurons, and the mean weight of plastic links."""
        levels = {name: float(values.mean()) for name, values in self.variables().items()}
        learnt = [each.mean_weight for each in self._machine.projections if each.mean_weight is not None]
        for name, mean_weight in zip(weight_names(self._scenario), learnt, strict=True):
            levels[name] = float(mean_weight[0])
        return levels

    def links(self) -> dict[str, LinkList]:
        """The single links of each projection that has such. Raises InputError if none has."""
        return {name: links for name, (_, links) in linked_projections(self._machine).items()}

    def measured_swing(self, ages: np.ndarray) -> np.ndarray:
        """The mean field as the controllers saw it `ages` steps before the latest step, minus its running mean."""
        electrode = self._machine.recorded.electrode
        steps = self._step - 1 - round(electrode.latency) - ages
        return np.asarray(electrode.history[steps % len(electrode.history), GLOBAL] - electrode.level)

    def measured_power(self) -> float:
        """The running variance of the field as the electrode measures it."""
        return self._machine.recorded.electrode.power

    def signal(self) -> float:
        """The causal estimate of the quantity in the outcome's main column."""
        column = outcome_of(self._scenario).column
        readout = self._machine.readout(column)
        return float(self._machine.recorded.meter.causal if readout is None else readout[0])

    def order_trails(self, name: str = "") -> bool:
        """Whether settled R has to wait for the neurons' next events."""
        return self._population(name).meter.phases == BY_EVENTS

    def active(self, name: str = "") -> float:
        """The share of neurons that have a phase."""
        return self._population(name).meter.active

    def period(self, name: str = "") -> float:
        """The neurons' recent interval between events, or the model's usual period if that is longer."""
        return self._population(name).period

    def phases(self, neurons: np.ndarray, name: str = "") -> np.ndarray:
        """The present phases of these neurons, in radians. A silent one has NaN."""
        return self._population(name).phases(neurons, self._step)

    def event_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each recorded neuron's number of events so far, and the time of its latest."""
        return self._machine.recorded.event_counts()

    def cycles(self) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's phase in whole turns and the time at which it had that, counted through all populations."""
        time = self._scenario.time_of(self._step)
        turns, times = zip(*(population.cycles(time) for population in self._machine.populations.values()), strict=True)
        return np.concatenate(turns), np.concatenate(times)

    def stiffness(self) -> float:
        """See `Population.stiffness`. The worst population counts."""
        return max(population.stepper.stiffness() for population in self._machine.populations.values())

    def unfinished_row(self) -> Trace:
        """The row that has begun, with its means over the steps so far. It is empty between rows."""
        return self._machine.unfinished_row(self._step)

    def stretch(self, most_neurons: int | None = None) -> Stretch:
        """The totals since `begin_stretch` or the start. No more than about `most_neurons` of a population are read."""
        stretches = {name: population.stretch(most_neurons) for name, population in self._machine.populations.items()}
        recorded = stretches.pop(self._machine.recorded.name)
        return replace(recorded, others=stretches)

    def observation(
        self, start: float, end: float, trace: Trace, stretch: Stretch, frequencies: np.ndarray | None = None
    ) -> Observation:
        """What is known about the time from `start` until now, which counts as `end`.

        The trace and the totals must cover that time. `frequencies` are those of all neurons, as `cycles` counts them.
        """
        observations = {}
        first_neuron = 0
        scenario = self._scenario
        for name, population in self._machine.populations.items():
            recordings: dict[str, np.ndarray] = {}
            for observer in self._machine.observers[name]:
                recordings |= observer.recordings(start)
            neurons = slice(first_neuron, first_neuron + population.layout.size)
            observations[name] = Observation(
                scenario=scenario,
                population=scenario.populations[name],
                start=start,
                end=end,
                whole_trace=trace.of(name),
                stretch=stretch.others.get(name, stretch),
                recent_events=population.meter.raster * scenario["dt"],
                frequencies=np.empty(0) if frequencies is None else frequencies[neurons],
                recordings=recordings,
            )
            first_neuron = neurons.stop
        recorded = observations.pop(self._machine.recorded.name)
        return replace(recorded, others=observations)
