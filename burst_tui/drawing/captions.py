"""Times, settings and events in words."""

from __future__ import annotations

import math

from burst_tui.drawing.text import time_scale
from engine.scenario.outline import INPUTS, POPULATIONS, PROJECTIONS
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of
from engine.support.params import Value, Values, show
from engine.support.units import beside_hertz

PROTOCOLS = {"always": "always on", "window": "P1 window", "hysteresis": "P2 hysteresis", "adaptive": "P3 adaptive"}
# A key that starts with one of these is clear without it.
UNSPOKEN_TABLES = ("control", "circuit", POPULATIONS, PROJECTIONS, INPUTS)


def clock(scenario: Scenario, time: float, finer: int = 0) -> str:
    """A time with its unit, to about a twentieth of a period and then so many `finer` decimal places."""
    factor, unit = time_scale(scenario.scales)
    places = 0
    if not scenario.recorded.model.is_map:
        places = max(0, finer - math.floor(math.log10(scenario.scales.period * factor / 4)))
    return f"{time * factor:.{places}f} {unit}".strip()


def value_text(value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.6g}"
    return show(value)


def value_with_unit(value: Value, unit: str) -> str:
    return beside_hertz(f"{value_text(value)} {unit}".strip(), value, unit)


def of_population(title: str, population: str) -> str:
    """A title that says whose it is, as in "Spectrum of stn". Outside a circuit the population has no name."""
    if not population:
        return title
    return f"{title} of {population}"


def brief_settings(scenario: Scenario, settings: Values) -> str:
    """As in "gain 20, frequency 0.816814 (130 Hz)"."""
    phrases = []
    for key, value in settings.items():
        phrase = f"{key.rpartition('.')[2]} {value_text(value)}"
        if key in scenario.params:  # A saved map may be of another model.
            phrase = beside_hertz(phrase, value, scenario.params[key].unit)
        phrases.append(phrase)
    return ", ".join(phrases)


def describe_change(scenario: Scenario, key: str, value: Value) -> str:
    if key == "control.enabled":
        return f"all control {value_text(value)}"
    if key == "protocol.kind":
        return f"protocol {PROTOCOLS[str(value)]}"
    words = key.removesuffix(".enabled").split(".")
    if words[0] in UNSPOKEN_TABLES:
        del words[0]
    return " ".join([*words, value_with_unit(value, scenario.params[key].unit)]).strip()


def describe_system(scenario: Scenario, changes: Values) -> str:
    """The neurons and their network or circuit, and whatever else was changed."""
    outcome = outcome_of(scenario)
    system = outcome.subject(scenario)
    if not outcome.has_neurons:
        system = f"the {system}"
    elif len(scenario.populations) == 1 and (within := scenario.links_within(scenario.recorded)):
        system = f"{system} on the {within.pattern.kind} network"
    said = ("model.kind", "network.kind", "network.size")
    others = [key for key in changes if key not in said and key in scenario.params]
    return ", ".join([system, *(describe_change(scenario, key, scenario[key]) for key in others)])


def describe_event(scenario: Scenario, time: float, changes: Values) -> str:
    phrases = [describe_change(scenario, key, value) for key, value in changes.items()]
    return f"t {clock(scenario, time)}: {', '.join(phrases)}"
