"""A network of neurons is judged by its synchrony.

R alone cannot tell clusters, waves or a driven rhythm from disorder, so the state and the pattern use more measures.
"""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.observers.firing import SILENCED
from engine.simulation.judging.observers.local_order import LocalOrder, has_neighbours, order_of_all_pairs
from engine.simulation.judging.outcomes.base import COST_TERMS, MeasureTable, Outcome, known
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.states import (
    ACTIVE,
    DESYNCHRONISED,
    ENTRAINED,
    HIGHER_ORDERS,
    SILENT,
    STATES,
    SYNCHRONISED,
)

CLUSTERED = 0.5  # R_k, or R within regions
INCOHERENT = 0.25  # chi
LOCALLY_ORDERED = 0.4  # local order
WAVE = 0.5  # the largest spatial mode
HIDDEN = 0.75  # Order of another kind is hidden from R if R is under this share of it.
HIGHEST_CHANCE = 0.6  # However small the network, no limit is raised beyond this.
STRAGGLING = 0.01  # With this share of active neurons, a network is not wholly silent.
WRONG_STATE = 0.05  # the least shortfall of a run in another state than the goal's
_PHRASES = {"patches": "in patches", "wave": "in a wave"}
_MEANINGS = {
    "synchronised": "the neurons {fire} together",
    "partial": "the neurons are partly in step",
    "desynchronised": "the neurons {fire} out of step",
    "clustered": "the neurons {fire} in groups",
    "entrained": "the neurons follow the stimulus",
    "silent": "most neurons do not {fire}",
    "patches": "only neighbours keep step",
    "wave": "neighbours {fire} in turn",
}
_BRIEF = {"synchronised": "in sync", "desynchronised": "desync", "clustered": "clusters", "entrained": "driven"}


def above_chance(limit: float, neurons: int, times: float) -> float:
    """The limit, raised for a small network, in which even independent neurons give about 1/sqrt(N) by chance.

    It is raised to so many `times` that value.
    """
    return max(limit, min(times / math.sqrt(neurons), HIGHEST_CHANCE))


def shortfall_of_silence(table: MeasureTable) -> np.ndarray:
    """It is 1 for a run in which control has silenced a population, and otherwise 0."""
    return np.asarray(table["firing_kept"] < SILENCED, float)


def _is_clustered(found: Found, population: Population) -> bool:
    """Whether the neurons have an order in groups, by phase or by region, that R does not show."""
    limit = above_chance(CLUSTERED, population.size, times=2)
    group_orders = [found[name] for name in HIGHER_ORDERS if found[name] >= limit]
    if population.regions:
        region_size = population.size // len(population.regions)
        if found["order_regional"] >= above_chance(CLUSTERED, region_size, times=2):
            group_orders.append(found["order_regional"])
    return any(found["order"] < HIDDEN * each for each in group_orders)


def _is_scattered(order: float, coherence: float, neurons: int) -> bool:
    """Whether R and chi are both low enough for a desynchronised network."""
    is_disordered = order < above_chance(DESYNCHRONISED, neurons, times=1.5)
    is_incoherent = coherence < above_chance(INCOHERENT, neurons, times=2)
    return is_disordered and is_incoherent


class Synchrony(Outcome):
    name = "synchrony"
    rests_on_order = True
    column_hint = "1 is in step, 0 is scattered"
    terms: ClassVar[dict[str, str]] = {
        "order": "1 if the neurons fire together, and near 0 if they are spread over their cycle. It is known only "
        "after their next events, so a dotted estimate continues its plot.",
        "coherence": "The same for the voltages: the mean field's swing over one neuron's.",
        "order_local": "R between linked neurons. Patches and waves keep it high.",
        "order_regional": "The mean of each region's own R.",
        "order_2": "High if the neurons are together, or in two opposite clusters.",
        "suppression": "How many times smaller the mean field's swing is than before control, or than the twin's.",
        "locking": "How well the events keep time with a periodic stimulus, from 0 to 1.",
        "active": "The share of the neurons that still fire.",
        "peak_frequency": "The frequency that stands out in the mean field, if any does.",
        "band_power": "The part of the mean field's variance that lies in the band.",
        "mean_weight": "The mean strength of the links that learn.",
        **COST_TERMS,
    }
    reported: ClassVar[tuple[str, ...]] = (
        *("order", "order_free", "order_local", "order_regional", *HIGHER_ORDERS, "coherence", "coherence_free"),
        *("locking", "suppression", "field_sd", "energy", "peak_current", "net_charge", "time_stimulated", "time_on"),
        *("active", "period", "frequency_spread", "desync_time", "median_interval", "peak_frequency", "mean_weight"),
        *("band_power", "band_ratio"),
    )
    headline: ClassVar[tuple[str, ...]] = ("coherence", "active", "order_local")
    legend: ClassVar = {state: state for state in STATES if state != "saturated"}

    def state(self, found: Found, population: Population) -> str | None:
        order = found["order"]
        if found["active"] < SILENT or known(found, "firing_kept") < SILENCED:
            return "silent"
        if math.isnan(order):
            return None
        if found["locking"] >= ENTRAINED:
            return "entrained"
        if order >= SYNCHRONISED:
            return "synchronised"
        if _is_clustered(found, population):
            return "clustered"
        if _is_scattered(order, found["coherence"], population.size) and found["active"] >= ACTIVE:
            return "desynchronised"
        return "partial"

    def pattern(self, found: Found, observation: Observation) -> str | None:
        scenario = observation.scenario
        population = observation.population
        local = found["order_local"]
        if not LocalOrder.applies(scenario, population):
            return None
        if found["active"] < SILENT or found["order"] >= SYNCHRONISED:
            return "none"
        if math.isnan(local):
            return None
        if not has_neighbours(scenario, population) or order_of_all_pairs(observation.trace) >= HIDDEN * local:
            return "none"
        if local < above_chance(LOCALLY_ORDERED, population.size, times=2):
            return "none"
        return "wave" if found["order_wave"] >= WAVE else "patches"

    def describe(self, state: str, pattern: str, found: Found) -> str:
        if state == "silent" and known(found, "active") >= SILENT:
            return "a population is silenced"
        if state == "silent" and known(found, "active") >= STRAGGLING:
            return "mostly silent"
        return f"{state}, {_PHRASES[pattern]}" if pattern in _PHRASES else state

    def describe_briefly(self, state: str, pattern: str, found: Found) -> str:
        if state == "desynchronised" and pattern in _PHRASES:
            return pattern
        return _BRIEF.get(state, state)

    def explain(self, state: str, pattern: str, found: Found, population: Population) -> str:
        if state == "silent" and known(found, "active") >= SILENT:
            return ""
        if state == "synchronised" and population.size == 1:
            return "one neuron is always in step with itself"
        meaning = _MEANINGS[pattern if state == "desynchronised" and pattern in _PHRASES else state]
        return meaning.format(fire=population.model.event.name)

    def is_cured(self, state: str, pattern: str, found: Found) -> bool:
        return state == "desynchronised" and pattern not in _PHRASES

    def goal(self, target: float) -> str:
        return f"desynchronised, with R < {target:g}"

    def shortfalls(self, table: MeasureTable, target: float) -> np.ndarray:
        excess_order = np.maximum(table["order"] - target, 0)
        missing_activity = np.maximum(ACTIVE - table["active"], 0)
        has_wrong_state = table["state"] != STATES.index("desynchronised")
        penalty = np.where(has_wrong_state, WRONG_STATE + np.nan_to_num(table["coherence"]), 0)
        return excess_order + missing_activity + penalty

    def least_shortfall(self, least: Found, target: float, scenario: Scenario) -> float:
        excess = super().least_shortfall(least, target, scenario)
        order, coherence = np.fmax([known(least, "order"), known(least, "coherence")], 0)
        if _is_scattered(order, coherence, scenario.recorded.size):
            return excess
        return excess + WRONG_STATE + float(coherence)
