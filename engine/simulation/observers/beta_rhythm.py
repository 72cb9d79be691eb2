"""The rhythm of a firing rate: its swing, its frequency and its power in the beta band. Time is in ms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from engine.loop import beta
from engine.loop.hooks import hook
from engine.loop.meter import BY_POWER
from engine.models.stn_gpe import HEALTHY_RATE
from engine.scenario.scenario import Scenario
from engine.simulation import doubts, measures
from engine.simulation.observation import Observation
from engine.simulation.observers.base import Found, Parts, Quantity
from engine.simulation.observers.phases import Phases
from engine.simulation.observers.spectrum import FEWEST_SAMPLES, PowerSpectrum, Spectrum, waveform_of
from engine.simulation.trace import Trace

STEADY = 0.5  # spikes/s. A rate that swings by less has no rhythm. The diseased loop swings by about 22.
SILENT_RATE = HEALTHY_RATE / 10
FAST = 1.999 * beta.HIGH  # From twice the band's upper edge, the response to a stimulus is ripple and no rhythm.
NEAR_RIPPLE = 0.75  # Pulses start at whole steps, which scatters some ripple down to this share of their frequency.
SCATTERED = 0.05  # the most that is scattered, as a share of the ripple's power
CLEAR_PEAK = 0.25  # A rhythm has this share of its power
PEAK_WIDTH = 0.1  # within this share of its frequency.
FOLLOWED_HARMONICS = 8
GROWTH = 1.5  # A swing that changes by this factor through the stretch has not settled.


def _without_ripple(samples: np.ndarray, spacing: float, drives: Iterable[float]) -> PowerSpectrum:
    """The spectrum less the response to each fast drive. `drives` are angular frequencies."""
    spectrum = PowerSpectrum(samples, spacing)
    for angular in drives:
        if angular / math.tau >= FAST:
            _remove_ripple(spectrum, spacing, angular / math.tau)
    return spectrum


def _remove_ripple(spectrum: PowerSpectrum, spacing: float, drive: float) -> None:
    """Clear the powers at the frequency `drive` and its harmonics, and what the pulses have scattered from there."""
    highest_resolved = 0.5 / spacing
    # The last of the harmonics lies beyond that frequency, and so appears at a lower one.
    harmonics = drive * np.arange(1, math.ceil(highest_resolved / drive) + 1)
    aliases = np.abs(harmonics - np.round(harmonics * spacing) / spacing)
    aliases = aliases[aliases >= FAST]  # The others may hide a rhythm, and the samples' averaging weakens them.
    is_ripple = (np.abs(spectrum.frequencies[:, None] - aliases) <= spectrum.tone_width).any(axis=1)
    ripple = spectrum.powers[is_ripple].sum()
    spectrum.powers[is_ripple] = 0.0
    is_nearby = spectrum.frequencies >= NEAR_RIPPLE * drive
    if spectrum.powers[is_nearby].sum() < SCATTERED * ripple:
        spectrum.powers[is_nearby] = 0.0


def _swing(spectrum: PowerSpectrum) -> float:
    """The standard deviation that these powers add up to."""
    return math.sqrt(spectrum.powers.sum())


def _clear_peak(spectrum: PowerSpectrum) -> float:
    """The rhythm's frequency, or NaN if the rate is steady or only fluctuates."""
    peak = spectrum.peak()
    width = max(PEAK_WIDTH * peak, spectrum.tone_width)
    is_clear = spectrum.in_band(peak - width, peak + width) >= CLEAR_PEAK * spectrum.powers.sum()
    return peak if is_clear and _swing(spectrum) >= STEADY else math.nan


def _following(samples: np.ndarray, spacing: float, drives: dict[float, float], swing: float) -> float:
    """The share of the swing's variance that lies at the frequency and the harmonics of a slow drive."""
    centred = samples - samples.mean()
    shares = []
    for drive, time_share in drives.items():
        if drive / math.tau < FAST and swing >= STEADY:
            angles = np.outer(np.arange(1, FOLLOWED_HARMONICS + 1), drive * spacing * np.arange(len(samples)))
            harmonic_powers = 2 * np.abs((centred * np.exp(1j * angles)).mean(axis=1)) ** 2
            shares.append(min(float(harmonic_powers.sum()) / swing**2, time_share))
    return max(shares, default=math.nan)


def _about_trend(swings: list[float], whole_swing: float) -> list[doubts.Doubt]:
    """Warn if the swings in the three thirds of the stretch grow or fade throughout."""
    first, middle, last = swings
    grows = first < middle < last and last > GROWTH * first
    fades = first > middle > last and first > GROWTH * last
    if grows and whole_swing < STEADY:
        moved = f"The swing went from {first:.2g} to {last:.2g} spikes/s while it was measured"
        return [doubts.Doubt("relapse", f"{moved}, so a rhythm is growing. {doubts.RUN_LONGER}")]
    if (grows or fades) and whole_swing >= STEADY:
        return [doubts.about_transient("The swing", f"{first:.2g}", f"{last:.2g} spikes/s")]
    return []


class BetaRhythm(Spectrum):
    """For a model of rates, which has no phases. Its beta power takes the place of R, under the same name `order`.

    Beta power is found twice. While the run goes on, a filter in the loop follows it for the protocols and the trace.
    The measures come from the spectrum of the whole stretch, without the ripple of a fast stimulus.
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
        group = parts.group
        group.meter.phases = BY_POWER  # The meter now reports the filter's power in place of R.
        band_filter = beta.make_filter(self.waveform, group.meter, self.spacing, group.scenario.scales.amplitude**2)
        self.records["beta"] = band_filter
        self.hooks.append(hook(beta.filter_sample, "beta filter", band_filter, self.waveform.every))

    @staticmethod
    def measure(observation: Observation) -> Found:
        samples, spacing = waveform_of(observation)
        if not len(samples):
            return {}
        scenario = observation.scenario
        scales = scenario.scales
        to_shown_unit, _ = scales.frequency_unit
        spectrum = _without_ripple(samples, spacing, observation.drives_of_one_neuron)
        swing = _swing(spectrum)
        peak = _clear_peak(spectrum)
        found = {
            "order": spectrum.in_band(beta.LOW, beta.HIGH) / scales.amplitude**2,
            "peak_frequency": peak * to_shown_unit,
            "period": 1 / peak,
            "rhythm_sd": swing,
            "locking": _following(samples, spacing, observation.drives_of_one_neuron, swing),
            "active": float(observation.stretch.field_mean >= SILENT_RATE),
        }
        if swing < STEADY:  # Otherwise the rhythm may only have left the band.
            found["desync_time"] = measures.desync_time(scenario, observation.whole_trace, scales.period)
        return found

    @staticmethod
    def compare(controlled: Found, free: Found) -> Found:
        return {"order_free": free["order"]}

    @staticmethod
    def doubts(observation: Observation, found: Found) -> list[doubts.Doubt]:
        samples, spacing = waveform_of(observation)
        period = found["period"] if found["period"] > 0 else observation.scenario.scales.period
        if too_short := doubts.about_length("The rate", len(samples) * spacing, period):
            return too_short
        if len(samples) < 3 * FEWEST_SAMPLES:
            return []
        drives = observation.drives_of_one_neuron
        swings = [_swing(_without_ripple(third, spacing, drives)) for third in np.array_split(samples, 3)]
        return _about_trend(swings, found["rhythm_sd"])

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        # A rhythm's troughs are no silence, so the rate counts as active for a period after it was last high.
        rows = np.arange(len(trace.rows))
        last_high = np.maximum.accumulate(np.where(trace["field_mean"] >= SILENT_RATE, rows, -np.inf))
        active = (rows - last_high) * trace.row_spacing <= scenario.scales.period
        return Phases.trace_columns(scenario, trace, free) | {"active": active.astype(float)}
