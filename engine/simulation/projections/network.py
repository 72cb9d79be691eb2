"""The projection of a population onto itself that the table [network] describes."""

from __future__ import annotations

import numpy as np

from engine.loop.clock import Clock
from engine.loop.delays import SIGNALS, SPIKE_BITS, SPIKES
from engine.native.struct import Floats
from engine.networks.base import Wiring
from engine.networks.patterns import LinkList
from engine.networks.plastic import PlasticWiring, wire_synapses
from engine.networks.sparse import SparseNetwork
from engine.networks.tracts import wire_tracts
from engine.simulation.delay_line import DelayLine
from engine.simulation.groups import Group
from engine.simulation.parts import Stateful
from engine.simulation.projections.base import Projection, most_heard
from engine.stepping.cells import MOST_SUBSTEPS, OUTPUT
from engine.support.params import Values


class NetworkProjection(Projection):
    """It passes the outputs on plainly, along tracts with delays of their own, or as spikes over plastic links."""

    def __init__(self, group: Group, clock: Clock) -> None:
        super().__init__("", group, group)
        self.network = group.network
        self._link_lags = self._lags_of_links()
        longest = None if self._link_lags is None else float(self._link_lags.max(initial=0))
        outputs = group.outputs(0)
        self.delays = DelayLine(clock, outputs.size, outputs.dtype, self._carries(), longest)
        self.pathway.line = self.delays.line
        self._connect()

    def _carries(self) -> int:
        """What the delay line holds."""
        if not self.source.model.sends_spikes:
            return SIGNALS
        return SPIKE_BITS if self.network.has_links else SPIKES

    def _lags_of_links(self) -> np.ndarray | None:
        """Each link's own delay in steps, if the links have such."""
        scenario = self.source.scenario
        if not isinstance(self.network, SparseNetwork) or self.network.length is None or not scenario["network.speed"]:
            return None
        with np.errstate(over="ignore"):  # The delay line refuses a delay that is too long.
            lags = self.network.length / scenario["network.speed"] / scenario["dt"]
            decimals = 0 if scenario.model.is_map else 9  # A map has nothing between two steps.
            return np.round(lags, decimals)

    def _wire(self) -> Wiring | None:
        """The kernel and the record that fill the inputs in. All-to-all coupling needs none."""
        group = self.source
        network = self.network
        layout = group.layout
        excitatory = group.design.equations.excitatory
        if isinstance(network, SparseNetwork) and self._link_lags is not None:
            bounds = layout.slots * np.arange(group.threads + 1) // group.threads
            inhibits = None if excitatory is None else network.inhibiting(excitatory)
            return wire_tracts(
                group.cells, self.delays.line, bounds, network.slotted(layout), self._link_lags, inhibits
            )
        if isinstance(network, SparseNetwork) and group.model.sends_spikes:
            is_strong = group.stream("weights").random(len(network.source)) < group.scenario["plasticity.start"]
            return wire_synapses(self.delays.line, layout.slots, network.slotted(layout), is_strong.astype(float))
        return network.wire(group.cells, layout, group.threads, excitatory)

    def _connect(self) -> None:
        """Give the pathway its kernel, and the population the unit in which its inputs are counted."""
        group = self.source
        network = self.network
        self.wiring = self._wire()
        self._most_heard = 1.0
        if isinstance(network, SparseNetwork):
            self._most_heard = most_heard(LinkList(network.source, network.target, network.weight), network.normalise)
        if self.wiring:
            calls = 1 if self.wiring.all_channels else group.cells.channels
            self._use(self.wiring.function, f"{network.kind} network", self.wiring.record, calls)
            group.input_unit = self.wiring.unit
        else:  # A rotor hears the mean of all, itself included. A neuron hears the others.
            heard = group.layout.size if group.model.is_rotor else group.layout.size - 1
            group.input_unit = 1 / max(heard, 1)
        if isinstance(self.wiring, PlasticWiring):
            self.highest_weight = 1.0

    def delay(self, values: Values) -> float:
        return float(values["network.delay"])

    def load(self, values: Values) -> float:
        return float(abs(values["network.coupling"]) * self._most_heard)

    def advice(self, values: Values) -> str:
        if self._most_heard <= MOST_SUBSTEPS:
            return ""
        scaling = self.network.divergence_advice(self.source.scenario.links)
        return f"The weights into one neuron add up to {self._most_heard:g}. {scaling}".strip()

    def tune(self, values: Values) -> None:
        super().tune(values)
        schema = self.source.scenario.schema
        self.network.tune(schema.section(values, "network"))
        if isinstance(self.wiring, PlasticWiring):
            self.wiring.tune(schema.section(values, "plasticity"), values["dt"])

    def make_room(self, step: int) -> None:
        sums = self.source.cells.block_sums[:, OUTPUT:].sum(axis=0)
        self.delays.make_room(step, self.source.outputs(step).ravel(), sums)

    def forget(self) -> None:
        if self.wiring:
            self.wiring.forget()

    def parts(self) -> dict[str, Stateful]:
        parts = super().parts()
        if isinstance(self.wiring, PlasticWiring):
            parts["network"] = self.wiring.record
        return parts

    @property
    def mean_weight(self) -> Floats | None:
        return self.wiring.record.mean if isinstance(self.wiring, PlasticWiring) else None

    def links(self) -> LinkList | None:
        network = self.network
        if not isinstance(network, SparseNetwork):
            return None
        weight = self.wiring.weights if isinstance(self.wiring, PlasticWiring) else network.weight
        return LinkList(network.source, network.target, weight)

    def set_weights(self, weights: np.ndarray) -> None:
        if isinstance(self.wiring, PlasticWiring):
            self.wiring.weights = weights
        else:
            super().set_weights(weights)

    def rewire(self, weights: np.ndarray) -> None:
        assert isinstance(self.network, SparseNetwork)
        self.network.weight = weights
        self.network.has_stencil = False
        self._connect()
