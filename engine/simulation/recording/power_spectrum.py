"""A waveform's spectrum: its power in a band, and its peak."""

from __future__ import annotations

import functools
import math

import numpy as np

from engine.simulation.recording.stretch import STILL

FEWEST_CYCLES = 2  # Anything slower than this in a segment is a drift, and no rhythm.
PADDING = 2  # The transform is at least so many times as long as a segment.
LOBE = 2.5  # The taper spreads a steady tone over this many cycles a segment, to each side.
OVERLAP = 4  # So many segments hold each sample, which gives all but those at the ends the same weight.
PEAK_WIDTH = 0.1  # A rhythm's power lies within this share of its frequency.
STANDS_OUT = 2.0  # A clear peak has so many times the power of any other that is not its harmonic.
PROMINENT = 4.5  # A prominent peak is so many times as high as the median of its surroundings,
SURROUNDINGS = 1.6  # which reach by this factor to each side.
NEGLIGIBLE = 0.1  # of a clear peak's power
NEAR_RIPPLE = 0.75  # Pulses start at whole steps, which scatters some ripple down to this share of their frequency.
SCATTERED = 0.05  # the most that is scattered, as a share of the ripple's power


@functools.lru_cache(maxsize=4)
def _hann_taper(length: int) -> np.ndarray:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2


def _segments(samples: np.ndarray, length: int) -> np.ndarray:
    """Evenly spaced segments from the first sample to the last, as [segment, sample]."""
    count = math.ceil((len(samples) - length) * OVERLAP / length) + 1
    starts = np.linspace(0, len(samples) - length, count).round().astype(int)
    return np.asarray(samples[starts[:, None] + np.arange(length)])


class PowerSpectrum:
    """A waveform's variance, divided among `frequencies` in cycles per unit of time. `powers` adds up to the variance.

    Each frequency's share comes from Hann-tapered segments of `segment` samples, or else of the whole waveform. The
    variance itself counts every sample alike.
    """

    def __init__(self, samples: np.ndarray, spacing: float, segment: int | None = None) -> None:
        length = min(segment or len(samples), len(samples))
        self.spacing = spacing
        self.duration = length * spacing
        self.tone_width = LOBE / self.duration  # how far the taper spreads a steady tone, to each side
        size = 2 ** (PADDING * length).bit_length()
        self.frequencies = np.fft.rfftfreq(size, spacing)
        self.powers = np.zeros(len(self.frequencies))
        level = samples.mean()
        swing = samples - level
        variance = float(np.mean(swing**2))
        if variance > (STILL * level) ** 2:
            taper = _hann_taper(length)
            segments = swing[None] if length == len(samples) else _segments(swing, length)
            tapered = taper * (segments - (segments * taper).sum(axis=1, keepdims=True) / taper.sum())
            shares = (np.abs(np.fft.rfft(tapered, size)) ** 2).sum(axis=0)
            self.powers = variance * shares / shares.sum()

    def in_band(self, low: float, high: float) -> float:
        """The power in a band. The strongest tone counts wholly on its side of an edge, though the taper spreads it."""
        peak = self.peak()
        is_in_peak = np.abs(self.frequencies - peak) <= self.tone_width
        frequencies = np.where(is_in_peak, peak, self.frequencies)
        return float(self.powers[(frequencies >= low) & (frequencies <= high)].sum())

    def peak(self) -> float:
        """The strongest frequency, placed between the bins by a parabola. It is NaN for a drift or a still waveform."""
        return self._refined(int(self.powers.argmax()))

    def _refined(self, top: int) -> float:
        if self.frequencies[top] * self.duration < FEWEST_CYCLES:
            return math.nan
        around = self.powers[top - 1 : top + 2]
        if len(around) < 3 or not around.all():
            return float(self.frequencies[top])
        before, middle, after = np.log(around)
        shift = (after - before) / (2 * (2 * middle - before - after))
        bin_width = self.frequencies[1]
        return float((top + shift) * bin_width)

    def clear_peak(self) -> float:
        """The frequency of a rhythm that stands out, or NaN.

        In a train of sharp volleys a harmonic can be the strongest, so the rhythm may be a half or a third of `peak`.
        """
        peak = self.peak()
        if math.isnan(peak):
            return math.nan
        reach = self._reach(peak)
        own = self._around(peak, reach)
        lower = (peak / divisor for divisor in (3, 2) if peak / divisor > 2 * reach)
        rhythm = next((each for each in lower if STANDS_OUT * self._around(each, reach) > own), peak)
        from_harmonic = np.abs(self.frequencies - rhythm * np.maximum(np.round(self.frequencies / rhythm), 1))
        running_total = np.cumsum(np.where(from_harmonic > reach, self.powers, 0.0))
        window = min(math.ceil(2 * reach / self.frequencies[1]), len(running_total) - 1)
        rival = max(running_total[window - 1], (running_total[window:] - running_total[:-window]).max())
        return rhythm if own >= STANDS_OUT * rival else math.nan

    def rhythm_for(self, low: float, high: float) -> float:
        """The frequency of the rhythm that matters to a band, or NaN.

        That is a prominent peak inside the band, though others may be as high. A clear peak outside takes its place
        only if the one inside is negligible beside it, or is a weaker harmonic of it.
        """
        clear = self.clear_peak()
        inside = self._prominent_peak(low, high)
        if math.isnan(inside) or low <= clear <= high:
            return clear
        if math.isnan(clear):
            return inside
        own, other = (self._around(each, self._reach(each)) for each in (inside, clear))
        is_harmonic = inside > clear and abs(inside - clear * round(inside / clear)) < self._reach(inside)
        return clear if own < other * (1 if is_harmonic else NEGLIGIBLE) else inside

    def _prominent_peak(self, low: float, high: float) -> float:
        """The frequency of the highest peak in a band, or NaN if it is not prominent."""
        frequencies = self.frequencies
        powers = self.powers
        is_top = np.r_[False, (powers[1:-1] > powers[:-2]) & (powers[1:-1] >= powers[2:]), False]
        tops = np.flatnonzero(is_top & (frequencies >= low) & (frequencies <= high))
        if not len(tops):
            return math.nan
        top = int(tops[powers[tops].argmax()])
        middle = frequencies[top]
        distance = np.abs(frequencies - middle)
        height = powers[distance <= max(PEAK_WIDTH * middle / 2, self.tone_width / 3)].mean()
        is_nearby = (frequencies > middle / SURROUNDINGS) & (frequencies < middle * SURROUNDINGS)
        surroundings = powers[is_nearby & (distance > self._reach(middle))]
        if not len(surroundings) or height < PROMINENT * np.median(surroundings):
            return math.nan
        return self._refined(top)

    def _reach(self, frequency: float) -> float:
        """How far a rhythm's power lies to each side of its frequency."""
        return max(PEAK_WIDTH * frequency, self.tone_width)

    def _around(self, frequency: float, reach: float) -> float:
        first, end = self.frequencies.searchsorted([frequency - reach, frequency + reach])
        return float(self.powers[first:end].sum())

    def remove_ripple(self, drive: float, slowest: float, beside: float = 0.0) -> None:
        """Clear the powers at a drive's frequency and its harmonics, and what its pulses have scattered from there.

        The powers within `beside` of them go too. A harmonic that appears under the frequency `slowest` stays, because
        it may hide a rhythm.
        """
        highest_resolved = 0.5 / self.spacing
        # The last of the harmonics lies beyond that frequency, and so appears at a lower one.
        harmonics = drive * np.arange(1, math.ceil(highest_resolved / drive) + 1)
        aliases = np.abs(harmonics - np.round(harmonics * self.spacing) / self.spacing)
        aliases = aliases[aliases >= slowest]
        distance = np.abs(self.frequencies[:, None] - aliases).min(axis=1, initial=np.inf)
        is_beside = (distance <= beside) & (self.frequencies >= slowest)
        is_ripple = (distance <= self.tone_width) | is_beside
        ripple = self.powers[is_ripple].sum()
        self.powers[is_ripple] = 0.0
        is_nearby = self.frequencies >= NEAR_RIPPLE * drive
        if self.powers[is_nearby].sum() < SCATTERED * ripple:
            self.powers[is_nearby] = 0.0
