"""The mean field's recent course, on a grid that does not depend on the trace's sampling."""

from __future__ import annotations

from engine.loop.electrode import Electrode
from engine.native.primitives import compiled
from engine.native.struct import Floats, Struct


class Waveform(Struct):
    """Sample k is the mean of the field at the steps after k * every, up to and including (k + 1) * every."""

    electrode: Electrode
    every: int
    length: int  # of `samples`
    samples: Floats  # [k % length]; NaN where nothing was recorded
    count: int  # of the samples so far

    STATE = ("samples", "count")


@compiled
def sample_field(waveform: Waveform, step: int) -> float:
    if step:
        waveform.samples[waveform.count % waveform.length] = waveform.electrode.field_sum / waveform.every
        waveform.count += 1
    waveform.electrode.field_sum = 0.0
    return 0.0
