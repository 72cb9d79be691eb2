"""What can be read from a simulation between two steps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.loop.electrode import GLOBAL
from engine.loop.meter import BY_EVENTS
from engine.networks.patterns import LinkList
from engine.scenario.scenario import Scenario
from engine.simulation.groups import Group
from engine.simulation.machine import Machine
from engine.simulation.observation import Observation
from engine.simulation.projections.base import Projection
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace
from engine.support.errors import InputError


def variable_places(machine: Machine) -> dict[str, tuple[Group, str]]:
    """Each variable's population and own name. In a circuit it is known by both, as in "stn.v"."""
    return {
        f"{name}.{variable}" if name else variable: (group, variable)
        for name, group in machine.groups.items()
        for variable in group.model.variables
    }


def linked_projections(machine: Machine) -> dict[str, tuple[Projection, LinkList]]:
    """The projections that have single links, by name. Raises InputError if there is none."""
    linked = {}
    for projection in machine.projections:
        links = projection.links()
        if links is not None:
            linked[projection.name] = (projection, links)
    if linked:
        return linked
    if machine.scenario.circuit:
        raise InputError('This circuit has no single links. The pattern "random" with a density of 1 lists them all.')
    raise InputError(
        f"The {machine.scenario.network.kind} network has no single links, and so no weights to read or set. "
        "A small world, a line, a clustered network and a graph have."
    )


class Readings:
    """`scenario` is the one that the simulation follows. A `population` is a name, or "" for the recorded one."""

    def __init__(self, machine: Machine, scenario: Scenario, step: int) -> None:
        self._machine = machine
        self._scenario = scenario
        self._step = step

    def _group(self, population: str) -> Group:
        return self._machine.groups[population] if population else self._machine.recorded

    def variables(self) -> dict[str, np.ndarray]:
        """A copy of each of the models' variables, with one value for each neuron."""
        return {name: group.population.get(own) for name, (group, own) in variable_places(self._machine).items()}

    def levels(self) -> dict[str, float]:
        """The mean of each variable over its neurons, and the mean weight of plastic links."""
        levels = {name: float(values.mean()) for name, values in self.variables().items()}
        for projection in self._machine.projections:
            if projection.mean_weight is not None:
                levels["mean_weight"] = float(projection.mean_weight[0])
        return levels

    def links(self) -> dict[str, LinkList]:
        """The single links of each projection that has such. Raises InputError if none has."""
        return {name: links for name, (_, links) in linked_projections(self._machine).items()}

    def measured_swing(self, ages: np.ndarray) -> np.ndarray:
        """The mean field as the controllers saw it `ages` steps before the latest step, minus its running mean."""
        electrode = self._machine.recorded.electrode
        steps = self._step - 1 - round(electrode.latency) - ages
        return np.asarray(electrode.history[steps % len(electrode.history), GLOBAL] - electrode.level)

    def signal(self) -> float:
        """The causal estimate of the outcome's main quantity, which protocols watch."""
        return float(self._machine.loop.signal[0])

    def order_trails(self, population: str = "") -> bool:
        """Whether settled R has to wait for the neurons' next events."""
        return self._group(population).meter.phases == BY_EVENTS

    def active(self, population: str = "") -> float:
        """The share of neurons that have a phase."""
        return self._group(population).meter.active

    def period(self, population: str = "") -> float:
        """The neurons' recent interval between events, or the model's usual period if that is longer."""
        return self._group(population).period

    def phases(self, neurons: np.ndarray, population: str = "") -> np.ndarray:
        """The present phases of these neurons, in radians. A silent one has NaN."""
        return self._group(population).phases(neurons, self._step)

    def event_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each recorded neuron's number of events so far, and the time of its latest."""
        return self._machine.recorded.event_counts()

    def cycles(self) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's phase in whole turns and the time at which it had that, counted through all populations."""
        time = self._scenario.time_of(self._step)
        turns, times = zip(*(group.cycles(time) for group in self._machine.groups.values()), strict=True)
        return np.concatenate(turns), np.concatenate(times)

    def logged_events(self) -> np.ndarray:
        """Rows of (neuron, step) for the events that the latest steps confirmed."""
        logs = []
        first_neuron = 0
        for group in self._machine.groups.values():
            logs.append(group.logged_events() + np.array([first_neuron, 0]))
            first_neuron += group.layout.size
        return np.concatenate(logs)

    def stiffness(self) -> float:
        """See `Population.stiffness`. The worst population counts."""
        return max(group.population.stiffness() for group in self._machine.groups.values())

    def unfinished_row(self) -> Trace:
        """The row that has begun, with its means over the steps so far. It is empty between rows."""
        return self._machine.unfinished_row(self._step)

    def stretch(self, most_neurons: int | None = None) -> Stretch:
        """The totals since `begin_stretch` or the start. No more than about `most_neurons` of a population are read."""
        stretches = {name: group.stretch(most_neurons) for name, group in self._machine.groups.items()}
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
        for name, scenario in self._scenario.populations.items():
            group = self._machine.groups[name]
            recordings: dict[str, np.ndarray] = {}
            for observer in self._machine.observers[name]:
                recordings |= observer.recordings(start)
            neurons = slice(first_neuron, first_neuron + group.layout.size)
            observations[name] = Observation(
                scenario=scenario,
                start=start,
                end=end,
                whole_trace=trace.of(name),
                stretch=stretch.others.get(name, stretch),
                recent_events=group.meter.raster * scenario["dt"],
                frequencies=np.empty(0) if frequencies is None else frequencies[neurons],
                recordings=recordings,
            )
            first_neuron = neurons.stop
        recorded = observations.pop(self._machine.recorded.name)
        return replace(recorded, others=observations)
