"""Whether R can be trusted. R rests on the neurons' events, so it is checked against measures that do not."""

from __future__ import annotations

import math

import numpy as np

from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.observers.spectrum import only_drifts
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.states import HIGHER_ORDERS, SILENT, SYNCHRONISED
from engine.simulation.recording.warnings import RunWarning
from engine.stepping.rules import Turn

CONTRADICTION = 0.25  # R is doubted if chi exceeds the largest of R and its harmonics by more than this.
SCATTERED = 0.15  # Chi below this contradicts a high R.
CLUSTERS = 0.6  # Clusters partly cancel, so they explain a chi of at most this share of their R_k.
SWINGING = 0.125  # A neuron that moves by more than this share of the model's amplitude is not at rest.
# Real bursts have pauses between them. So the gap between spikes in which a random moment lies must last, on average,
# at least this share of the interval between bursts.
PAUSE = 0.03
# Spikes are evenly spaced if their mean gap, weighted by length, is less than this many times the plain mean. That
# holds while the gaps vary by less than 30%.
EVEN = 1.1
MISCOUNT = 1.1  # Two counts of bursts may differ by this factor,
SLACK = 3  # and by so many more: one for each probed neuron.
IRREGULAR = 0.6  # the intervals' standard deviation over their mean; random events have 1
SMALL_SAMPLE = 20  # Fewer gaps or intervals than about this show nothing.


def _still_swings(observation: Observation) -> bool:
    """Whether the voltages move to and fro. A drift that they all share is no swing."""
    stretch = observation.stretch
    variance = stretch.neuron_sd**2
    if only_drifts(observation):
        variance -= stretch.field_sd**2
    return variance > (SWINGING * observation.population.scales.amplitude) ** 2


def is_at_rest(observation: Observation, found: Found) -> bool:
    """Whether the neurons have no events and no reason to get any, so that a longer run would show nothing more."""
    if np.isfinite(observation.events).any():
        return False
    is_still = found["active"] < SILENT and not _still_swings(observation)
    return is_still or observation.population.model.rests


def about_order(observation: Observation, found: Found) -> list[RunWarning]:
    """A warning with the first reason to think that the events have gone wrong, or none.

    Each check gives its reason as part of a sentence, or "". A rotor's phase does not come from events.
    """
    if observation.population.model.is_rotor:
        return []
    reason = (
        _wrong_kind_of_event(observation)
        or _against_voltages(observation, found)
        or _against_spikes(observation, found)
        or _without_rhythm(observation)
    )
    return [RunWarning("unreliable", f"R is unreliable: {reason}.")] if reason else []


def _event_word(observation: Observation) -> str:
    return f"{observation.population.model.event.name}s"


def _wrong_kind_of_event(observation: Observation) -> str:
    population = observation.population
    final_values = observation.spans[-1].values
    suitable = population.model.event_under(population.settings(final_values))
    if type(suitable) is type(population.model.event):
        return ""
    timed = _event_word(observation)
    return f"the settings have changed so that one cell now has {suitable.name}s, but the run still times {timed}"


def _against_voltages(observation: Observation, found: Found) -> str:
    events = _event_word(observation)
    order = found["order"]
    chi = found["coherence"]
    if found["active"] < SILENT and _still_swings(observation):
        return f"most neurons have no {events} that can be timed, yet their voltages still swing"
    explained = max(order, *(CLUSTERS * found[each] for each in HIGHER_ORDERS))
    if chi > explained + CONTRADICTION:
        return f"the voltages move together (chi {chi:.2f}) far more than the {events} do"
    if order >= SYNCHRONISED and chi < SCATTERED:
        return f"the {events} come together, but the voltages hardly do (chi {chi:.2f})"
    return ""


def _against_spikes(observation: Observation, found: Found) -> str:
    """Compare the bursts of the probed neurons with the gaps between their spikes."""
    stretch = observation.stretch
    rule = observation.population.model.event
    should_spike = isinstance(rule, Turn) and math.isfinite(rule.spike)
    if should_spike and 2 * stretch.gaps + 3 * SLACK < stretch.events:
        return "the slow variable swings, but the neurons do not spike"
    if stretch.gaps < SMALL_SAMPLE:
        return ""

    burst_steps = found["median_interval"] / observation.scenario["dt"]
    mean_gap = stretch.gap_sum / stretch.gaps
    weighted_gap = stretch.gap_square / stretch.gap_sum  # Each gap is weighted by its length.
    are_even = weighted_gap < EVEN * mean_gap
    outnumber_events = stretch.events + SLACK < 0.9 * stretch.gaps
    if weighted_gap < PAUSE * burst_steps or (are_even and outnumber_events):
        return "the neurons fire without pause, so their events mark no bursts"

    fewest_bursts = stretch.long_pauses / MISCOUNT - SLACK
    most_bursts = stretch.short_pauses * MISCOUNT + SLACK
    if stretch.short_pauses and not fewest_bursts <= stretch.events <= most_bursts:
        return "the pauses between spikes give another number of bursts than the events do"
    return ""


def _without_rhythm(observation: Observation) -> str:
    between = observation.intervals
    if len(between) > SMALL_SAMPLE and between.std() > IRREGULAR * between.mean():
        scatter = between.std() / between.mean()
        return f"the intervals between {_event_word(observation)} scatter by {scatter:.0%}, so they have no rhythm"
    return ""
