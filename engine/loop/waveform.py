"""The mean field's recent course, on a grid that does not depend on the trace's sampling."""

from __future__ import annotations

from engine.loop.electrode import GLOBAL, Electrode
from engine.native.primitives import compiled
from engine.native.struct import Floats, Struct

KEPT = 2**14  # samples


class Waveform(Struct):
    """Sample k is the mean of the field at the steps from k * every up to (k + 1) * every."""

    electrode: Electrode
    every: int
    samples: Floats  # [k % KEPT]; NaN where nothing was recorded
    count: int  # of the finished samples
    total: float  # of the field in the unfinished one

    STATE = ("samples", "count", "total")


@compiled
def sample_field(waveform: Waveform, step: int) -> float:
    waveform.total += waveform.electrode.true[GLOBAL]
    if step + 1 == (waveform.count + 1) * waveform.every:
        waveform.samples[waveform.count % KEPT] = waveform.total / waveform.every
        waveform.count += 1
        waveform.total = 0.0
    return 0.0
