"""Events, and the two estimates of the order parameter R that come from them.

Phases are looked up in a table of whole numbers, so their sums are exact: no order of adding, and no number
of threads, changes a bit.
"""

from __future__ import annotations

import math

import numpy as np

from engine.loop.cells import STAMP_MASK, Cells, Design, Layout
from engine.native.primitives import compiled, keep_apart, lowest_bit, offset, prefetch
from engine.native.struct import Floats, Int32s, Ints, Struct

PER_PERIOD = 16  # values of R in a model's typical period
PENDING = 512  # values of R that can wait to settle
SILENCE = 3.0  # a neuron is silent after this many mean intervals without an event
AVERAGED = 3  # intervals that a neuron's estimate of its next one remembers
SMOOTHING, BIAS_MEMORY = 0.2, 3.0  # time constants of the causal R and of its bias, in mean intervals
WATCHED, WATCHED_EVENTS = 128, 64  # what the raster keeps
TURN, TABLE_BITS, UNIT = 2**40, 11, 2**24  # a whole turn of phase; the table's length; its radius
SHIFT, TABLE_MASK = 40 - TABLE_BITS, 2**TABLE_BITS - 1
ORDER, ACTIVE, REGIONS = 0, 1, 2  # columns of `results`
TALLIES = 8  # a cache line
BY_EVENTS, BY_ANGLE, BY_RADIUS = 0, 1, 2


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
    tallies: Ints  # [thread, TALLIES]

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
        tallies=np.zeros((threads, TALLIES), np.int64),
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


@compiled
def note_flips(meter: Meter, cells: Cells, low: int, high: int, now: int, thread: int) -> None:
    """Note the events among some slots. Each pass asks early for the memory that the next one needs."""
    keep_apart()
    listed, flips = offset(meter.listed, low), 0
    for word in range(low >> 6, (high + 63) >> 6):
        bits = cells.flips[word]
        while bits:
            slot, bits = 64 * word + lowest_bit(bits), bits & bits - 1
            if low <= slot < high:
                listed[flips] = slot
                flips += 1
    events = 0
    for k in range(flips):
        slot = listed[k]
        age = _turn(meter, cells, slot, now)
        listed[events] = age << 32 | slot
        events += age >= 0
        prefetch(meter.last, slot)
        prefetch(meter.count, slot)
        prefetch(meter.rate, slot)
        prefetch(meter.watch, slot)
        prefetch(meter.region, slot)
    for k in range(events):
        if meter.region[listed[k] & STAMP_MASK] >= 0:
            _note_event(meter, listed[k] & STAMP_MASK, now - (listed[k] >> 32), thread)


@compiled
def _turn(meter: Meter, cells: Cells, slot: int, now: int) -> int:
    """Have a neuron follow the opposite extremum. Returns the age of the event that this confirms, or -1."""
    width, stamp = cells.width, cells.stamp[slot]
    signal = cells.data[(slot & -width) * cells.rows + meter.signal_row * width + (slot & width - 1)]
    rose = stamp >> 31  # -1 if it followed a minimum, and otherwise 0
    cells.extremum[slot] = (-1 - 2 * rose) * meter.signal_sign * signal
    cells.stamp[slot] = now & STAMP_MASK | ~STAMP_MASK & ~rose
    if not meter.quiet:
        return (now - stamp) & STAMP_MASK | rose
    if not rose:
        return -1
    before, meter.risen[slot] = meter.risen[slot], now
    return 0 if now - before > meter.quiet else -1


@compiled
def _note_event(meter: Meter, slot: int, when: int, thread: int) -> None:
    before, count = meter.last[slot], meter.count[slot]
    meter.last[slot], meter.count[slot] = when, count + 1
    if meter.watch[slot] >= 0:
        meter.raster[meter.watch[slot] * WATCHED_EVENTS + count % WATCHED_EVENTS] = when
    if meter.phases != BY_EVENTS or before < 0:
        return
    interval, every = max(when - before, 1), meter.every
    rate = TURN / interval
    if meter.rate[slot] and interval <= meter.limit:
        mean = TURN / meter.rate[slot]
        meter.rate[slot] = int(TURN / (mean + (interval - mean) / min(count, AVERAGED)))
    else:
        meter.rate[slot] = int(rate)
    if interval > meter.limit:
        return
    sums = offset(meter.pending, (thread * meter.regions + meter.region[slot]) * PENDING * 3)
    table = meter.table
    sample = max(int((before + every - 0.5) / every), meter.settled)  # a float divides faster than an integer
    phase, advance = int((sample * every - before) * rate), int(every * rate)
    for k in range(sample, int((when + every - 0.5) / every)):
        entry, place = 2 * (phase >> SHIFT & TABLE_MASK), 3 * (k & (PENDING - 1))
        sums[place] += table[entry]
        sums[place + 1] += table[entry + 1]
        sums[place + 2] += 1
        phase += advance


@compiled
def tally(meter: Meter, cells: Cells, first: int, end: int, now: int, thread: int) -> None:
    """One thread's part of `measure`, over its blocks."""
    keep_apart()
    if meter.phases != BY_EVENTS:
        _tally_angles(meter, cells, first, end, thread)
        return
    last, rates, table, limit, common = meter.last, meter.rate, meter.table, meter.limit, 3 * meter.mean_rate
    cos = sin = timed = rate_sum = longest = waiting = newcomer = 0
    for block in range(first, end):
        start, size, before = cells.block_start[block], cells.block_size[block], timed
        for slot in range(start, start + size):
            age, rate = now - last[slot], rates[slot]
            if rate and age <= limit:
                # Intervals are noisy: a quarter of the neuron's own rate and 3/4 of the mean predict best.
                entry = 2 * (age * (rate + common) >> SHIFT + 2 & TABLE_MASK)
                cos, sin, timed, rate_sum = cos + table[entry], sin + table[entry + 1], timed + 1, rate_sum + rate
                longest = max(longest, age)
        if timed - before < size:
            for slot in range(start, start + size):
                waiting += last[slot] < 0
                if last[slot] >= 0 and now - last[slot] <= limit and not rates[slot]:
                    longest, newcomer = max(longest, now - last[slot]), max(newcomer, last[slot])
    for k, value in enumerate((cos, sin, timed, rate_sum, waiting, now - longest, newcomer)):
        meter.tallies[thread * TALLIES + k] = value


@compiled
def measure(meter: Meter, now: int) -> None:
    """From the tallies, update the causal R, and give out the values of R that no later event can change."""
    if meter.phases != BY_EVENTS:
        _settle(meter)
        meter.causal = meter.results[(meter.result_count - 1) * (REGIONS + meter.regions) + ORDER]
        meter.active = 1.0
        return
    cos = sin = timed = rate_sum = waiting = 0
    oldest, limit = now, meter.limit
    for thread in range(meter.threads):
        own = offset(meter.tallies, thread * TALLIES)
        cos, sin, timed, rate_sum = cos + own[0], sin + own[1], timed + own[2], rate_sum + own[3]
        waiting, oldest = waiting + own[4], min(oldest, own[5])
        if meter.settled == 0:
            meter.started = max(meter.started, own[6])
    if waiting and now <= limit:
        oldest = 0
    meter.active = timed / meter.size
    interval = TURN * timed / rate_sum if timed else meter.period
    if not timed:
        meter.causal = math.nan
    elif now > limit or timed == meter.size:
        _update_causal(meter, cos / UNIT / timed, sin / UNIT / timed, min(SMOOTHING, meter.every / interval))
    meter.mean_rate = int(TURN / interval)
    meter.limit = min(int(SILENCE * max(interval, meter.period)), (PENDING - 4) * meter.every)
    while meter.settled * meter.every < oldest:
        _settle(meter)


@compiled
def _update_causal(meter: Meter, cos: float, sin: float, share_of_interval: float) -> None:
    """Irregular intervals bias the extrapolated phases. A rhythm turns, so the bias is the running mean."""
    meter.bias_cos += share_of_interval / BIAS_MEMORY * (cos - meter.bias_cos)
    meter.bias_sin += share_of_interval / BIAS_MEMORY * (sin - meter.bias_sin)
    raw = min(1.0, math.sqrt((cos - meter.bias_cos) ** 2 + (sin - meter.bias_sin) ** 2))
    meter.causal = (
        raw if math.isnan(meter.causal) else meter.causal + share_of_interval / SMOOTHING * (raw - meter.causal)
    )


@compiled
def _settle(meter: Meter) -> None:
    known = meter.settled * meter.every >= meter.started
    for region in range(meter.regions):
        own = offset(meter.pending, (region * PENDING + (meter.settled & (PENDING - 1))) * 3)
        for thread in range(1, meter.threads):
            other = offset(own, thread * meter.regions * PENDING * 3)
            for k in range(3):
                own[k] += other[k]
                other[k] = 0
    _give_out(meter, known)


@compiled
def _give_out(meter: Meter, known: bool) -> None:
    """R counts active neurons only: silencing some does not lower it."""
    row = offset(meter.results, meter.result_count * (REGIONS + meter.regions))
    cos = sin = neurons = 0
    for region in range(meter.regions):
        sums = offset(meter.pending, (region * PENDING + (meter.settled & (PENDING - 1))) * 3)
        row[REGIONS + region] = _length(sums[0], sums[1], sums[2] * known)
        cos, sin, neurons = cos + sums[0], sin + sums[1], neurons + sums[2]
        sums[0] = sums[1] = sums[2] = 0
    row[ORDER] = _length(cos, sin, neurons * known)
    row[ACTIVE] = neurons / meter.size if known else math.nan
    meter.result_count += 1
    meter.settled += 1


@compiled
def _length(cos: float, sin: float, neurons: int) -> float:
    return min(1.0, math.sqrt(1.0 * cos * cos + 1.0 * sin * sin) / UNIT / neurons) if neurons else math.nan


@compiled
def _tally_angles(meter: Meter, cells: Cells, first: int, end: int, thread: int) -> None:
    """The phase is the angle of (x, y), so R is known at once."""
    width, data = cells.width, cells.data
    for block in range(first, end):
        cos = sin = 0.0
        place, left = cells.block_start[block] * cells.rows, cells.block_size[block]
        while left > 0:
            for lane in range(min(left, width)):
                x, y = data[place + lane], data[place + width + lane]
                scale = 1 / math.sqrt(x * x + y * y + 1e-300) if meter.phases == BY_ANGLE else 1.0
                cos, sin = cos + x * scale, sin + y * scale
            place, left = place + width * cells.rows, left - width
        region = thread * meter.regions + cells.block_region[block]
        sums = offset(meter.pending, (region * PENDING + (meter.settled & (PENDING - 1))) * 3)
        sums[0] += int(cos * UNIT)
        sums[1] += int(sin * UNIT)
        sums[2] += cells.block_size[block]
