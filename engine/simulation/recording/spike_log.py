"""The events of a population, on their way from the loop's log into the trace."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.meter import SLOT_BITS, Meter
from engine.simulation.recording.stateful import State
from engine.simulation.recording.trace import NO_SPIKES
from engine.stepping.cells import Layout
from engine.support import limits

ALL_NEURONS = limits.NEURONS


def logged_stride(size: int, most_neurons: int) -> int:
    """Every so many neurons of a population are logged, from neuron 0 on."""
    return math.ceil(size / most_neurons)


def probed_neurons(size: int) -> np.ndarray:
    """Those whose first variable the trace holds."""
    return np.array([0, size // 2, size - 1])


class SpikeLog:
    """It lists the events of `most_neurons` or fewer and of the probed ones, and counts those that it has listed."""

    def __init__(self) -> None:
        self.most_neurons = 0
        self.count = 0

    def collect(self, meter: Meter, layout: Layout, dt: float) -> np.ndarray:
        """Rows of (neuron, time) for the events that the latest steps confirmed."""
        if not self.most_neurons:
            return NO_SPIKES
        logs = zip(meter.log, meter.tallies, strict=True)
        steps, slots = np.divmod(np.concatenate([log[: tally.logged] for log, tally in logs]), 2**SLOT_BITS)
        neurons = np.searchsorted(layout.slot, slots)
        is_wanted = neurons % logged_stride(layout.size, self.most_neurons) == 0
        for probed in probed_neurons(layout.size):
            is_wanted |= neurons == probed
        spikes = np.column_stack([neurons[is_wanted], steps[is_wanted] * dt])
        self.count += len(spikes)
        return spikes

    def state(self) -> State:
        return {"count": np.array(self.count)}

    def restore(self, state: State) -> None:
        self.count = int(state["count"])
