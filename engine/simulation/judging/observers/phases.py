"""What the neurons' phases and events say about their synchrony."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observed, Observer, Quantity
from engine.simulation.judging.observers.local_order import has_neighbours
from engine.simulation.judging.observers.order_checks import about_order, is_at_rest
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.states import HIGHER_ORDERS
from engine.simulation.recording.trace import Trace


def _consistency(events: np.ndarray, frequency: float) -> float:
    """The length of a neuron's mean phasor at a frequency, as the root mean square over the neurons.

    A few events give a long mean by chance. So this averages cos(difference) over the pairs of each neuron's events,
    which is 0 by chance however few they are.
    """
    is_known = np.isfinite(events)
    sums = np.where(is_known, np.exp(1j * frequency * np.where(is_known, events, 0)), 0).sum(axis=1)
    counts = is_known.sum(axis=1)
    has_pairs = counts > 1
    if not has_pairs.any():
        return math.nan
    counts = counts[has_pairs]
    mean_cosines = (np.abs(sums[has_pairs]) ** 2 - counts) / (counts * (counts - 1))
    return math.sqrt(max(mean_cosines.mean(), 0))


def locking(observation: Observation) -> float:
    """How well each neuron's events keep to one phase of a drive, from 0 to 1. With several drives, the best counts.

    Each neuron may have a phase of its own, as it has where contacts take turns. Events can keep time with a drive that
    is off, so the locking is at most the share of the time in which it was on.
    """
    drives = observation.drives.items()
    lockings = [np.minimum(_consistency(observation.events, frequency), share) for frequency, share in drives]
    return float(np.max(lockings)) if lockings else math.nan


class Phases(Observer):
    measures: ClassVar = {
        "order": Quantity("mean settled R", "", "R"),
        "order_free": Quantity("mean settled R without control", "", "R without control"),
        "order_2": Quantity("mean R_2, which is large for two clusters", "", "R_2"),
        "order_3": Quantity("mean R_3, which is large for three clusters", "", "R_3"),
        "order_4": Quantity("mean R_4, which is large for four clusters", "", "R_4"),
        "coherence": Quantity("chi: the mean field's standard deviation over that of one neuron", "", "chi"),
        "coherence_free": Quantity("chi without control", "", "chi without control"),
        "locking": Quantity("how well each neuron's events keep to one phase of the drive", "", "locking to the drive"),
        "active": Quantity("share of neurons that still have events", "", "active share", "active"),
        "period": Quantity("mean interval between a neuron's events", "time"),
        "frequency_spread": Quantity("standard deviation of the neurons' angular frequencies", "rate"),
        "median_interval": Quantity("median interval between a neuron's events", "time"),
        "desync_time": Quantity(
            "time from switch-on until R first stays under 0.2 for a period", "time", "time to desync"
        ),
    }
    columns: ClassVar = {
        "order": Quantity("settled R", "", "Synchrony R"),
        "causal_order": Quantity("causal R"),
        "active": Quantity("share of active neurons"),
    }

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return population.has_neurons

    @staticmethod
    def measure(observation: Observation) -> Found:
        scenario = observation.scenario
        population = observation.population
        trace = observation.trace
        period = measures.ratio(math.tau, abs(measures.mean(observation.frequencies)))
        has_rhythm_of_events = period > 0 and not population.model.is_rotor
        typical_period = period if has_rhythm_of_events else population.scales.period
        return {
            "order": measures.mean(trace.order),
            **{name: measures.mean(column) for name, column in zip(HIGHER_ORDERS, trace.higher.T, strict=True)},
            "coherence": observation.stretch.coherence,
            "locking": locking(observation),
            "active": measures.mean(trace.active),
            "period": period,
            "frequency_spread": measures.deviation(observation.frequencies),
            "median_interval": measures.median(observation.intervals),
            "desync_time": measures.desync_time(scenario, observation.whole_trace, typical_period),
        }

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        return {"order_free": free.found["order"], "coherence_free": free.found["coherence"]}

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[warnings.RunWarning]:
        scenario = observation.scenario
        if scenario["outcome"] != "synchrony":  # `Populations` then has one warning for all.
            return []
        if is_at_rest(observation, found):
            return about_order(observation, found)
        trace = observation.trace
        has_period = found["period"] > 0 and scenario.values.get("model.frequency") != 0
        period = found["period"] if has_period else observation.population.scales.period
        # R covers less than the stretch, because its latest values have not settled yet.
        covered = min(observation.end - observation.start, np.isfinite(trace.active).sum() * trace.order_spacing)
        return [
            *about_order(observation, found),
            *warnings.about_length("R", covered, period),
            *warnings.about_drift(trace, found["active"]),
        ]

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {
            "order": trace.at_rows(trace.order),
            "causal_order": trace["causal_order"],
            "active": trace.at_rows(trace.active),
        }


class Regions(Observer):
    measures: ClassVar = {"order_regional": Quantity("mean R within a region", "", "R within regions")}
    columns: ClassVar = {"order_regional": Quantity("mean R within a region")}

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return bool(population.regions)

    @staticmethod
    def measure(observation: Observation) -> Found:
        return {"order_regional": measures.mean(observation.trace.regional)}

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        mean_over_regions, _ = measures.over_last_axis(trace.regional)
        return {"order_regional": trace.at_rows(mean_over_regions)}


class Theory(Observer):
    """R as the theory of infinitely many oscillators gives it. The simulation runs that theory beside the network."""

    columns: ClassVar = {"order_theory": Quantity("R of the Ott-Antonsen equation")}

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return bool(population.model.theory) and not (has_neighbours(scenario, population) or scenario.inputs)

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {"order_theory": trace["theory"]}
