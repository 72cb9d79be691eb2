"""Scenarios for the maps and the tuning that start from a live run."""

from __future__ import annotations

from engine.scenario.parts import Projection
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
    """The settings of a step from the start, with one controller coming on when the scenario's control did.

    Before that control, the settings are those that it will meet, such as a disease that has yet to rise.
    """
    switching_on = _switching_on(scenario)
    present = scenario.values_at(max([step, *(scenario.step_of(event.at) for event in switching_on)]))
    changes = {key: value for key, value in present.items() if value != scenario[key] and not _is_switch(key)}
    if present["protocol.kind"] == "window":
        changes["protocol.kind"] = "always"  # Windows belong to the live run's own clock.
    return alone(scenario.with_events(switching_on).with_values(changes), controller)


def smaller(scenario: Scenario) -> Scenario:
    """The same with so few neurons that a run takes a moment.

    It is the scenario itself if that is quick already, or if fewer neurons would make it another system.
    """
    stages = 1 if scenario.recorded.model.is_map else 4
    affordable = max(FEWEST_NEURONS, int(DRAFT_WORK / stages / scenario.step_of(scenario["duration"])))
    names_sites = any(scenario[f"control.{each.name}.sites"] for each in scenario.controllers)
    if scenario.total_size < WORTHWHILE * affordable or names_sites:
        return scenario
    if scenario.recorded.regions and len(scenario.populations) == 1:
        return _with_smaller_regions(scenario, affordable)
    if all(_keeps_its_input(scenario, each) for each in scenario.projections.values()):
        return _shrunk(scenario, affordable)
    return scenario


def _keeps_its_input(scenario: Scenario, projection: Projection) -> bool:
    """Whether a neuron hears about as much in a smaller population, and a key can make that smaller."""
    pattern = projection.pattern
    if pattern.inputs == "mean":
        return bool(projection.pattern_settings(scenario.values).normalise)
    return pattern.kind in ("offsets", "shuffles", "small-world", "ring", "line")


def _with_smaller_regions(scenario: Scenario, neurons: int) -> Scenario:
    within = scenario.links_within(scenario.recorded)
    assert within
    region_size = max(FEWEST_IN_A_GROUP, neurons // len(scenario.recorded.regions))
    keys = within.pattern_keys
    size = {scenario.recorded.size_key: region_size * len(scenario.recorded.regions)}
    return scenario.with_values({**size, keys["region_size"]: region_size, keys["links"]: 0})


def _shrunk(scenario: Scenario, neurons: int) -> Scenario:
    """All populations shrink alike."""
    share = neurons / scenario.total_size
    sizes = {}
    for population in scenario.populations.values():
        fewest = min(population.size, FEWEST_IN_A_GROUP)
        sizes[population.size_key] = max(fewest, round(share * population.size))
    return scenario.with_values(sizes)
