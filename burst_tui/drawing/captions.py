"""Times, settings and events in words."""

from __future__ import annotations

import math

from burst_tui.drawing.text import time_scale
from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import outcome_of
from engine.support.params import Value, Values, show
from engine.support.units import beside_hertz

PROTOCOLS = {"always": "always on", "window": "P1 window", "hysteresis": "P2 hysteresis", "adaptive": "P3 adaptive"}


def clock(scenario: Scenario, time: float, finer: int = 0) -> str:
    """To about a twentieth of a period."""
    factor, unit = time_scale(scenario.scales.units["time"], scenario.scales.period)
    places = 0 if scenario.model.is_map else max(0, finer - math.floor(math.log10(scenario.scales.period * factor / 4)))
    return f"{time * factor:.{places}f} {unit}".strip()


def value_text(value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return value if isinstance(value, str) else f"{value:.6g}" if isinstance(value, float) else show(value)


def value_with_unit(value: Value, unit: str) -> str:
    return beside_hertz(f"{value_text(value)} {unit}".strip(), value, unit)


def brief_settings(scenario: Scenario, settings: Values) -> str:
    """As in "gain 20, frequency 0.816814 (130 Hz)"."""
    words = []
    for key, value in settings.items():
        unit = scenario.params[key].unit if key in scenario.params else ""  # A saved map may be of another model.
        words.append(beside_hertz(f"{key.rpartition('.')[2]} {value_text(value)}", value, unit))
    return ", ".join(words)


def describe_change(scenario: Scenario, key: str, value: Value) -> str:
    if key == "control.enabled":
        return f"all control {value_text(value)}"
    if key == "protocol.kind":
        return f"protocol {PROTOCOLS[str(value)]}"
    words = key.removeprefix("control.").removesuffix(".enabled").replace(".", " ")
    return f"{words} {value_with_unit(value, scenario.params[key].unit)}".strip()


def describe_system(scenario: Scenario, changes: Values) -> str:
    """The neurons and their network, and whatever else was changed."""
    said = ("model.kind", "network.kind", "network.size")
    others = [describe_change(scenario, key, scenario[key]) for key in changes if key not in said]
    outcome = outcome_of(scenario)
    subject = outcome.subject(scenario)
    system = f"{subject} on the {scenario.network.kind} network" if outcome.has_neurons else f"the {subject}"
    return ", ".join([system, *others])


def describe_event(scenario: Scenario, time: float, changes: Values) -> str:
    return f"t {clock(scenario, time)}: {', '.join(describe_change(scenario, *item) for item in changes.items())}"
