"""Bursts of the rhythm in the marker's band, as clinical studies count them (Tinkhauser et al. 2017)."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.scenario.sensing import marker_band
from engine.simulation.judging.observers.base import Found, Observed, Observer, Quantity
from engine.simulation.judging.observers.spectrum import waveform_of
from engine.simulation.recording import measures
from engine.simulation.recording.observation import Observation

PERCENTILE = 75  # of the envelope without control, above which a burst lies
SHORTEST_SECONDS = 0.1  # A burst lasts longer than this, and the envelope is smoothed over as long.
SHORTEST_CYCLES = 2  # the same for a model whose time has no unit
LONG = 5  # A long burst lasts so many times the shortest.
FEWEST = 10  # The stretch must hold so many of the shortest.
STEADY = 0.02  # An envelope that varies less than this has no bursts.


def _band(observation: Observation) -> tuple[float, float]:
    return marker_band(observation.scenario, observation.spans[-1].values)


def _shortest(observation: Observation) -> float:
    to_shown_unit, unit = observation.scenario.scales.frequency_unit
    if unit == "Hz":
        return SHORTEST_SECONDS * to_shown_unit
    return SHORTEST_CYCLES / math.sqrt(math.prod(_band(observation)))


def envelope(samples: np.ndarray, band: np.ndarray, smoothing: int) -> np.ndarray:
    """The amplitude in a band, whose edges are in cycles per sample, as a moving mean over so many samples.

    The filter is the marker's, run forwards and backwards so that it shifts nothing in time.
    """
    low, high = band
    size = 2 ** (len(samples) + round(4 / (high - low))).bit_length()  # The zeros keep one end from the other.
    frequencies = np.fft.rfftfreq(size)[1:]
    detuning = (frequencies**2 - low * high) / (frequencies * (high - low))
    one_sided = np.fft.rfft(samples - samples.mean(), size)
    one_sided[1:] *= 2 / (1 + detuning**4)
    amplitude = np.abs(np.fft.ifft(one_sided, size)[: len(samples)])
    running_total = np.cumsum(amplitude)
    return np.asarray(running_total[smoothing:] - running_total[:-smoothing]) / smoothing


def lengths_above(values: np.ndarray, threshold: float) -> np.ndarray:
    """The length of each run of values above a threshold."""
    edges = np.flatnonzero(np.diff(values > threshold, prepend=False, append=False))
    return np.asarray(edges[1::2] - edges[::2])


def _envelope_of(observation: Observation) -> tuple[np.ndarray, float]:
    """The envelope and the time between its values. It is empty if the samples are too few, or too far apart."""
    samples, spacing = waveform_of(observation)
    smoothing = max(1, round(_shortest(observation) / spacing))
    band = spacing * np.array(_band(observation))
    if len(samples) < FEWEST * smoothing or band[1] > 0.25:
        return np.empty(0), spacing
    return envelope(samples, band, smoothing), spacing


def _variation(amplitudes: np.ndarray) -> float:
    return measures.ratio(measures.deviation(amplitudes), measures.mean(amplitudes))


class Bursts(Observer):
    """A percentile finds bursts in any signal. The envelope's variation says whether they are more than ripples."""

    measures: ClassVar = {
        "envelope_variation": Quantity(
            "the envelope's standard deviation over its mean: 0 if steady, and about 0.5 for noise",
            "",
            "envelope's variation",
        ),
        "burst_rate": Quantity("rate of the mean field's bursts", "frequency", "bursts"),
        "burst_length": Quantity("their mean length", "time", "length of a burst"),
        "long_bursts": Quantity("the share of them that are long", "", "long bursts"),
    }

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        has_band = scenario["marker.enabled"] or (scenario.has_band and population.has_neurons)
        return has_band and population is scenario.recorded

    @staticmethod
    def measure(observation: Observation) -> Found:
        amplitudes, _ = _envelope_of(observation)
        return {"envelope_variation": _variation(amplitudes)}

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        if not free.found["envelope_variation"] >= STEADY:
            return {}
        amplitudes, spacing = _envelope_of(controlled.observation)
        if not len(amplitudes):
            return {}
        free_amplitudes, _ = _envelope_of(free.observation)
        shortest = _shortest(controlled.observation)
        lengths = spacing * lengths_above(amplitudes, float(np.percentile(free_amplitudes, PERCENTILE)))
        bursts = lengths[lengths > shortest]
        to_shown_unit, _ = controlled.observation.scenario.scales.frequency_unit
        return {
            "burst_rate": to_shown_unit * len(bursts) / (len(amplitudes) * spacing),
            "burst_length": measures.mean(bursts),
            "long_bursts": measures.mean((bursts > LONG * shortest).astype(float)),
        }
