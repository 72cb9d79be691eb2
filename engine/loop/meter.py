"""The record of events, and of the two estimates of the order parameter R that come from them.

R is the length of the mean of exp(i phase) over the neurons: 1 in full synchrony, and near 0 without any. A phase runs
from 0 to 2 pi between two events. The causal estimate extrapolates each phase from past events. The settled one waits
for each neuron's next event, and so comes later.

Cosines and sines are looked up in a table of whole numbers, so their sums are exact. Neither the order of adding nor
the number of threads can change a bit.
"""

from __future__ import annotations

import math

import numpy as np

from engine.native.primitives import compiled, offset
from engine.native.struct import Float32s, Floats, Int16s, Int32s, Ints, Struct
from engine.stepping.cells import KernelSpec, Layout
from engine.stepping.rules import Peak, Turn

PER_PERIOD = 16  # values of R in a model's typical period
DEPTH = 4096  # how many values of R can wait to settle
SHALLOW = 512  # the same from MANY_REGIONS on
MANY_REGIONS = 8
HARMONICS = 3  # R_2 to R_4
HARMONIC_EVERY = 8  # They come with every eighth value of R.
SILENCE = 3.0  # A neuron is silent after this many mean intervals without an event.
WATCHED = 128  # neurons in the raster
WATCHED_EVENTS = 64  # that the raster keeps of each
SLOT_BITS = 24  # An entry of the log of events is step << SLOT_BITS | slot.

# A phase is a whole number, of which the top TABLE_BITS of one turn choose an entry of the table of cosines and sines.
TURN_BITS = 40
TURN = 2**TURN_BITS
TABLE_BITS = 11
TABLE_MASK = 2**TABLE_BITS - 1
UNIT = 2**24  # the table's value for 1

COSINES, SINES, NEURONS, SUM_WIDTH = range(4)  # the sums behind one value of R
# The columns of `results`. AGREEMENT and WAVE are left for the caller, who works them out from the phase maps.
ORDER, ACTIVE, HIGHER = range(3)
AGREEMENT, WAVE, REGIONS = range(HIGHER + HARMONICS, HIGHER + HARMONICS + 3)
# A phase map holds every neuron's phase at one moment, as its place in the table. One comes with every 47th value of R.
MAP_EVERY = 47
NO_PHASE = -1
# Where R comes from: events, a band's power in its place, the rotors' angles, or the radius of a theory's one unit.
BY_EVENTS, BY_POWER, BY_ANGLE, BY_RADIUS = range(4)


@compiled
def table_entry(phase: int) -> int:
    """The entry of the table for a phase of any number of turns."""
    return (phase >> (TURN_BITS - TABLE_BITS)) & TABLE_MASK


class Share(Struct):
    """The blocks of a population that one thread steps, and their slots."""

    first_block: int
    end_block: int
    first_slot: int
    end_slot: int


class Tally(Struct):
    """What one thread found among its neurons."""

    timed: int  # active neurons whose rate is known; the next three fields are sums over them
    cos: int
    sin: int
    rate_sum: int
    slow: int  # neurons that are on time by their own rate, but would count as silent by the population's
    slow_rate_sum: int
    waiting: int  # those that never had an event
    oldest: int  # the earliest step at which an active neuron had its latest event
    newcomer: int  # the latest event of any active neuron whose rate is still unknown
    logged: int  # its events in the log


class Meter(Struct):
    phases: int
    signal_row: int
    signal_sign: float
    adapts: int  # whether the event rule is a `Turn`; the next five fields come from that rule
    least: float
    most: float
    spike: float
    needs_spike: int
    pause: float
    recovery_row: int  # the row of a `Peak` rule's slow variable, or 0 if it has none; `least` then holds its `swing`
    size: int
    slots: int
    regions: int
    threads: int
    tallied: int  # how many of them are at work
    every: int  # steps between two values of R
    due: int  # the step of the next value of R; it moves on only after every thread has seen it
    period: float  # the model's usual one, in steps
    depth: int
    table: Int32s  # [entry, (cos, sin)]
    region: Int32s  # of each slot; -1 for a spare one
    watch: Int32s  # each slot's row in `raster`, or -1
    listed: Ints  # room for each thread's flips and events of one step
    tallies: list[Tally]

    last: Ints  # the step of each neuron's latest event, or -1
    halves: Ints  # a rotor's half turns, with anticlockwise ones counted as positive
    swings: Float32s  # two numbers for each slot; see swings.py
    count: Int32s
    rate: Ints  # phase per step, from its averaged intervals; 0 while unknown
    raster: Ints
    pending: Ints  # [thread, each region and then each harmonic, sample, (cos, sin, neurons)]
    settled: int  # values of R given out so far
    started: int  # the step by which every active neuron had a phase
    limit: int  # the steps without an event after which a neuron counts as silent
    mean_rate: int
    bias_cos: float
    bias_sin: float
    causal: float
    active: float

    log: Ints  # each thread's events since the call began; see SLOT_BITS
    log_room: int  # for each thread; 0 if no log is kept
    level: float  # what stands in for R where there are no neurons
    map_depth: int  # how many phase maps can wait to settle; a power of two, or 0 if none are made
    pending_maps: Int16s  # [map number % map_depth, slot]
    maps: Int16s  # [map, slot]: those that have settled since the call began
    map_count: int
    results: Floats
    result_count: int

    STATE = (
        *("last", "halves", "swings", "count", "rate", "raster", "settled", "started", "limit"),
        *("mean_rate", "bias_cos", "bias_sin", "causal", "active", "level", "pending_maps"),
    )

    @compiled
    def sums(self, thread: int, region: int, sample: int) -> Ints:
        """The sums of cosines, sines and neurons for a value of R that has not settled. They lie in a ring buffer."""
        ring = thread * (self.regions + HARMONICS) + region
        return offset(self.pending, (ring * self.depth + (sample & (self.depth - 1))) * SUM_WIDTH)

    @compiled
    def phase_map(self, sample: int) -> Int16s:
        """The map that goes with a value of R that has not settled."""
        return offset(self.pending_maps, ((sample // MAP_EVERY) & (self.map_depth - 1)) * self.slots)

    @compiled
    def next_result(self) -> Floats:
        """The row of `results` that the next settled value of R goes into."""
        return offset(self.results, self.result_count * (REGIONS + self.regions))

    @compiled
    def keeps_pace(self, age: int, rate: int) -> bool:
        """Whether `age` steps without an event are ordinary for a neuron with this rate."""
        return age <= SILENCE * self.period or float(age) * rate <= SILENCE * TURN


def make_meter(spec: KernelSpec, layout: Layout, period: float, threads: int) -> Meter:
    """`period` is the model's usual one, in steps."""
    model = spec.equations
    rule = model.event
    angles = (np.arange(2**TABLE_BITS) + 0.5) * math.tau / 2**TABLE_BITS
    watched = np.linspace(0, layout.size - 1, min(layout.size, WATCHED)).astype(int)
    watch = np.full(layout.slots, -1, np.int32)
    watch[layout.slot[watched]] = np.arange(len(watched))
    period = max(period, PER_PERIOD)
    adapts = isinstance(rule, Turn)
    depth = DEPTH if layout.regions < MANY_REGIONS else SHALLOW
    recovery = spec.rows.index(rule.recovery) if isinstance(rule, Peak) and rule.recovery else 0
    return Meter(
        phases=BY_ANGLE if model.is_rotor else BY_EVENTS,
        signal_row=spec.rows.index(rule.variable),
        signal_sign=rule.sign,
        adapts=adapts,
        spike=getattr(rule, "spike", math.nan),
        pause=getattr(rule, "pause", math.inf),
        needs_spike=getattr(rule, "needs_spike", False),
        recovery_row=recovery,
        least=getattr(rule, "swing", 0.0),
        size=layout.size,
        slots=layout.slots,
        regions=layout.regions,
        threads=threads,
        every=int(period // PER_PERIOD),
        period=period,
        depth=depth,
        table=np.rint(UNIT * np.stack([np.cos(angles), np.sin(angles)], axis=1)).astype(np.int32),
        region=layout.by_slot(np.arange(layout.size) // layout.region_size, -1, np.int32),
        watch=watch,
        listed=np.zeros(layout.slots, np.int64),
        tallies=[Tally() for _ in range(threads)],
        last=np.full(layout.slots, -1),
        halves=np.ones(layout.slots if model.is_rotor else 0, np.int64),
        swings=np.full((layout.slots if adapts or recovery else 0, 2), np.nan, np.float32),
        count=np.zeros(layout.slots, np.int32),
        rate=np.zeros(layout.slots, np.int64),
        raster=np.full((len(watched), WATCHED_EVENTS), -1),
        pending=np.zeros((threads, layout.regions + HARMONICS, depth, SUM_WIDTH), np.int64),
        pending_maps=np.zeros((0, layout.slots), np.int16),
        limit=int(SILENCE * period),
        causal=math.nan,
        active=math.nan,
    )
