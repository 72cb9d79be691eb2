"""The running power of the mean field in a band, for the live plot and the protocols."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.band_pass import amplification, feedback_weights, filtered
from engine.loop.waveform import Waveform
from engine.native.primitives import compiled
from engine.native.struct import Floats, Struct
from engine.support.params import rounded

MEMORY = 1.3  # The power is averaged over so many cycles of the band's lower edge, which is 100 ms for 13 Hz.
SECTIONS = 4  # of the filter, each of second order
UNEVENNESS = 0.04  # by which the filter's power gain varies inside the band


class BandFilter(Struct):
    """A Chebyshev band-pass filter, followed by the running mean of its square."""

    waveform: Waveform
    gain: float
    feedback: Floats  # [section, the weights of its last two outputs]
    share: float  # of each new sample in the running mean
    reference: float
    relative: Floats  # one number, which is kept at the power over the `reference`
    origin: float  # the first sample, which is subtracted so that the filter starts at rest
    delayed: Floats  # [section, its two stored values]
    power: float

    STATE = ("origin", "delayed", "power")


def make_filter(waveform: Waveform, spacing: float, band: tuple[float, float]) -> BandFilter:
    """`spacing` is the time between the waveform's samples. The band's edges are in cycles per unit of time."""
    angles = np.pi * (np.arange(SECTIONS) + 0.5) / SECTIONS
    low_pass = -np.sinh(math.asinh(1 / math.sqrt(UNEVENNESS)) / SECTIONS + 1j * (angles - np.pi / 2))
    feedback = feedback_weights(low_pass, spacing * np.array(band))
    within_band = amplification(feedback, spacing * np.linspace(*band, 64))
    return BandFilter(
        waveform=waveform,
        gain=1 / math.sqrt(np.mean(within_band**2)),
        feedback=feedback,
        share=spacing / rounded(MEMORY / min(band), 9),
        reference=1.0,
        relative=np.zeros(1),
        origin=math.nan,
        delayed=np.zeros((SECTIONS, 2)),
    )


@compiled
def filter_sample(band: BandFilter, step: int) -> float:
    """Take in the waveform's latest sample."""
    waveform = band.waveform
    sample = waveform.samples[(waveform.count - 1) % waveform.length]
    if math.isnan(sample):
        return 0.0
    if math.isnan(band.origin):
        band.origin = sample
    signal = filtered(band.gain * (sample - band.origin), SECTIONS, band.feedback, band.delayed)
    band.power += band.share * (signal * signal - band.power)
    band.relative[0] = band.power / band.reference
    return 0.0
