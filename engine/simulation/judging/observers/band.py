"""The mean field's power in the scenario's band, and where a rhythm has gone that has left the band."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop import band
from engine.loop.hooks import hook
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observed, Observer, Parts, Quantity
from engine.simulation.judging.observers.spectrum import Spectrum, band_of, waveform_of
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.power_spectrum import PEAK_WIDTH, PowerSpectrum
from engine.simulation.recording.trace import Columns, Trace
from engine.simulation.recording.warnings import RunWarning

# A segment of the spectrum is a third of the stretch, but holds between so many cycles of the band's lower edge.
FEWEST_CYCLES = 6
MOST_CYCLES = 16
FAR_BELOW = 0.25  # of the band's lower edge
MOVED = 0.1  # A rhythm has moved if it has this share of the free band's power outside the band.


def fast_drives(observation: Observation) -> list[float]:
    """From twice the band's upper edge, the response to a stimulus is ripple and no rhythm."""
    return [each / math.tau for each in observation.drives if each / math.tau >= slowest_ripple(observation.scenario)]


def slowest_ripple(scenario: Scenario) -> float:
    _, high = band_of(scenario)
    return 1.999 * high


def _spectrum(observation: Observation) -> PowerSpectrum | None:
    """It is without ripple. A model of rates has no noise to average, so its stretch is one segment."""
    samples, spacing = waveform_of(observation)
    if not len(samples):
        return None
    low, _ = band_of(observation.scenario)
    cycle = 1 / low / spacing  # in samples
    segment = round(min(max(len(samples) / 3, FEWEST_CYCLES * cycle), MOST_CYCLES * cycle))
    if not observation.population.has_neurons:
        segment = len(samples)
    spectrum = PowerSpectrum(samples, spacing, segment)
    for drive in fast_drives(observation):
        # Spiking cells answer each pulse a little differently, which puts power close beside the pulses' rate.
        beside = PEAK_WIDTH * drive if observation.population.has_neurons else 0.0
        spectrum.remove_ripple(drive, slowest_ripple(observation.scenario), beside)
    return spectrum


def _largest_gain(controlled: Observation, free: Observation) -> tuple[float, float]:
    """The frequency outside the band around which control has added most power, and that power.

    Far from the band only a clear rhythm counts. Above it, single spikes add power wherever cells fire faster. Below
    it, the field's level shifts whenever a protocol turns the stimulation on or off.
    """
    spectrum = _spectrum(controlled)
    free_spectrum = _spectrum(free)
    if not (spectrum and free_spectrum):
        return math.nan, math.nan
    frequencies = spectrum.frequencies
    low, high = band_of(controlled.scenario)
    is_outside = (frequencies < low) | (frequencies > high)
    gains = np.where(is_outside, spectrum.powers - free_spectrum.powers, 0.0)
    is_near = (frequencies > FAR_BELOW * low) & (frequencies < slowest_ripple(controlled.scenario))
    candidates = [float(frequencies[np.where(is_near, gains, -np.inf).argmax()])]
    if not low <= (rhythm := spectrum.clear_peak()) <= high and not math.isnan(rhythm):
        candidates.append(rhythm)

    def gain_around(frequency: float) -> float:
        reach = max(2 * PEAK_WIDTH * frequency, spectrum.tone_width)
        return max(float(gains[np.abs(frequencies - frequency) <= reach].sum()), 0.0)

    best = max(candidates, key=gain_around)
    return best, gain_around(best)


class Band(Observer):
    """The power is found twice. While the run goes on, a filter in the loop follows it for protocols and the trace.

    The measures come from the spectrum of the whole stretch.
    """

    measures: ClassVar = {
        "band_power": Quantity("the mean field's power in the band", "field^2", "band power"),
        "band_power_free": Quantity("band power without control", "field^2", "without control"),
        "band_ratio": Quantity("band power over that without control", "", "band ratio", "ratio"),
        "band_moved": Quantity(
            "share of the band's power without control that has gone to one place outside the band",
            "",
            "moved out of band",
            "moved",
        ),
        "rhythm_frequency": Quantity(
            "frequency that stands out, apart from a fast stimulus's ripple", "frequency", "rhythm"
        ),
        "rhythm_in_band": Quantity("1 if that frequency lies in the band, and 0 if outside"),
    }
    columns: ClassVar = {"band_power": Quantity("running power of the mean field in the band", "field^2", "Band power")}

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        spectrum = parts.earlier(Spectrum)
        self.filter = band.make_filter(spectrum.waveform, spectrum.spacing, band_of(parts.population.scenario))
        self.records["band"] = self.filter
        self.readouts = [Columns(("band_power",), self.filter.view_of("power"))]
        self.hooks = [hook(band.filter_sample, "band filter", self.filter, spectrum.waveform.every)]

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return scenario.has_band and population is scenario.recorded

    @staticmethod
    def measure(observation: Observation) -> Found:
        spectrum = _spectrum(observation)
        if not spectrum:
            return {}
        low, high = band_of(observation.scenario)
        to_shown_unit, _ = observation.scenario.scales.frequency_unit
        peak = spectrum.rhythm_for(low, high)
        return {
            "band_power": spectrum.in_band(low, high),
            "rhythm_frequency": peak * to_shown_unit,
            "rhythm_in_band": math.nan if math.isnan(peak) else float(low <= peak <= high),
        }

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        free_power = free.found["band_power"]
        _, gained = _largest_gain(controlled.observation, free.observation)
        lost = np.maximum(free_power - controlled.found["band_power"], 0)
        power_moved = float(np.minimum(gained, lost))
        return {
            "band_power_free": free_power,
            "band_ratio": measures.ratio(controlled.found["band_power"], free_power),
            "band_moved": measures.ratio(power_moved, free_power),
        }

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[RunWarning]:
        if not observation.population.has_neurons:  # BetaRhythm knows the rate's own period.
            return []
        samples, spacing = waveform_of(observation)
        low, _ = band_of(observation.scenario)
        return warnings.about_length("The band power", len(samples) * spacing, 1 / low)

    @staticmethod
    def warnings_beside(controlled: Observed, free: Observed) -> list[RunWarning]:
        found = controlled.found
        if not found["band_moved"] >= MOVED:
            return []
        to_shown_unit, unit = controlled.observation.scenario.scales.frequency_unit
        frequency, _ = _largest_gain(controlled.observation, free.observation)
        sentence = (
            f"The rhythm has moved out of the band, to {frequency * to_shown_unit:.3g} {unit}. That accounts for "
            f"{found['band_moved']:.0%} of the power that the band has without control, and is no cure."
        )
        return [RunWarning("moved", sentence)]

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {"band_power": trace["band_power"]}
