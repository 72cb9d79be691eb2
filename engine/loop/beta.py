"""The running power of the mean field in the beta band, for the live plot and the protocols."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.meter import Meter
from engine.loop.waveform import KEPT, Waveform
from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Struct

LOW = 0.013  # the band's edges, in cycles a millisecond
HIGH = 0.030
MEMORY = 100.0  # ms over which the power is averaged
SECTIONS = 4  # of the filter, each of second order
UNEVENNESS = 0.04  # by which the filter's power gain varies inside the band


class BetaFilter(Struct):
    """A Chebyshev band-pass filter, followed by the running mean of its square."""

    waveform: Waveform
    meter: Meter
    gain: float
    feedback: Floats  # [section, the weights of its last two outputs]
    share: float  # of each new sample in the running mean
    reference: float  # the power that counts as 1
    origin: float  # the first sample, which is subtracted so that the filter starts at rest
    delayed: Floats  # [section, its two stored values]
    power: float

    STATE = ("origin", "delayed", "power")


def make_filter(waveform: Waveform, meter: Meter, spacing: float, reference: float) -> BetaFilter:
    """`spacing` is the time between the waveform's samples.

    The design is the textbook one: the poles of a low-pass filter, moved to the band and then onto the grid by the
    bilinear transform. SciPy has it too, but takes half a second to import.
    """
    low, high = np.tan(np.pi * spacing * np.array([LOW, HIGH]))
    angles = np.pi * (np.arange(SECTIONS) + 0.5) / SECTIONS
    low_pass = -np.sinh(math.asinh(1 / math.sqrt(UNEVENNESS)) / SECTIONS + 1j * (angles - np.pi / 2))
    half_width = low_pass * (high - low) / 2
    band_pass = half_width + 1j * np.sqrt(low * high - half_width**2)
    poles = (1 + band_pass) / (1 - band_pass)
    feedback = np.column_stack([2 * poles.real, -(np.abs(poles) ** 2)])

    lag = np.exp(-2j * np.pi * spacing * np.linspace(LOW, HIGH, 64))[:, None]
    response = np.prod((1 - lag**2) / (1 - feedback[:, 0] * lag - feedback[:, 1] * lag**2), axis=1)
    return BetaFilter(
        waveform=waveform,
        meter=meter,
        gain=1 / math.sqrt(np.mean(np.abs(response) ** 2)),
        feedback=feedback,
        share=spacing / MEMORY,
        reference=reference,
        origin=math.nan,
        delayed=np.zeros((SECTIONS, 2)),
    )


@compiled
def filter_sample(beta: BetaFilter, step: int) -> float:
    """Take in the waveform's latest sample, and give the meter the power in place of R."""
    sample = beta.waveform.samples[(beta.waveform.count - 1) % KEPT]
    if math.isnan(sample):
        return 0.0
    if math.isnan(beta.origin):
        beta.origin = sample
    signal = beta.gain * (sample - beta.origin)
    for section in range(SECTIONS):
        delayed = offset(beta.delayed, 2 * section)
        feedback = offset(beta.feedback, 2 * section)
        output = signal + delayed[0]
        delayed[0] = delayed[1] + feedback[0] * output
        delayed[1] = feedback[1] * output - signal
        signal = output
    beta.power += beta.share * (signal * signal - beta.power)
    beta.meter.level = beta.power / beta.reference
    return 0.0
