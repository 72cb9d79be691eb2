"""Running sums over every step. The summary comes from these, so it does not depend on the trace's sampling."""

from __future__ import annotations

from engine.loop.cells import Cells
from engine.native.primitives import compiled, keep_apart, offset
from engine.native.struct import Floats, Ints, Struct

# Neurons' own means are sampled at every third value of R. Three shares no factor with the 16 values in a
# period, so the samples visit all of its phases.
SAMPLE_EVERY = 3
SUMS = (
    *("steps", "origin", "field", "square", "spread", "energy", "charge", "flowing", "peak", "samples"),
    *("gaps", "gap_sum", "gap_square"),
)


class Totals(Struct):
    steps: int
    origin: float  # is taken off the mean field before it is summed, which keeps a small variance exact
    field: float
    square: float
    spread: float  # the variance among the neurons
    energy: float
    charge: float
    flowing: float
    peak: float
    samples: int
    gaps: int  # between the spikes of the three probed neurons, if the model bursts
    gap_sum: float
    gap_square: float
    neurons: Floats  # each slot's first variable, summed over the samples
    spiked: Ints  # the latest step at which each probed neuron was in a spike, or 0

    STATE = (*SUMS, "neurons", "spiked")

    def clear(self) -> None:
        self.update(**dict.fromkeys(SUMS, 0))
        self.neurons[:] = 0


@compiled
def add_spike(totals: Totals, probe: int, step: int, spiking: bool) -> None:
    gap = step - totals.spiked[probe]
    counts = spiking & (gap > 1) & (gap < step)
    totals.spiked[probe] += spiking * gap
    totals.gaps += counts
    totals.gap_sum += counts * gap
    totals.gap_square += counts * gap * gap


@compiled
def add_field(totals: Totals, field: float, spread: float) -> None:
    if totals.steps == 0:
        totals.origin = field
    totals.steps += 1
    totals.field += field - totals.origin
    totals.square += (field - totals.origin) ** 2
    totals.spread += spread


@compiled
def add_neurons(totals: Totals, cells: Cells, low: int, high: int) -> None:
    """Sample the slots from `low` to `high`, which are whole groups."""
    keep_apart()
    for group in range(low, high, cells.width):
        sums, values = offset(totals.neurons, group), offset(cells.data, group * cells.rows)
        for lane in range(0, cells.width, 4):
            a, b, c, d = values[lane], values[lane + 1], values[lane + 2], values[lane + 3]
            a, b, c, d = a + sums[lane], b + sums[lane + 1], c + sums[lane + 2], d + sums[lane + 3]
            sums[lane], sums[lane + 1], sums[lane + 2], sums[lane + 3] = a, b, c, d
