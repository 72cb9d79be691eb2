"""A population's only projection, onto itself. Its wiring writes the inputs, and the equations apply its strength."""

from __future__ import annotations

import numpy as np

from engine.loop.clock import Clock
from engine.loop.delays import SIGNALS, SPIKE_BITS, SPIKES
from engine.loop.driver import Pathway
from engine.networks.base import Network, Wiring
from engine.networks.plastic import wire_synapses
from engine.networks.sparse import SparseNetwork
from engine.networks.tracts import wire_tracts
from engine.scenario.parts import Projection
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.base import RunningProjection
from engine.stepping.cells import OUTPUT


class DirectProjection(RunningProjection):
    """It passes the outputs on plainly, along tracts with delays of their own, or as spikes over plastic links."""

    def __init__(
        self,
        projection: Projection,
        network: Network,
        source: RunningPopulation,
        target: RunningPopulation,
        clock: Clock,
    ) -> None:
        super().__init__(projection, network, source, target, clock)
        self.delays = self._delay_line(source.outputs(0).size, self._carries())
        self.pathway = Pathway(cells=source.cells, line=self.delays.line)
        self.connect()

    def _carries(self) -> int:
        """What the delay line holds."""
        if not self.projection.carries_spikes:
            return SIGNALS
        return SPIKE_BITS if self.network.has_links else SPIKES

    def _wiring(self) -> Wiring | None:
        """The kernel and the record that fill the inputs in. All-to-all coupling needs none."""
        population = self.source
        network = self.network
        cells = population.cells
        layout = population.layout
        excitatory = population.spec.equations.excitatory
        if isinstance(network, SparseNetwork) and self.link_lags is not None:
            bounds = layout.slots * np.arange(population.threads + 1) // population.threads
            inhibits = None if excitatory is None else network.inhibiting(excitatory)
            links = network.slotted(layout, layout)
            return wire_tracts(
                (cells, cells), cells.channels, self.delays.line, bounds, links, self.link_lags, inhibits
            )
        if isinstance(network, SparseNetwork) and self.projection.carries_spikes:
            weights = self._first_plastic_weights(len(network.source))
            return wire_synapses(self.delays.line, layout.slots, layout.slots, network.slotted(layout, layout), weights)
        return network.wire(cells, layout, population.threads, excitatory)

    def _wire(self) -> None:
        """Give the pathway its kernel, and the population the unit in which its inputs are counted."""
        population = self.source
        self.wiring = self._wiring()
        if self.wiring:
            calls = 1 if self.wiring.all_channels else population.cells.channels
            self._use(self.wiring.function, f"{self.network.kind} network", self.wiring.record, calls)
            population.input_unit = self.wiring.unit
        elif self.network.normalise:
            population.input_unit = 1 / self._partners()

    def make_room(self, step: int) -> None:
        sums = self.source.cells.block_sums[:, OUTPUT:].sum(axis=0)
        self.delays.make_room(step, self.source.outputs(step).ravel(), sums)
