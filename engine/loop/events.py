"""Turns confirmed extrema into events, and adds the phases between a neuron's last two events to the sums for R."""

from __future__ import annotations

import math

from engine.loop.meter import (
    BY_ANGLE,
    BY_EVENTS,
    HARMONIC_EVERY,
    HARMONICS,
    MAP_EVERY,
    SHIFT,
    SILENCE,
    TABLE_MASK,
    TURN,
    WATCHED_EVENTS,
    Meter,
)
from engine.native.primitives import compiled, keep_apart, lowest_bit, offset, prefetch
from engine.stepping.cells import STAMP_MASK, Cells

AVERAGED = 3  # A neuron's next interval is estimated from about this many earlier ones.
SWINGS = 6  # The recent size of the slow variable's swings is an average over about this many.
RETREAT = 1 / 3  # A turn is confirmed when the variable has moved back by this share of that size.
# After OVERDUE of its usual intervals without a turn, a neuron's expected swing is multiplied by SHRINK.
OVERDUE, SHRINK = 1.5, 0.7


@compiled
def note_flips(meter: Meter, cells: Cells, low: int, high: int, now: int, thread: int) -> None:
    """Note the events in the slots from `low` to `high`. Each pass prefetches the memory that the next one needs."""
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
        age, slot = listed[k] >> 32, listed[k] & 0xFFFFFFFF
        if meter.region[slot] >= 0:
            _note_event(meter, slot, now - age, thread)


@compiled
def _turn(meter: Meter, cells: Cells, slot: int, now: int) -> int:
    """Have a neuron follow the opposite extremum. Returns the age of the event that this confirms, or -1."""
    width, stamp = cells.width, cells.stamp[slot]
    place = (slot & -width) * cells.rows + (slot & width - 1)
    signal = cells.data[place + meter.signal_row * width]
    rose = stamp >> 31  # -1 if it followed a minimum, and otherwise 0
    if meter.adapts:
        _note_swing(meter, cells, slot, cells.extremum[slot])
    cells.extremum[slot] = (-1 - 2 * rose) * meter.signal_sign * signal
    cells.stamp[slot] = now & STAMP_MASK | ~STAMP_MASK & ~rose
    if meter.phases >= BY_ANGLE:  # the side on which x passes 0 tells which way a rotor turns
        meter.halves[slot] += 1 if (cells.data[place + width] < 0) == (rose < 0) else -1
    elif meter.recovery_row:
        if not _has_recovered(meter, slot, cells.data[place + meter.recovery_row * width], not rose):
            return -1
    elif not rose and meter.needs_spike:
        crest, cells.crest[slot] = cells.crest[slot], -math.inf
        if crest < meter.spike:
            return -1
    return (now - stamp) & STAMP_MASK | rose


@compiled
def _has_recovered(meter: Meter, slot: int, slow: float, after_peak: bool) -> bool:
    """Whether the slow variable has made a whole swing since the last event, so that this peak counts.

    The slow variable is read only when the voltage crosses one of the rule's two levels.
    """
    own = offset(meter.swings, 2 * slot)
    high, low = own[0], own[1]
    if after_peak and not (high - low < meter.least or slow - low < meter.least):  # NaN at first, which passes
        own[0] = own[1] = slow
        return True
    if slow > high and high - low < meter.least:
        own[0] = own[1] = slow
    elif slow < low:
        own[1] = slow
    return False


@compiled
def _note_swing(meter: Meter, cells: Cells, slot: int, extremum: float) -> None:
    own = offset(meter.swings, 2 * slot)
    swing, own[0] = extremum + own[0], extremum  # a minimum is kept with the opposite sign
    if not math.isnan(swing):
        _expect(meter, cells, slot, swing if math.isnan(own[1]) else own[1] + (swing - own[1]) / SWINGS)


@compiled
def _expect(meter: Meter, cells: Cells, slot: int, swing: float) -> None:
    meter.swings[2 * slot + 1] = swing
    cells.retreat[slot] = min(max(RETREAT * swing, meter.least), meter.most)


@compiled
def listen_closer(meter: Meter, cells: Cells, low: int, high: int, now: int) -> None:
    """Lower the expected swing of each overdue neuron: a drive can shrink its swings until none confirms a turn."""
    keep_apart()
    for slot in range(low, high):
        age, rate = now - max(meter.last[slot], 0), meter.rate[slot]
        if (1.0 * age * rate > OVERDUE * TURN or age > SILENCE * meter.period) and cells.retreat[slot] > meter.least:
            _expect(meter, cells, slot, SHRINK * cells.retreat[slot] / RETREAT)


@compiled
def _note_event(meter: Meter, slot: int, when: int, thread: int) -> None:
    before, count = meter.last[slot], meter.count[slot]
    meter.last[slot], meter.count[slot] = when, count + 1
    if meter.watch[slot] >= 0:
        meter.raster[meter.watch[slot] * WATCHED_EVENTS + count % WATCHED_EVENTS] = when
    own = meter.tallies[thread]
    if own.logged < meter.log_room:
        meter.log[thread * meter.log_room + own.logged] = when << 24 | slot
        own.logged += 1
    if meter.phases != BY_EVENTS or before < 0:
        return
    interval, known = max(when - before, 1), meter.rate[slot]
    in_time = interval <= meter.limit and meter.keeps_pace(interval, known)
    mean = TURN / known if known else 0.0
    after_silence = mean > SILENCE * max(interval, meter.period)
    if known and in_time and not after_silence:
        meter.rate[slot] = int(TURN / (mean + (interval - mean) / min(count, AVERAGED)))
    else:
        meter.rate[slot] = int(TURN / interval)
    if in_time:
        _add_phases(meter, slot, before, interval, thread)


@compiled
def _add_phases(meter: Meter, slot: int, before: int, interval: int, thread: int) -> None:
    """Add a finished interval's phases to the values of R that fall inside it."""
    table, every, rate, ring = meter.table, meter.every, TURN / interval, meter.depth - 1
    sums = meter.sums(thread, meter.region[slot], 0)
    first = max(int((before + every - 0.5) / every), meter.settled)  # a float divides faster than an integer
    end = int((before + interval + every - 0.5) / every)
    start, advance = int((first * every - before) * rate), int(every * rate)
    phase = start
    for k in range(first, end):
        entry, place = 2 * (phase >> SHIFT & TABLE_MASK), 3 * (k & ring)
        sums[place] += table[entry]
        sums[place + 1] += table[entry + 1]
        sums[place + 2] += 1
        phase += advance
    sums, k = meter.sums(thread, meter.regions, 0), first + HARMONIC_EVERY - 1 & -HARMONIC_EVERY
    while k < end:
        phase = start + (k - first) * advance
        for harmonic in range(HARMONICS):
            entry, place = 2 * ((harmonic + 2) * phase >> SHIFT & TABLE_MASK), 3 * (harmonic * (ring + 1) + (k & ring))
            sums[place] += table[entry]
            sums[place + 1] += table[entry + 1]
        k += HARMONIC_EVERY
    if meter.map_depth:
        k = (first + MAP_EVERY - 1) // MAP_EVERY * MAP_EVERY
        while k < min(end, meter.settled + meter.map_depth * MAP_EVERY):
            meter.phase_map(k)[slot] = (start + (k - first) * advance) >> SHIFT & TABLE_MASK
            k += MAP_EVERY
