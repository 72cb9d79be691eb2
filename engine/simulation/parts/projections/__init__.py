"""Projections: the links from one population to another or to itself, with their delays and plasticity."""

from collections.abc import Mapping

from engine.loop.clock import Clock
from engine.networks.base import Network
from engine.scenario.scenario import Scenario
from engine.simulation.parts.connections import network_of
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.base import RunningProjection
from engine.simulation.parts.projections.direct import DirectProjection
from engine.simulation.parts.projections.feedback import FeedbackProjection
from engine.simulation.parts.projections.gates import GateProjection, LocalField
from engine.simulation.parts.projections.spikes import SpikeProjection


def projections_of(
    scenario: Scenario, populations: Mapping[str, RunningPopulation], networks: Mapping[str, Network], clock: Clock
) -> list[RunningProjection]:
    """Those of the scenario or, for a model of rates, those that the model declares. Any local field comes last."""
    projections: list[RunningProjection] = []
    for name, projection in scenario.projections.items():
        target = populations[projection.target]
        parts = projection, networks[name], populations[projection.source], target, clock
        if target.model.projections:
            projections += [FeedbackProjection(*parts, place) for place in range(len(target.model.projections))]
        elif target.connections.is_direct:
            projections.append(DirectProjection(*parts))
        else:
            kind = SpikeProjection if projection.carries_spikes else GateProjection
            projections.append(kind(*parts))
    recorded = populations[scenario.recorded.name]
    within = scenario.links_within(scenario.recorded)
    if within and scenario.has_local_field and not recorded.connections.is_direct:
        projections.append(LocalField(within, network_of(scenario, within), recorded, recorded, clock))
    return projections
