"""The mean field's strongest frequency, from a waveform that is recorded for that purpose."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop.electrode import GLOBAL
from engine.loop.hooks import hook
from engine.loop.waveform import Waveform, sample_field
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.scenario.sensing import edges_of
from engine.simulation.judging.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.recording import measures
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.power_spectrum import PowerSpectrum
from engine.simulation.recording.stateful import State

SAMPLES_A_PERIOD = 48
SAMPLES_A_CYCLE = 32  # of a band's upper edge
FEWEST_SAMPLES = 16
KEPT = 2**14  # samples. Where there is a band, they also cover the measured stretch,
MOST_KEPT = 2**22  # up to this number.
KEPT_STEPS = 2**14  # of the electrode's history, in which a rhythm is looked for that is too fast for the samples
# A sample is a mean over its steps, so it keeps at most this share of the power of a rhythm that is too fast for it.
ALIASED = 0.41


def band_of(scenario: Scenario) -> tuple[float, float]:
    """The band's edges, in cycles per unit of time."""
    return edges_of(scenario.values, "band")


def _has_band(scenario: Scenario, population: Population) -> bool:
    return scenario.has_band and population is scenario.recorded


def sample_steps(scenario: Scenario, population: Population) -> int:
    """The steps in one sample of the waveform."""
    spacing = population.scales.period / SAMPLES_A_PERIOD
    if _has_band(scenario, population):
        _, high = band_of(scenario)
        spacing = min(spacing, 1 / high / SAMPLES_A_CYCLE)
    return max(1, round(spacing / scenario["dt"]))


def _samples_kept(scenario: Scenario, population: Population) -> int:
    if not _has_band(scenario, population):
        return KEPT
    measured = scenario["duration"] - measures.measured_from(scenario, scenario["duration"])
    return min(max(KEPT, scenario.step_of(measured) // sample_steps(scenario, population) + 2), MOST_KEPT)


def waveform_of(observation: Observation) -> tuple[np.ndarray, float]:
    """The samples and the time between them. There are none if the stretch is too short for a spectrum."""
    scenario = observation.scenario
    samples = observation.recordings["waveform"]
    if len(samples) < FEWEST_SAMPLES:
        samples = np.empty(0)
    return samples, sample_steps(scenario, observation.population) * scenario["dt"]


def only_drifts(observation: Observation) -> bool:
    """Whether the mean field is still, or moves too slowly to have a rhythm."""
    samples, spacing = waveform_of(observation)
    return not len(samples) or math.isnan(PowerSpectrum(samples, spacing).peak())


def _spectrum_that_resolves(observation: Observation) -> PowerSpectrum:
    """That of the samples or, if a faster rhythm is stronger than any that they show, that of the latest steps."""
    samples, spacing = waveform_of(observation)
    spectrum = PowerSpectrum(samples, spacing)
    steps = observation.recordings.get("latest steps", ())
    lost = observation.stretch.field_sd**2 - spectrum.powers.sum()
    peak = spectrum.peak()
    shown = spectrum.in_band(peak - spectrum.tone_width, peak + spectrum.tone_width)
    if len(steps) < FEWEST_SAMPLES or not lost > (1 - ALIASED) * shown:
        return spectrum
    fine = PowerSpectrum(np.asarray(steps), observation.scenario["dt"])
    return fine if fine.peak() > 0.5 / spacing else spectrum


class _LatestSamples:
    """The waveform as a snapshot holds it: only the samples that were taken, the oldest first."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform

    def state(self) -> State:
        waveform = self._waveform
        taken = np.arange(max(0, waveform.count - waveform.length), waveform.count)
        return {"latest": waveform.samples[taken % waveform.length], "count": np.array(waveform.count)}

    def restore(self, state: State) -> None:
        waveform = self._waveform
        latest = state["latest"][-waveform.length :]
        waveform.count = int(state["count"])
        waveform.samples[:] = np.nan
        waveform.samples[np.arange(waveform.count - len(latest), waveform.count) % waveform.length] = latest


class Spectrum(Observer):
    """Its hook keeps the latest samples of the mean field in a ring, so a long stretch is judged by its end."""

    measures: ClassVar = {"peak_frequency": Quantity("frequency that stands out in the mean field", "frequency")}

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        population = parts.population
        every = sample_steps(population.scenario, population.described)
        length = _samples_kept(population.scenario, population.described)
        self.spacing = every * population.scenario["dt"]
        self.waveform = Waveform(
            electrode=population.electrode, every=every, length=length, samples=np.full(length, np.nan)
        )
        self.records["waveform"] = _LatestSamples(self.waveform)
        self.hooks.append(hook(sample_field, "record of the mean field", self.waveform, every))

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        waveform = self.waveform
        first_wanted = math.ceil(start / self.spacing - 1e-7)  # A start on a sample must not be rounded past it.
        first = max(first_wanted, waveform.count - waveform.length, 0)
        samples = waveform.samples[np.arange(first, waveform.count) % waveform.length]
        return {"waveform": samples[np.isfinite(samples)], "latest steps": self._latest_steps(first)}

    def _latest_steps(self, first_sample: int) -> np.ndarray:
        """The measured field at each of the last steps that the samples cover."""
        waveform = self.waveform
        history = waveform.electrode.history
        end = waveform.count * waveform.every
        on_record = len(history) - waveform.every - 1
        first = max(first_sample * waveform.every, end - min(on_record, KEPT_STEPS))
        return history[np.arange(first, end) & waveform.electrode.mask, GLOBAL]

    @staticmethod
    def measure(observation: Observation) -> Found:
        samples, _ = waveform_of(observation)
        if not len(samples):
            return {"peak_frequency": math.nan}
        to_shown_unit, _ = observation.scenario.scales.frequency_unit
        return {"peak_frequency": to_shown_unit * _spectrum_that_resolves(observation).clear_peak()}
