"""Running sums over every step. The summary comes from these, so it does not depend on the trace's sampling."""

from __future__ import annotations

from engine.native.primitives import combine, compiled, keep_apart, offset
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import Cells

# Each neuron's own mean is sampled at every third value of R. A period has 16 values of R, and 3 shares no factor with
# 16, so the samples visit every phase of the period.
SAMPLE_EVERY = 3
SUMS = (
    *("steps", "origin", "field", "square", "spread", "energy", "charge", "flowing", "peak", "samples"),
    *("gaps", "gap_sum", "gap_square", "short_pauses", "long_pauses", "gate_open"),
)
DELIVERY_TOTALS = ("energy", "charge", "flowing", "peak", "gate_open", "dose", "quiet")  # alike in all populations


class Totals(Struct):
    steps: int
    origin: float  # subtracted from the mean field before summing, so that a small variance is not lost to rounding
    field: float
    square: float
    spread: float  # the variance among the neurons
    energy: float
    charge: float
    flowing: float
    peak: float
    samples: int
    gaps: int  # the number of gaps between the spikes of the three probed neurons, if the model bursts
    gap_sum: float
    gap_square: float
    short_pauses: int  # gaps longer than the rule's `pause`, which may end a burst
    long_pauses: int  # gaps longer than twice that, which surely do
    gate_open: int  # the steps in which the protocol let the controllers act
    dose: float  # like `energy`, but never cleared
    quiet: int  # the steps since a current last flowed; never cleared either
    events_before: int  # the number of events that the probed neurons had when the totals were cleared
    all_events_before: int  # the same for all neurons
    neurons: Floats  # each slot's first variable, summed over the samples
    spiked: Ints  # the latest step at which each probed neuron was in a spike, or 0

    STATE = (*SUMS, "dose", "quiet", "events_before", "all_events_before", "neurons", "spiked")

    def clear(self, events: int, all_events: int) -> None:
        self.update(events_before=events, all_events_before=all_events, **dict.fromkeys(SUMS, 0))
        self.neurons[:] = 0


@compiled
def add_spike(totals: Totals, probe: int, step: int, spiking: bool, pause: float) -> None:
    """Note one step of a probed neuron. Spikes are chaotic, so multiplying by 0 or 1 is faster than a branch."""
    gap = step - totals.spiked[probe]
    ends_gap = int(spiking & (gap > 1) & (gap < step))
    totals.spiked[probe] += int(spiking) * gap
    totals.gaps += ends_gap
    totals.gap_sum += ends_gap * gap
    totals.gap_square += ends_gap * gap * gap
    totals.short_pauses += ends_gap * int(gap > pause)
    totals.long_pauses += ends_gap * int(gap > 2 * pause)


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
    group = low
    while group < high:
        sums = offset(totals.neurons, group)
        combine(sums, cells.width, (1.0, 1.0), (sums, offset(cells.data, group * cells.rows)))
        group += cells.width
