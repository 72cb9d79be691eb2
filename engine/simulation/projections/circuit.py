"""The projections of a circuit, each from a table [projections.NAME]."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.clock import Clock
from engine.loop.crossings import watch_spikes
from engine.loop.delays import SPIKE_BITS
from engine.networks import patterns
from engine.networks.conductances import Gates, Junction, Spikes, pass_gates, pass_spikes
from engine.networks.patterns import LinkList
from engine.networks.plastic import Synapses, link_synapses
from engine.networks.sparse import LinkSums, link_sums
from engine.scenario.circuit import PROJECTIONS
from engine.simulation.delay_line import DelayLine
from engine.simulation.groups import Group
from engine.simulation.parts import Stateful
from engine.simulation.projections.base import Projection, most_heard
from engine.support.errors import InputError
from engine.support.params import Section, Values
from engine.support.seeds import stream

SAME_TIMES = 1e-6  # Time constants that differ by less than this share count as equal.
INSTANT = 1e-6  # A rise that takes less than this share of a step is a jump.


class CircuitProjection(Projection):
    """It adds g (reversal - v) to each neuron of the target. g is the strength times a weighted sum over the links.

    `is_first` says that no earlier projection has the same target, so this one clears the target's inputs.
    """

    def __init__(self, name: str, source: Group, target: Group, delays: DelayLine, is_first: bool) -> None:
        super().__init__(name, source, target)
        self.table = f"{PROJECTIONS}.{name}"
        self.delays = delays
        p = source.scenario.section(self.table)
        rng = stream(source.scenario["seed"], self.table)
        self._links = patterns.links_of(p, source.layout.size, target.layout.size, rng)
        self._normalise = p.normalise
        self.junction = Junction(
            line=delays.line,
            sources=source.layout.size,
            targets=target.layout.size,
            stride=target.cells.stride,
            is_listed=self._links is not None,
            is_recurrent=source is target,
            is_first=is_first,
            heard=np.zeros(target.layout.size, target.cells.input.dtype),
        )

    def _section(self, values: Values) -> Section:
        return self.source.scenario.schema.section(values, self.table)

    def _acting_links(self) -> LinkList:
        """The links with the weights by which they act."""
        assert self._links
        source, target, weight = self._links
        if self._normalise:
            links_into = np.bincount(target)
            weight = weight / links_into[target]
        return LinkList(source, target, weight)

    def _partners(self) -> int:
        """The sources of each target, if all are linked."""
        if self.junction.is_recurrent:  # A neuron does not hear itself.
            return max(1, self.junction.sources - 1)
        return self.junction.sources

    def delay(self, values: Values) -> float:
        return float(values[f"{self.table}.delay"])

    def lag(self, values: Values) -> float:
        lag = super().lag(values)
        try:
            self.delays.length_for(lag)
        except InputError as error:
            raise InputError(f"{self.table}.delay: {error}") from None
        return lag

    def advice(self, values: Values) -> str:
        load = self.load(values)
        if load * values["dt"] < 1:
            return ""
        return f"{self.table}.strength gives one neuron a conductance of up to {load:g}."

    def load(self, values: Values) -> float:
        strength = float(values[f"{self.table}.strength"])
        if self._links:
            return strength * most_heard(self._links, self._normalise)
        return strength if self._normalise else strength * self._partners()

    def tune(self, values: Values) -> None:
        super().tune(values)
        p = self._section(values)
        shared_by = self._partners() if self._normalise and not self._links else 1
        self.junction.update(strength=p.strength / shared_by, reversal=p.reversal)

    def links(self) -> LinkList | None:
        return self._links

    def rewire(self, weights: np.ndarray) -> None:
        assert self._links
        self._links = self._links._replace(weight=weights)
        self._list_links()

    def _list_links(self) -> None:
        """Put the links into the kernel's record."""
        raise NotImplementedError


class GateProjection(CircuitProjection):
    """Each link carries its source's output, which is the gate of a synapse."""

    def __init__(self, name: str, source: Group, target: Group, clock: Clock, is_first: bool) -> None:
        real = source.cells.output.dtype
        super().__init__(name, source, target, DelayLine(clock, source.layout.size, real), is_first)
        self._gates = Gates(junction=self.junction, links=LinkSums(), delayed=np.zeros(source.layout.size, real))
        self._use(pass_gates, "projection of gates", self._gates)
        if self._links:
            self._list_links()

    def _list_links(self) -> None:
        source, target, weight = self._acting_links()
        self._gates.links = link_sums(source, target, weight.astype(self._gates.delayed.dtype), self.junction.targets)

    def make_room(self, step: int) -> None:
        self.delays.make_room(step, self.source.outputs(step)[0, : self.junction.sources])


class SpikeProjection(CircuitProjection):
    """Each spike of a source opens a conductance in its targets, which then follows `time_course`."""

    def __init__(self, name: str, source: Group, target: Group, clock: Clock, is_first: bool) -> None:
        crossings = watch_spikes(source.cells, source.design, source.layout.size)
        real = source.cells.output.dtype
        width = 8 * crossings.words // real.itemsize  # so many numbers take the bytes of one step's spikes
        super().__init__(name, source, target, DelayLine(clock, width, real, SPIKE_BITS), is_first)
        self._spikes = Spikes(
            junction=self.junction,
            crossings=crossings,
            synapses=Synapses(),
            rising=np.zeros(target.layout.size),
            before=np.zeros(target.layout.size),
            after=np.zeros(target.layout.size),
        )
        self._use(pass_spikes, "projection of spikes", self._spikes)
        if self._links:
            self._list_links()

    def _list_links(self) -> None:
        links = self._acting_links()
        junction = self.junction
        strengths = np.ones(len(links.source))
        self._spikes.synapses, _ = link_synapses(self.delays.line, junction.sources, junction.targets, links, strengths)

    def tune(self, values: Values) -> None:
        super().tune(values)
        p = self._section(values)
        self._spikes.crossings.threshold = p.threshold
        self._spikes.update(**time_course(p.rise, p.decay, values["dt"]))

    def parts(self) -> dict[str, Stateful]:
        return super().parts() | {f"{self.name} spikes": self._spikes, f"{self.name} crossings": self._spikes.crossings}


def time_course(rise: float, decay: float, dt: float) -> dict[str, float]:
    """The factors of `Spikes` with which one spike opens a conductance whose peak is 1.

    Without a rise that is an exponential, with equal times an alpha function, and otherwise a difference of two
    exponentials.
    """
    left = math.exp(-dt / decay)
    if rise < INSTANT * dt:
        return {"jump": 1.0, "kick": 0.0, "decay": left, "fading": 0.0, "transfer": 0.0}
    fading = math.exp(-dt / rise)
    if math.isclose(rise, decay, rel_tol=SAME_TIMES):
        return {"jump": 0.0, "kick": math.e / decay, "decay": left, "fading": fading, "transfer": dt * left}
    difference = 1 / rise - 1 / decay
    peak_time = math.log(decay / rise) / difference
    peak = (math.exp(-peak_time / decay) - math.exp(-peak_time / rise)) / difference
    return {"jump": 0.0, "kick": 1 / peak, "decay": left, "fading": fading, "transfer": (left - fading) / difference}
