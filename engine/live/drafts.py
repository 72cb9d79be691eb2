"""Scenarios for the maps and the tuning that start from a live run."""

from __future__ import annotations

from engine.scenario.circuit import PROJECTIONS, Circuit
from engine.scenario.scenario import Event, Scenario, is_control
from engine.tuning.tuning import alone

DRAFT_WORK = 6e7  # neurons times stages in a run, which takes about half a second
FEWEST_NEURONS = 100
FEWEST_IN_A_GROUP = 16  # in a region, or in a population of a circuit
WORTHWHILE = 1.5  # A draft is made only if it has so many times fewer neurons.
LATEST_ONSET = 0.7  # Control that starts later than this share of the duration leaves too little to measure.


def _is_switch(key: str) -> bool:
    return is_control(key) and key.endswith(".enabled")


def _switching_on(scenario: Scenario) -> list[Event]:
    """The events that first switch control on, with nothing else in them. There are none if that comes too late."""
    first_control = scenario.first_control()
    if not first_control:
        return []
    onset, _ = first_control
    if onset >= LATEST_ONSET * scenario["duration"]:
        return []
    at_onset = (event for event in scenario.events if event.at == onset)
    return [Event(onset, {key: value for key, value in event.set.items() if _is_switch(key)}) for event in at_onset]


def around(scenario: Scenario, step: int, controller: str) -> Scenario:
    """The settings of a step from the start, with one controller coming on when the scenario's control did."""
    present = scenario.values_at(step)
    changes = {key: value for key, value in present.items() if value != scenario[key] and not _is_switch(key)}
    if present["protocol.kind"] == "window":
        changes["protocol.kind"] = "always"  # Windows belong to the live run's own clock.
    return alone(scenario.with_events(_switching_on(scenario)).with_values(changes), controller)


def smaller(scenario: Scenario) -> Scenario:
    """The same with so few neurons that a run takes a moment.

    It is the scenario itself if that is quick already, or if fewer neurons would make it another system.
    """
    stages = 1 if scenario.model.is_map else 4
    affordable = max(FEWEST_NEURONS, int(DRAFT_WORK / stages / scenario.step_of(scenario["duration"])))
    names_sites = any(scenario[f"control.{each.name}.sites"] for each in scenario.controllers)
    if scenario.total_size < WORTHWHILE * affordable or names_sites:
        return scenario
    if scenario.circuit:
        return _smaller_circuit(scenario, scenario.circuit, affordable)
    if scenario.regions:
        region_size = max(FEWEST_IN_A_GROUP, affordable // len(scenario.regions))
        return scenario.with_values({"network.region_size": region_size, "network.links": 0})
    if "network.size" in scenario.values:
        return scenario.with_values({"network.size": affordable})
    return scenario


def _smaller_circuit(scenario: Scenario, circuit: Circuit, neurons: int) -> Scenario:
    """All populations shrink alike, provided that no neuron's input depends on the sizes."""
    for name, _, _ in circuit.projections:
        p = scenario.section(f"{PROJECTIONS}.{name}")
        keeps_its_input = p.pattern == "offsets" or (p.pattern == "all" and p.normalise)
        if not keeps_its_input:
            return scenario
    share = neurons / scenario.total_size
    sizes = {}
    for population in scenario.populations.values():
        fewest = min(population.size, FEWEST_IN_A_GROUP)
        sizes[f"{population.model_table}.size"] = max(fewest, round(share * population.size))
    return scenario.with_values(sizes)
