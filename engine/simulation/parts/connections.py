"""How each projection reaches its target. That is chosen by what the run needs, and decides a population's kernel.

A direct projection is a population's only one, and joins it to itself. Its wiring writes the inputs, and the equations
apply its strength. All others add to the inputs one after another, which takes a further pass over the neurons.
"""

from __future__ import annotations

from collections.abc import Mapping

from engine.models.base import equations_of
from engine.networks.base import Network
from engine.networks.sparse import SparseNetwork
from engine.scenario.parts import CONDUCTANCE, OWN_SYNAPSE, Population, Projection
from engine.scenario.scenario import Scenario
from engine.stepping.equations import Equations
from engine.stepping.synaptic import Connections
from engine.stepping.terms import Term
from engine.support.seeds import stream


def network_of(scenario: Scenario, projection: Projection) -> Network:
    """A projection's links, as the scenario's seed draws them."""
    p = projection.pattern_settings(scenario.values)
    network = projection.pattern(p, projection.links, stream(scenario["seed"], projection.stream))
    if isinstance(network, SparseNetwork) and "weight_spread" in projection.pattern_keys:
        network.vary(p.target_share, p.weight_spread, by_target=p.spread_by == "target")
    return network


def _equations(scenario: Scenario, population: Population) -> Equations:
    return equations_of(population.model, population.settings(scenario.values))


def has_link_delays(network: Network) -> bool:
    return isinstance(network, SparseNetwork) and network.delay is not None


def is_direct(scenario: Scenario, projection: Projection, network: Network) -> bool:
    if projection.gate or not scenario.stands_alone(projection):
        return False
    is_on_own_synapse = projection.receptor == OWN_SYNAPSE
    if scenario.has_local_field and projection.target == scenario.recorded.name:  # Its inputs must be that field.
        return is_on_own_synapse and _equations(scenario, scenario.recorded).sends_field
    if not projection.carries_spikes:
        return is_on_own_synapse or projection.receptor == CONDUCTANCE
    if not is_on_own_synapse or has_link_delays(network):
        return False
    return bool(projection.plasticity) or not network.has_links


def can_share(scenario: Scenario, projection: Projection, network: Network) -> bool:
    """Whether several threads can work on it."""
    if projection.plasticity:
        return False
    if is_direct(scenario, projection, network):
        return True
    if projection.carries_spikes and has_link_delays(network):
        return False
    return network.has_links or network.inputs == "mean"


def gate_of(population: Population, name: str) -> Term:
    """A variable or a quantity by its name in lower case."""
    return next(gate for own_name, gate in population.model.gates().items() if own_name.lower() == name)


def _is_watched(scenario: Scenario, population: Population, summed: list[Projection]) -> bool:
    sends_spikes = any(each.carries_spikes and each.source == population.name for each in summed)
    learns = any(each.plasticity and each.target == population.name for each in summed)
    is_scored = scenario.relayed is not None and scenario.relayed.target == population.name
    return sends_spikes or learns or is_scored


def connections_of(scenario: Scenario, population: Population, networks: Mapping[str, Network]) -> Connections:
    """`networks` holds the links of every projection by name."""
    equations = _equations(scenario, population)
    summed = [each for each in scenario.projections.values() if not is_direct(scenario, each, networks[each.name])]
    incoming = scenario.projections_into(population)
    receptors = dict.fromkeys(each.receptor for each in incoming)
    has_direct = any(each not in summed for each in incoming)
    carried = [each for each in scenario.projections.values() if each.source == population.name]
    gates = [gate_of(population, each.gate) for each in carried if each.gate]
    if scenario.has_local_field and population is scenario.recorded and not has_direct:
        gates.append(equations.state[0])
    sends_all_outputs = any(each.receptor == OWN_SYNAPSE for each in carried)
    has_input = any(each.target == population.name for each in scenario.inputs.values())
    return Connections(
        is_direct=has_direct,
        has_conductances=CONDUCTANCE in receptors,
        has_own_synapse=OWN_SYNAPSE in receptors,
        receptors=tuple(name for name in receptors if name not in (CONDUCTANCE, OWN_SYNAPSE)),
        own_outputs=len(equations.outputs) if sends_all_outputs else 1,
        is_heard=has_direct or not all(each.carries_spikes or each.gate for each in carried),
        gates=tuple(dict.fromkeys(gates)),
        has_outside_current=has_input or "disease_current" in population.keys,
        is_watched=_is_watched(scenario, population, summed),
    )
