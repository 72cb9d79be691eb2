"""What the projections that add to their target's inputs have in common."""

from __future__ import annotations

from engine.networks.base import Wiring
from engine.networks.junctions import Gates, Junction
from engine.networks.routes import Route
from engine.scenario.parts import CONDUCTANCE, OWN_SYNAPSE
from engine.simulation.parts.projections.base import RunningProjection
from engine.stepping.synaptic import PULL
from engine.support.params import Values


class SummedProjection(RunningProjection):
    """It adds its strength times a weighted sum over its links to a receptor of the target."""

    junction: Junction

    def _make_junction(self) -> Junction:
        projection = self.projection
        cells = self.target.cells
        alike = [
            each
            for each in self.scenario.projections_into(self.target.described)
            if each.receptor == projection.receptor
        ]
        return Junction(
            carries_spikes=projection.carries_spikes,
            targets=self.target.layout.extent,
            stride=cells.stride,
            inputs=cells.input[self._first_channel() :],
            has_reversal=projection.receptor == CONDUCTANCE,
            is_first=alike[0].name == projection.name,
        )

    def _first_channel(self) -> int:
        receptor = self.projection.receptor
        if receptor == CONDUCTANCE:
            return PULL
        if receptor == OWN_SYNAPSE:
            return self.target.connections.own_channel
        return self.target.connections.channel_of(receptor)

    def _use_wiring(self, wiring: Wiring | None, caller: Gates | Route) -> None:
        assert wiring
        self.wiring = wiring
        kernel = self._address(wiring.function, f"{self.network.kind} network")
        caller.update(wiring_kernel=kernel, wiring=wiring.record.address)

    def apply(self, values: Values) -> None:
        super().apply(values)
        is_mean_over_all = self.network.inputs == "mean" and self.network.normalise
        shared_by = self._partners() if is_mean_over_all else 1
        self.junction.strength = values[self.projection.strength_key] / shared_by
        if self.junction.has_reversal:
            self.junction.reversal = values[f"{self.projection.table}.reversal"]
