"""The rhythm of a firing rate: its swing, its frequency and its power in the beta band. Time is in ms."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop.meter import BY_POWER
from engine.models.stn_gpe import HEALTHY_RATE
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.band import Band, fast_drives, slowest_ripple
from engine.simulation.judging.observers.base import Found, Observed, Observer, Parts, Quantity
from engine.simulation.judging.observers.phases import Phases
from engine.simulation.judging.observers.spectrum import FEWEST_SAMPLES, band_of, waveform_of
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.power_spectrum import PEAK_WIDTH, PowerSpectrum
from engine.simulation.recording.trace import Trace

STEADY = 0.5  # spikes/s. A rate that swings by less has no rhythm. The diseased loop swings by about 22.
SILENT_RATE = HEALTHY_RATE / 10
CLEAR_PEAK = 0.25  # A rhythm has this share of the power.
FOLLOWED_HARMONICS = 8
GROWTH = 1.5  # A swing that changes by this factor through the stretch has not settled.


def _without_ripple(samples: np.ndarray, spacing: float, observation: Observation) -> PowerSpectrum:
    """The spectrum of some of an observation's samples, less the response to each fast drive."""
    spectrum = PowerSpectrum(samples, spacing)
    for drive in fast_drives(observation):
        spectrum.remove_ripple(drive, slowest_ripple(observation.scenario))
    return spectrum


def _swing(spectrum: PowerSpectrum) -> float:
    """The standard deviation that these powers add up to."""
    return math.sqrt(spectrum.powers.sum())


def _clear_peak(spectrum: PowerSpectrum) -> float:
    """The rhythm's frequency, or NaN if the rate is steady or only fluctuates."""
    peak = spectrum.peak()
    width = max(PEAK_WIDTH * peak, spectrum.tone_width)
    is_clear = spectrum.in_band(peak - width, peak + width) >= CLEAR_PEAK * spectrum.powers.sum()
    return peak if is_clear and _swing(spectrum) >= STEADY else math.nan


def _following(samples: np.ndarray, spacing: float, observation: Observation, swing: float) -> float:
    """The share of the swing's variance that lies at the frequency and the harmonics of a slow drive."""
    centred = samples - samples.mean()
    shares = []
    for drive, time_share in observation.drives.items():
        if drive / math.tau < slowest_ripple(observation.scenario) and swing >= STEADY:
            angles = np.outer(np.arange(1, FOLLOWED_HARMONICS + 1), drive * spacing * np.arange(len(samples)))
            harmonic_powers = 2 * np.abs((centred * np.exp(1j * angles)).mean(axis=1)) ** 2
            shares.append(min(float(harmonic_powers.sum()) / swing**2, time_share))
    return max(shares, default=math.nan)


def _about_trend(swings: list[float], whole_swing: float) -> list[warnings.RunWarning]:
    """Warn if the swings in the three thirds of the stretch grow or fade throughout."""
    first, middle, last = swings
    grows = first < middle < last and last > GROWTH * first
    fades = first > middle > last and first > GROWTH * last
    if grows and whole_swing < STEADY:
        moved = f"The swing went from {first:.2g} to {last:.2g} spikes/s while it was measured"
        return [warnings.RunWarning("relapse", f"{moved}, so a rhythm is growing. {warnings.RUN_LONGER}")]
    if (grows or fades) and whole_swing >= STEADY:
        return [warnings.about_transient("The swing", f"{first:.2g}", f"{last:.2g} spikes/s")]
    return []


class BetaRhythm(Observer):
    """For a model of rates, which has no phases.

    Its `order` is the band's power over the square of the model's amplitude, which results call beta power.
    """

    measures: ClassVar = {
        "order": Quantity("beta power, from 13 to 30 Hz, over 400 (spikes/s)^2", "", "beta power", "beta"),
        "order_free": Quantity("beta power without control", "", "beta without control"),
        "peak_frequency": Quantity("frequency of the rate's rhythm", "frequency"),
        "period": Quantity("period of the rate's rhythm", "time"),
        "rhythm_sd": Quantity("standard deviation of the rate without a fast stimulus's ripple", "field", "swing"),
        "field_mean": Quantity("mean firing rate", "field", "mean rate", "rate"),
        "field_sd": Quantity("standard deviation of the firing rate", "field", "swing with ripple"),
        "locking": Quantity("share of the swing's variance that follows a slow drive", "", "locking to the drive"),
        "active": Quantity("1, or 0 if the nucleus is silent"),
        "desync_time": Quantity(
            "time from switch-on until beta power first stays under 0.2", "time", "time to low beta"
        ),
    }
    columns: ClassVar = {
        "mean_field": Quantity("firing rate of the subthalamic nucleus", "field", "Firing rate"),
        "order": Quantity("beta power", "", "Beta power"),
        "causal_order": Quantity("beta power, as the protocols see it"),
        "active": Quantity("1, or 0 while the nucleus is silent"),
        "first_neuron": Quantity("firing rate of the subthalamic nucleus", "field"),
        "free_field": Quantity("firing rate without control", "field"),
        "windowed_order": Quantity("mean beta power over the window that ends here"),
    }

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        meter = parts.population.meter
        meter.phases = BY_POWER
        reference = parts.population.scenario.scales.amplitude**2
        parts.earlier(Band).filter.update(reference=reference, relative=meter.view_of("level"))

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return not population.has_neurons

    @staticmethod
    def measure(observation: Observation) -> Found:
        samples, spacing = waveform_of(observation)
        if not len(samples):
            return {}
        scenario = observation.scenario
        scales = scenario.scales
        to_shown_unit, _ = scales.frequency_unit
        spectrum = _without_ripple(samples, spacing, observation)
        swing = _swing(spectrum)
        peak = _clear_peak(spectrum)
        found = {
            "order": spectrum.in_band(*band_of(scenario)) / scales.amplitude**2,
            "peak_frequency": peak * to_shown_unit,
            "period": 1 / peak,
            "rhythm_sd": swing,
            "locking": _following(samples, spacing, observation, swing),
            "active": float(observation.stretch.field_mean >= SILENT_RATE),
        }
        if swing < STEADY:  # Otherwise the rhythm may only have left the band.
            found["desync_time"] = measures.desync_time(scenario, observation.whole_trace, scales.period)
        return found

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        return {"order_free": free.found["order"]}

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[warnings.RunWarning]:
        samples, spacing = waveform_of(observation)
        period = found["period"] if found["period"] > 0 else observation.scenario.scales.period
        if too_short := warnings.about_length("The rate", len(samples) * spacing, period):
            return too_short
        if len(samples) < 3 * FEWEST_SAMPLES:
            return []
        swings = [_swing(_without_ripple(third, spacing, observation)) for third in np.array_split(samples, 3)]
        return _about_trend(swings, found["rhythm_sd"])

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        # A rhythm's troughs are no silence, so the rate counts as active for a period after it was last high.
        rows = np.arange(len(trace.rows))
        last_high = np.maximum.accumulate(np.where(trace["field_mean"] >= SILENT_RATE, rows, -np.inf))
        active = (rows - last_high) * trace.row_spacing <= scenario.scales.period
        return Phases.trace_columns(scenario, trace, free) | {"active": active.astype(float)}
