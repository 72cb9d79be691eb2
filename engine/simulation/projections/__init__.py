"""Projections: the links from one population to another or to itself, with their delays and plasticity."""

from engine.loop.clock import Clock
from engine.scenario.circuit import Circuit
from engine.scenario.scenario import Scenario
from engine.simulation.groups import Group
from engine.simulation.projections.base import Projection
from engine.simulation.projections.circuit import GateProjection, SpikeProjection
from engine.simulation.projections.feedback import FeedbackProjection
from engine.simulation.projections.network import NetworkProjection


def projections_of(scenario: Scenario, groups: dict[str, Group], clock: Clock) -> list[Projection]:
    """Those of a circuit, those that a model of rates declares, or else the one that [network] describes."""
    if scenario.circuit:
        return _of_circuit(scenario, scenario.circuit, groups, clock)
    group = groups[""]
    if group.model.projections:
        return [FeedbackProjection(place, group, clock) for place in range(len(group.model.projections))]
    return [NetworkProjection(group, clock)]


def _of_circuit(scenario: Scenario, circuit: Circuit, groups: dict[str, Group], clock: Clock) -> list[Projection]:
    projections: list[Projection] = []
    for name, source, target in circuit.projections:
        kind = GateProjection if scenario[f"projections.{name}.carries"] == "gate" else SpikeProjection
        is_first = all(each.target is not groups[target] for each in projections)
        projections.append(kind(name, groups[source], groups[target], clock, is_first))
    return projections
