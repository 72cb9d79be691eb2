"""Reasons not to trust a run's numbers. A result carries them as `warnings`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.measures import intervals
from engine.simulation.observation import Observation
from engine.simulation.states import HIGHER_ORDERS, SILENT, SYNCHRONISED
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace
from engine.stepping.rules import Turn
from engine.stepping.stiffness import RK4_LIMIT
from engine.support.params import Values

# A sweep stores only the kinds of a run's warnings, each as its position in this table. So add new kinds at the end.
KINDS = {
    "unreliable": "R is unreliable, because the events are irregular or contradict the neurons' voltages.",
    "short": "Too few periods were measured.",
    "transient": "The network was still changing while it was measured.",
    "unresolved": "A pulse, a drive or a delay is too short for the step.",
    "unstable": "The step is too long for the states that the neurons reached.",
    "network": "The network's file may not hold what was meant.",
    "relapse": "The effect does not last: after a small push the rhythm comes back, or is on its way back.",
    "population": "The R of one of the circuit's populations is unreliable. The outcome does not rest on it.",
}
FEWEST_PERIODS = 5
CONTRADICTION = 0.25  # R is doubted if chi exceeds the largest of R and its harmonics by more than this.
SCATTERED = 0.15  # chi below this contradicts a high R
CLUSTERS = 0.6  # clusters partly cancel, so they explain a chi of at most this share of their R_k
SWINGING = 0.125  # A neuron that moves by more than this share of the model's amplitude is not at rest.
# Real bursts have pauses between them. So the gap between spikes in which a random moment lies must last, on average,
# at least this share of the interval between bursts.
PAUSE = 0.03
# Spikes are evenly spaced if their mean gap, weighted by length, is less than this many times the plain mean. That
# holds while the gaps vary by less than 30%.
EVEN = 1.1
# Two counts of bursts may differ by the factor MISCOUNT, and by SLACK more: one for each probed neuron.
MISCOUNT, SLACK = 1.1, 3
IRREGULAR = 0.6  # the intervals' standard deviation over their mean; random events have 1
DRIFT = 0.1  # in R


class Doubt(NamedTuple):
    kind: str
    sentence: str


def is_unreliable(doubts: Iterable[Doubt]) -> bool:
    return any(each.kind == "unreliable" for each in doubts)


def as_code(doubts: Iterable[Doubt]) -> int:
    return sum({1 << list(KINDS).index(each.kind) for each in doubts})


def from_code(code: float) -> list[str]:
    return [text for place, text in enumerate(KINDS.values()) if code > 0 and int(code) >> place & 1]


def _against_spikes(stretch: Stretch, interval: float) -> str:
    """Why the spikes of the probed neurons contradict their count of bursts, or "" if they do not.

    `interval` is the time between bursts, in steps.
    """
    if stretch.gaps < 20:
        return ""
    # `weighted` is the mean gap when each gap is weighted by its length.
    usual, weighted = stretch.gap_sum / stretch.gaps, stretch.gap_square / stretch.gap_sum
    if weighted < PAUSE * interval or (weighted < EVEN * usual and stretch.events + SLACK < 0.9 * stretch.gaps):
        return "the neurons fire without pause, so their events mark no bursts"
    fewest, most = stretch.long_pauses / MISCOUNT - SLACK, stretch.short_pauses * MISCOUNT + SLACK
    if stretch.short_pauses and not fewest <= stretch.events <= most:
        return "the pauses between spikes give another number of bursts than the events do"
    return ""


def _still_swings(observation: Observation, found: Mapping[str, float]) -> bool:
    """Whether the voltages move to and fro. A drift that they all share is no swing."""
    stretch = observation.stretch
    has_drift = math.isnan(found["peak_frequency"])
    variance = stretch.neuron_sd**2 - (stretch.field_sd**2 if has_drift else 0.0)
    return variance > (SWINGING * observation.scenario.scales.amplitude) ** 2


def is_at_rest(observation: Observation, found: Mapping[str, float]) -> bool:
    """Whether the neurons have no events and no reason to get any, so that a longer run would show nothing more."""
    if np.isfinite(observation.events).any():
        return False
    is_still = found["active"] < SILENT and not _still_swings(observation, found)
    return is_still or observation.scenario.model.rests


def about_order(observation: Observation, found: Mapping[str, float]) -> list[Doubt]:
    """Check R against chi, which is measured without events and so shows when the events have gone wrong.

    A rotor's phase does not come from events, so its R needs no check.
    """
    scenario, stretch = observation.scenario, observation.stretch
    model, order, chi = scenario.model, found["order"], found["coherence"]
    name, between = f"{model.event.name}s", intervals(observation.events)
    if model.is_rotor:
        return []
    suitable = model.event_under(scenario.model_settings(observation.settings[-1][1]))
    if type(suitable) is not type(model.event):
        cause = f"the settings have changed so that one cell now has {suitable.name}s, but the run still times {name}"
    elif found["active"] < SILENT and _still_swings(observation, found):
        cause = f"most neurons have no {name} that can be timed, yet their voltages still swing"
    elif chi > max(order, *(CLUSTERS * found[each] for each in HIGHER_ORDERS)) + CONTRADICTION:
        cause = f"the voltages move together (chi {chi:.2f}) far more than the {name} do"
    elif order >= SYNCHRONISED and chi < SCATTERED:
        cause = f"the {name} come together, but the voltages hardly do (chi {chi:.2f})"
    elif (
        isinstance(model.event, Turn)
        and math.isfinite(model.event.spike)
        and 2 * stretch.gaps + 3 * SLACK < stretch.events
    ):
        cause = "the slow variable swings, but the neurons do not spike"
    elif against := _against_spikes(stretch, found["median_interval"] / scenario["dt"]):
        cause = against
    elif len(between) > 20 and between.std() > IRREGULAR * between.mean():
        cause = f"the intervals between {name} scatter by {between.std() / between.mean():.0%}, so they have no rhythm"
    else:
        return []
    return [Doubt("unreliable", f"R is unreliable: {cause}.")]


def about_length(subject: str, covered: float, period: float) -> list[Doubt]:
    """Warn if the time that a measure has `covered` holds too few periods."""
    if covered >= FEWEST_PERIODS * period:
        return []
    count = f"only {covered / period:.1f} periods" if covered else "no whole period"
    advice = "Run for longer, with --until."
    return [Doubt("short", f"{subject} was measured over {count}, and needs {FEWEST_PERIODS}. {advice}")]


def about_drift(stretch: Trace, active: float) -> list[Doubt]:
    """Warn of a trend that is large, keeps its direction over the thirds of the time, and exceeds the ripple."""
    watched = {"R": stretch.order, "The active share": stretch.active}
    if active < SILENT:  # R then describes a few stragglers.
        del watched["R"]
    for name, series in watched.items():
        known = series[np.isfinite(series)]
        if len(known) < 3:
            continue
        thirds = np.array_split(known, 3)
        first, middle, last = (float(each.mean()) for each in thirds)
        ripple = float(np.median([each.std() for each in thirds]))
        one_way = min(first, last) - DRIFT / 4 <= middle <= max(first, last) + DRIFT / 4
        if one_way and abs(last - first) > max(DRIFT, 2 * ripple):
            moved = f"{name} went from {first:.2f} to {last:.2f} while it was measured"
            return [Doubt("transient", f"{moved}, so a transient has not ended. Run for longer, with --until.")]
    return []


def about_resolution(scenario: Scenario, values: Values) -> list[Doubt]:
    """What the step cannot resolve among the controllers that act under some settings."""
    found = []
    for controller in scenario.acting(values):
        table = f"control.{controller.name}"
        if values[f"{table}.gain"] and (
            text := controller.caveat(scenario.schema.section(values, table), values["dt"])
        ):
            found.append(Doubt("unresolved", f"{table}.{text}"))
    return found


def about_stability(scenario: Scenario, stiffness: float) -> list[Doubt]:
    """`stiffness` is the step times the fastest rate of decay in the neurons' present state."""
    if not stiffness > RK4_LIMIT:
        return []
    safe = scenario["dt"] / 2 ** math.ceil(math.log2(min(stiffness, 1e6) / 1.5))
    cause = "The step is unstable in the states that the neurons have reached, so every measure may be wrong"
    return [Doubt("unstable", f"{cause}. Use dt = {safe:g}.")]
