"""Scenarios for the maps and the tuning that start from a live run."""

from __future__ import annotations

from engine.scenario.scenario import Event, Scenario, is_control
from engine.tuning.tuning import alone

DRAFT_WORK = 6e7  # neuron-stages in a run: about half a second
SMALLEST = 100


def around(scenario: Scenario, step: int, controller: str) -> Scenario:
    """The present settings from the start, with one controller coming on when the scenario's control did."""
    first = scenario.first_control()
    values = {key: value for key, value in scenario.values_at(step).items() if value != scenario[key]}
    if values.get("protocol.kind", scenario["protocol.kind"]) == "window":
        values["protocol.kind"] = "always"  # windows belong to the run's own clock
    early = first and first[0] < 0.7 * scenario["duration"]
    onset = [event for event in scenario.events if first and early and event.at == first[0]]
    script = [Event(event.at, {k: v for k, v in event.set.items() if k.endswith(".enabled")}) for event in onset]
    kept = {key: value for key, value in values.items() if not (is_control(key) and key.endswith(".enabled"))}
    return alone(scenario.with_events(script).with_values(kept), controller)


def smaller(scenario: Scenario) -> Scenario:
    """The same with so few neurons that a run takes a moment. It is the scenario itself if that is so already."""
    stages = 1 if scenario.model.is_map else 4
    affordable = max(SMALLEST, int(DRAFT_WORK / stages / scenario.step_of(scenario["duration"])))
    listed = any(scenario[f"control.{each.name}.sites"] for each in scenario.controllers)
    if scenario.size < 1.5 * affordable or listed:
        return scenario
    if scenario.regions:
        return scenario.with_values(
            {"network.region_size": max(16, affordable // len(scenario.regions)), "network.links": 0}
        )
    return scenario.with_values({"network.size": affordable}) if "network.size" in scenario.values else scenario
