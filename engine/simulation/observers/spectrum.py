"""The mean field's spectrum, from a waveform that is recorded for that purpose."""

from __future__ import annotations

import functools
import math
from typing import ClassVar

import numpy as np

from engine.loop.hooks import hook
from engine.loop.waveform import KEPT, Waveform, sample_field
from engine.scenario.scenario import Scenario
from engine.simulation.observation import Observation
from engine.simulation.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.stretch import STILL

SAMPLES_A_PERIOD = 48
FEWEST_SAMPLES = 16
FEWEST_CYCLES = 2  # Anything slower than this in the waveform is a drift, and no rhythm.
PADDING = 2  # The transform is at least so many times as long as the waveform.
LOBE = 2.5  # The taper spreads a steady tone over this many cycles a waveform, to each side.


def sample_steps(scenario: Scenario) -> int:
    """The steps in one sample of the waveform."""
    return max(1, round(scenario.scales.period / SAMPLES_A_PERIOD / scenario["dt"]))


@functools.lru_cache(maxsize=4)
def _hann_taper(length: int) -> np.ndarray:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2


class PowerSpectrum:
    """A waveform's variance, divided among `frequencies` in cycles per unit of time. `powers` adds up to the variance.

    A Hann taper gives each frequency's share. The variance itself counts every sample alike.
    """

    def __init__(self, samples: np.ndarray, spacing: float) -> None:
        self.duration = len(samples) * spacing
        self.tone_width = LOBE / self.duration  # how far the taper spreads a steady tone, to each side
        size = 2 ** (PADDING * len(samples)).bit_length()
        self.frequencies = np.fft.rfftfreq(size, spacing)
        self.powers = np.zeros(len(self.frequencies))
        level = samples.mean()
        swing = samples - level
        variance = float(np.mean(swing**2))
        if variance > (STILL * level) ** 2:
            taper = _hann_taper(len(samples))
            tapered = taper * (swing - (swing * taper).sum() / taper.sum())
            shares = np.abs(np.fft.rfft(tapered, size)) ** 2
            self.powers = variance * shares / shares.sum()

    def in_band(self, low: float, high: float) -> float:
        """The power in a band. The strongest tone counts wholly on its side of an edge, though the taper spreads it."""
        peak = self.peak()
        is_in_peak = np.abs(self.frequencies - peak) <= self.tone_width
        frequencies = np.where(is_in_peak, peak, self.frequencies)
        return float(self.powers[(frequencies >= low) & (frequencies <= high)].sum())

    def peak(self) -> float:
        """The strongest frequency, placed between the bins by a parabola. It is NaN for a drift or a still waveform."""
        top = int(self.powers.argmax())
        if self.frequencies[top] * self.duration < FEWEST_CYCLES:
            return math.nan
        around = self.powers[top - 1 : top + 2]
        if len(around) < 3 or not around.all():
            return float(self.frequencies[top])
        before, middle, after = np.log(around)
        shift = (after - before) / (2 * (2 * middle - before - after))
        bin_width = self.frequencies[1]
        return float((top + shift) * bin_width)


def waveform_of(observation: Observation) -> tuple[np.ndarray, float]:
    """The samples and the time between them. There are none if the stretch is too short for a spectrum."""
    scenario = observation.scenario
    samples = observation.recordings["waveform"]
    if len(samples) < FEWEST_SAMPLES:
        samples = np.empty(0)
    return samples, sample_steps(scenario) * scenario["dt"]


class Spectrum(Observer):
    """Its hook keeps the latest KEPT samples of the mean field in a ring, so a long stretch is judged by its end."""

    measures: ClassVar = {"peak_frequency": Quantity("strongest frequency in the mean field", "frequency")}

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        scenario = parts.group.scenario
        every = sample_steps(scenario)
        self.spacing = every * scenario["dt"]
        self.waveform = Waveform(electrode=parts.group.electrode, every=every, samples=np.full(KEPT, np.nan))
        self.records["waveform"] = self.waveform
        self.hooks.append(hook(sample_field, "record of the mean field", self.waveform, every))

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        count = self.waveform.count
        first_wanted = math.ceil(start / self.spacing - 1e-7)  # A start on a sample must not be rounded past it.
        first = max(first_wanted, count - KEPT, 0)
        samples = self.waveform.samples[np.arange(first, count) % KEPT]
        return {"waveform": samples[np.isfinite(samples)]}

    @staticmethod
    def measure(observation: Observation) -> Found:
        samples, spacing = waveform_of(observation)
        if not len(samples):
            return {"peak_frequency": math.nan}
        to_shown_unit, _ = observation.scenario.scales.frequency_unit
        return {"peak_frequency": to_shown_unit * PowerSpectrum(samples, spacing).peak()}
