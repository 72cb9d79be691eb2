"""Projections that carry a value at every stage of a step: a synapse's gate, or what a model's own coupling takes."""

from __future__ import annotations

import numpy as np

from engine.loop.clock import Clock
from engine.loop.delays import SIGNALS
from engine.native.struct import aligned
from engine.networks import sparse
from engine.networks.all_to_all import Everyone, sum_all
from engine.networks.base import Network, Wiring
from engine.networks.junctions import Gates
from engine.networks.sparse import SparseNetwork
from engine.networks.tracts import wire_tracts
from engine.scenario.parts import OWN_SYNAPSE, Projection
from engine.simulation.parts.connections import gate_of
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.summed import SummedProjection
from engine.simulation.recording.stateful import Stateful
from engine.support.params import Values


class GateProjection(SummedProjection):
    def __init__(
        self,
        projection: Projection,
        network: Network,
        source: RunningPopulation,
        target: RunningPopulation,
        clock: Clock,
    ) -> None:
        super().__init__(projection, network, source, target, clock)
        cells = source.cells
        first_output, channels = self._outputs()
        self.delays = self._delay_line((channels - 1) * cells.output_stride + source.layout.extent, SIGNALS)
        self._first_output = first_output
        self._gates = Gates(
            line=self.delays.line,
            outputs=cells.output.reshape(-1)[first_output * cells.output_stride :],
            side_stride=cells.output[0].size,
            output_stride=cells.output_stride,
            channels=channels,
            heard=aligned((channels, target.cells.stride), cells.output.dtype),
            delayed=aligned((channels, cells.output_stride), cells.output.dtype),
        )
        self.junction = self._make_junction()
        self.junction.gates = self._gates
        self.connect()

    def _outputs(self) -> tuple[int, int]:
        """The first of the source's outputs that it carries, and their number."""
        connections = self.source.connections
        if self.projection.receptor == OWN_SYNAPSE:
            return 0, connections.own_outputs
        if self.projection.gate:
            return connections.output_of(gate_of(self.source.described, self.projection.gate)), 1
        return 0, 1

    def _wiring(self) -> Wiring | None:
        network = self.network
        source = self.source
        target = self.target
        slots = target.layout.extent
        if network.inputs == "mean":
            everyone = Everyone(source=source.cells, targets=slots, is_recurrent=self.projection.is_recurrent)
            return Wiring(sum_all, everyone)
        if not isinstance(network, SparseNetwork):
            return network.wire(target.cells, target.layout, 1, None)
        links = network.slotted(source.layout, target.layout)
        if self.link_lags is None:
            weights = links.weight.astype(target.cells.input.dtype)
            return Wiring(sparse.gather, sparse.link_sums(links.source, links.target, weights, slots))
        shares = target.threads
        bounds = np.array([sparse.first_slot_of_share(slots, share, shares) for share in range(shares + 1)])
        ends = source.cells, target.cells
        return wire_tracts(ends, self._gates.channels, self.delays.line, bounds, links, self.link_lags, None)

    def _wire(self) -> None:
        self._use_wiring(self._wiring(), self._gates)
        assert self.wiring
        self._gates.calls = 1 if self.wiring.all_channels else len(self._gates.heard)

    def make_room(self, step: int) -> None:
        carried = self.source.outputs(step)[self._first_output :]
        self.delays.make_room(step, carried.ravel()[: self.delays.line.width])


class LocalField(GateProjection):
    """It weighs the neurons' voltages as a projection's pattern does, and gives the result to the electrode alone."""

    def __init__(
        self,
        projection: Projection,
        network: Network,
        source: RunningPopulation,
        target: RunningPopulation,
        clock: Clock,
    ) -> None:
        super().__init__(projection, network, source, target, clock)
        self.name = "(local field)"
        self._gates.channels = 0
        self.junction.carries_spikes = False
        source.electrode.local_fields = self._gates.heard

    def _outputs(self) -> tuple[int, int]:
        return self.source.connections.output_of(self.source.spec.equations.state[0]), 1

    def delay(self, values: Values) -> float:
        return 0.0

    def load(self, values: Values) -> float:
        return 0.0

    def parts(self) -> dict[str, Stateful]:
        return {}
