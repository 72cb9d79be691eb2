"""Times, settings and events in words."""

from __future__ import annotations

import math
import re

from engine.live.frame import Frame
from engine.live.session import FORK
from engine.loop import protocol
from engine.scenario.outline import INPUTS, POPULATIONS, PROJECTIONS
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of
from engine.support.params import Scales, Value, Values, show
from engine.support.units import in_hertz

# A key that starts with one of these is clear without it.
UNSPOKEN_TABLES = ("control", "circuit", "model", "network", POPULATIONS, PROJECTIONS, INPUTS)
NO_UNIT = "model units"


def time_scale(scales: Scales) -> tuple[float, str]:
    """The factor and the unit in which a model's time is shown: seconds where its rhythm is slow."""
    unit = scales.units["time"]
    if unit == "ms" and scales.period >= 100:
        return 1e-3, "s"
    return 1.0, unit


def frequency_scale(scales: Scales) -> tuple[float, str]:
    """The same for a frequency in cycles per unit of time."""
    factor, unit = scales.frequency_unit
    return factor, {"1/step": "/step", "1/t": "/time"}.get(unit, unit)


def plain_unit(unit: str) -> str:
    """As it is printed, and not as it is typed."""
    unit = re.sub(r"\((\w+)\)", r"\1", unit)
    return unit.replace("uA", "µA").replace("cm2", "cm²").replace("^2", "²")


def with_unit(title: str, unit: str) -> str:
    """The title of an axis whose values have a size."""
    return f"{title}, {plain_unit(unit) or NO_UNIT}"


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
    """A frequency is given in Hz where it can be."""
    return in_hertz(value, unit) or f"{value_text(value)} {plain_unit(unit)}".strip()


def branch_names(frame: Frame) -> tuple[str, str]:
    """Of the other branch, and of the one that the keys change."""
    return ("A", "B") if frame.relation == FORK else ("twin", "this")


def of_population(title: str, population: str) -> str:
    """A title that says whose it is, as in "Spectrum of stn". Outside a circuit the population has no name."""
    if not population:
        return title
    return f"{title} of {population}"


def brief_settings(scenario: Scenario, settings: Values) -> str:
    """As in "gain 20 µA/cm², frequency 130 Hz"."""
    phrases = []
    for key, value in settings.items():
        unit = scenario.params[key].unit if key in scenario.params else ""  # A saved map may be of another model.
        phrases.append(f"{key.rpartition('.')[2]} {value_with_unit(value, unit)}")
    return ", ".join(phrases)


def describe_change(scenario: Scenario, key: str, value: Value) -> str:
    if key == "control.enabled":
        return f"control {value_text(value)}"
    if key == "protocol.kind":
        return f"protocol {protocol.WORDS[str(value)].title}"
    words = key.removesuffix(".enabled").split(".")
    if words[0] in UNSPOKEN_TABLES:
        del words[0]
    return " ".join([*words, value_with_unit(value, scenario.params[key].unit)]).strip()


def _switches(scenario: Scenario, before: Values, after: Values) -> list[str]:
    """Which controllers have begun or ceased to act. A scenario's only one is simply "control"."""
    acted = [each.name for each in scenario.acting(before)]
    acts = [each.name for each in scenario.acting(after)]
    if acted and not acts:
        return ["control off"]
    if acts and not acted and len(scenario.ever_enabled(scenario.controllers)) == 1:
        return ["control on"]
    begun = [f"{name} on" for name in acts if name not in acted]
    return begun + [f"{name} off" for name in acted if name not in acts]


def differences(scenario: Scenario, before: Values, after: Values) -> list[str]:
    """What has changed from one set of settings to another, with the switches first."""
    changed = [key for key, value in after.items() if before[key] != value and not key.endswith(".enabled")]
    return _switches(scenario, before, after) + [describe_change(scenario, key, after[key]) for key in changed]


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
