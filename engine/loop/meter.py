"""The record of events, and of the two estimates of the order parameter R that come from them.

Phases are looked up in a table of whole numbers, so their sums are exact: no order of adding, and no number
of threads, changes a bit.
"""

from __future__ import annotations

import math

import numpy as np

from engine.loop.cells import Design, Layout
from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Int32s, Ints, Struct

PER_PERIOD = 16  # values of R in a model's typical period
PENDING = 512  # values of R that can wait to settle
SILENCE = 3.0  # a neuron is silent after this many mean intervals without an event
WATCHED, WATCHED_EVENTS = 128, 64  # what the raster keeps
TURN, TABLE_BITS, UNIT = 2**40, 11, 2**24  # a whole turn of phase; the table's length; its radius
SHIFT, TABLE_MASK = 40 - TABLE_BITS, 2**TABLE_BITS - 1
ORDER, ACTIVE, REGIONS = 0, 1, 2  # columns of `results`
BY_EVENTS, BY_ANGLE, BY_RADIUS = 0, 1, 2


class Tally(Struct):
    """What one thread found among its neurons."""

    timed: int  # active ones with a known rate, over which the next three are summed
    cos: int
    sin: int
    rate_sum: int
    waiting: int  # those that never had an event
    oldest: int  # the earliest of the active ones' latest events
    newcomer: int  # the latest event of an active one without a rate


class Meter(Struct):
    phases: int
    signal_row: int
    signal_sign: float
    quiet: int
    size: int
    slots: int
    regions: int
    threads: int
    every: int
    period: float
    table: Int32s
    region: Int32s  # of each slot; -1 for a spare one
    watch: Int32s  # each slot's row in `raster`, or -1
    listed: Ints  # room for each thread's flips and events of one step
    tallies: list[Tally]

    last: Ints  # the step of each neuron's latest event, or -1
    risen: Ints  # the step of its latest rise, if the rule has a quiet time
    count: Int32s
    rate: Ints  # phase per step, from its averaged intervals; 0 while unknown
    raster: Ints
    pending: Ints  # [thread, region, sample, (cos, sin, neurons)]
    settled: int  # values of R given out so far
    started: int  # the step by which every active neuron had a phase
    limit: int
    mean_rate: int
    bias_cos: float
    bias_sin: float
    causal: float
    active: float

    results: Floats
    result_count: int

    STATE = (
        *("last", "risen", "count", "rate", "raster", "settled", "started", "limit"),
        *("mean_rate", "bias_cos", "bias_sin", "causal", "active"),
    )

    @compiled
    def sums(self, thread: int, region: int, sample: int) -> Ints:
        """The (cos, sin, neurons) that wait for a value of R. Samples go round a ring."""
        return offset(self.pending, ((thread * self.regions + region) * PENDING + (sample & PENDING - 1)) * 3)


def make_meter(design: Design, layout: Layout, dt: float, threads: int, phases: int) -> Meter:
    model, rule = design.model, design.model.event
    angles = (np.arange(2**TABLE_BITS) + 0.5) * math.tau / 2**TABLE_BITS
    watched = np.unique(np.linspace(0, layout.size - 1, WATCHED).astype(int))
    watch = np.full(layout.slots, -1, np.int32)
    watch[layout.slot[watched]] = np.arange(len(watched))
    period = max(model.period / dt, PER_PERIOD)
    return Meter(
        phases=phases,
        signal_row=design.rows.index(rule.variable),
        signal_sign=rule.sign,
        quiet=round(rule.quiet / dt),
        size=layout.size,
        slots=layout.slots,
        regions=layout.regions,
        threads=threads,
        every=int(period // PER_PERIOD),
        period=period,
        table=np.rint(UNIT * np.stack([np.cos(angles), np.sin(angles)], axis=1)).astype(np.int32),
        region=layout.by_slot(np.arange(layout.size) // layout.region_size, -1, np.int32),
        watch=watch,
        listed=np.zeros(layout.slots, np.int64),
        tallies=[Tally() for _ in range(threads)],
        last=np.full(layout.slots, -1),
        risen=np.zeros(layout.slots if rule.quiet else 0, np.int64),
        count=np.zeros(layout.slots, np.int32),
        rate=np.zeros(layout.slots, np.int64),
        raster=np.full((len(watched), WATCHED_EVENTS), -1),
        pending=np.zeros((threads, layout.regions, PENDING, 3), np.int64),
        limit=int(SILENCE * period),
        causal=math.nan,
        active=math.nan,
    )
