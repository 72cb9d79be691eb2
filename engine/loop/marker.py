"""The marker that an implant derives from the measured field: a causal band-pass, rectified and averaged."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.band_pass import amplification, feedback_weights, filtered
from engine.loop.electrode import FAR, GLOBAL, Electrode
from engine.native.primitives import compiled
from engine.native.struct import Floats, Struct
from engine.support.params import Param

PARAMETERS = (
    Param("enabled", False, "follow the marker all the time, and not only while a protocol needs it"),
    Param("low", 0.0, 'the lower edge of its band, as in "15Hz"', "", "rate", 0),
    Param(
        "high", 0.0, "the upper edge; 0 for the scenario's band, or else one around the model's rhythm", "", "rate", 0
    ),
    Param("window", 0.0, "time over which it is averaged; 0 for four cycles of the band's middle", "", "time", 0),
)
SECTIONS = 2
BUTTERWORTH = np.exp(np.array([0.75j, -0.75j]) * np.pi)  # the poles of the low-pass filter


class Marker(Struct):
    electrode: Electrode
    every: int  # steps between two samples
    is_sampled: int  # whether the electrode has already taken them
    gain: float
    feedback: Floats
    length: int  # of the window, in samples
    value: Floats  # one number, which is NaN until the window is full

    field_sum: float  # over the steps since the latest sample
    summed: int
    origin: float  # the first sample, which is subtracted so that the filter starts at rest
    delayed: Floats
    window: Floats  # a ring of the rectified samples
    window_sum: float
    count: int  # of the samples so far

    STATE = ("value", "field_sum", "summed", "origin", "delayed", "window", "window_sum", "count")


def make_marker(electrode: Electrode, every: int, band: tuple[float, float], window: float) -> Marker:
    """The band's edges are in cycles per unit of time. A tone in the middle of the band passes unchanged."""
    spacing = every * electrode.dt
    edges = spacing * np.array(band)
    feedback = feedback_weights(BUTTERWORTH, edges)
    middle = np.arctan(np.sqrt(np.tan(np.pi * edges).prod(keepdims=True))) / np.pi
    length = max(1, round(window / spacing))
    return Marker(
        electrode=electrode,
        every=every,
        gain=1 / amplification(feedback, middle)[0],
        feedback=feedback,
        length=length,
        value=np.full(1, math.nan),
        delayed=np.zeros((SECTIONS, 2)),
        window=np.zeros(length),
    )


@compiled
def follow_field(marker: Marker, step: int) -> float:
    """Take in this step's measurement. Unless the electrode samples it, a sample is the mean since the one before."""
    electrode = marker.electrode
    field = electrode.read(GLOBAL, electrode.latency, 0, FAR)
    marker.field_sum += field
    marker.summed += 1
    if step % marker.every == 0:
        _take_sample(marker, field if marker.is_sampled else marker.field_sum / marker.summed)
        marker.field_sum = 0.0
        marker.summed = 0
    return 0.0


@compiled
def _take_sample(marker: Marker, sample: float) -> None:
    if marker.count == 0:
        marker.origin = sample
    rectified = abs(filtered(marker.gain * (sample - marker.origin), SECTIONS, marker.feedback, marker.delayed))
    place = marker.count % marker.length
    marker.window_sum += rectified - marker.window[place]
    marker.window[place] = rectified
    marker.count += 1
    if marker.count >= marker.length:
        marker.value[0] = max(marker.window_sum, 0.0) / marker.length
