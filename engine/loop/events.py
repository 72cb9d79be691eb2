"""Turns confirmed extrema into events, and adds the phases between a neuron's last two events to the sums for R."""

from __future__ import annotations

import math

from engine.loop.meter import (
    BY_ANGLE,
    BY_EVENTS,
    COSINES,
    HARMONIC_EVERY,
    HARMONICS,
    MAP_EVERY,
    NEURONS,
    SILENCE,
    SINES,
    SLOT_BITS,
    SUM_WIDTH,
    TURN,
    WATCHED_EVENTS,
    Meter,
    table_entry,
)
from engine.loop.slots import place_of
from engine.loop.swings import has_recovered, note_swing
from engine.native.primitives import compiled, lowest_bit, offset, prefetch, round_up, without_lowest_bit
from engine.stepping.cells import STAMP_MASK, Cells

AVERAGED = 3  # A neuron's next interval is estimated from about this many earlier ones.
NO_EVENT = -1
AGE_SHIFT = 32  # A listed event is one number, age << AGE_SHIFT | slot.
SLOT_MASK = 2**AGE_SHIFT - 1


@compiled
def note_flips(meter: Meter, cells: Cells, low: int, high: int, now: int, thread: int) -> float:
    """Note the events in the slots from `low` to `high`. Each pass prefetches the memory that the next one needs."""
    listed = offset(meter.listed, low)
    flips = 0
    for word in range(low >> 6, (high + 63) >> 6):  # A word holds the flags of 64 slots.
        bits = cells.flips[word]
        while bits:
            slot = 64 * word + lowest_bit(bits)
            bits = without_lowest_bit(bits)
            if low <= slot < high:
                listed[flips] = slot
                flips += 1
    events = 0
    for index in range(flips):
        slot = listed[index]
        age = _turn(meter, cells, slot, now)
        # Every flip is written, and only an event is kept. A branch here could not be predicted.
        listed[events] = age << AGE_SHIFT | slot
        events += int(age >= 0)
        prefetch(meter.last, slot)
        prefetch(meter.count, slot)
        prefetch(meter.rate, slot)
        prefetch(meter.watch, slot)
        prefetch(meter.region, slot)
    for index in range(events):
        age = listed[index] >> AGE_SHIFT
        slot = listed[index] & SLOT_MASK
        if meter.region[slot] >= 0:
            _note_event(meter, slot, now - age, thread)
    return 0.0


@compiled
def _turn(meter: Meter, cells: Cells, slot: int, now: int) -> int:
    """Have a neuron follow the opposite extremum. Returns the age of the event that this confirms, or NO_EVENT."""
    stamp = cells.stamp[slot]
    # All ones (-1) if it followed a minimum, and otherwise 0. Using it as a mask spares an unpredictable branch.
    rose = stamp >> 31
    if meter.adapts:
        note_swing(meter, cells, slot, cells.extremum[slot])
    direction = -1 - 2 * rose  # 1 if it now follows a maximum, and -1 for a minimum
    cells.extremum[slot] = direction * meter.signal_sign * cells.data[place_of(cells, slot, meter.signal_row)]
    sign_bit = ~STAMP_MASK & ~rose
    cells.stamp[slot] = (now & STAMP_MASK) | sign_bit
    if meter.phases >= BY_ANGLE:  # The side on which x passes 0 tells which way a rotor turns.
        is_below = cells.data[place_of(cells, slot, 1)] < 0
        meter.halves[slot] += 1 if is_below == (rose < 0) else -1
    elif meter.recovery_row:
        if not has_recovered(meter, slot, cells.data[place_of(cells, slot, meter.recovery_row)], not rose):
            return NO_EVENT
    elif not rose and meter.needs_spike:
        crest = cells.crest[slot]
        cells.crest[slot] = -math.inf
        if crest < meter.spike:
            return NO_EVENT
    age = (now - stamp) & STAMP_MASK
    return age | rose  # A minimum is no event.


@compiled
def _note_event(meter: Meter, slot: int, when: int, thread: int) -> None:
    before = meter.last[slot]
    count = meter.count[slot]
    meter.last[slot] = when
    meter.count[slot] = count + 1
    if meter.watch[slot] >= 0:
        meter.raster[meter.watch[slot] * WATCHED_EVENTS + count % WATCHED_EVENTS] = when
    tally = meter.tallies[thread]
    if tally.logged < meter.log_room:
        meter.log[thread * meter.log_room + tally.logged] = when << SLOT_BITS | slot
        tally.logged += 1
    if meter.phases != BY_EVENTS or before < 0:
        return
    interval = max(when - before, 1)
    rate = meter.rate[slot]
    in_time = interval <= meter.limit and meter.keeps_pace(interval, rate)
    usual = TURN / rate if rate else 0.0
    after_silence = usual > SILENCE * max(interval, meter.period)
    if rate and in_time and not after_silence:
        meter.rate[slot] = int(TURN / (usual + (interval - usual) / min(count, AVERAGED)))
    else:
        meter.rate[slot] = int(TURN / interval)
    if in_time:
        _add_phases(meter, slot, before, interval, thread)


@compiled
def _add_phases(meter: Meter, slot: int, before: int, interval: int, thread: int) -> None:
    """Add a finished interval's phases to the values of R that fall inside it."""
    table = meter.table
    every = meter.every
    rate = TURN / interval
    ring_mask = meter.depth - 1
    first = max(int((before + every - 0.5) / every), meter.settled)  # A float divides faster than an integer.
    end = int((before + interval + every - 0.5) / every)
    first_phase = int((first * every - before) * rate)
    advance = int(every * rate)

    ring = meter.sums(thread, meter.region[slot], 0)
    phase = first_phase
    for sample in range(first, end):
        entry = table_entry(phase)
        sums = offset(ring, SUM_WIDTH * (sample & ring_mask))
        sums[COSINES] += table[2 * entry]
        sums[SINES] += table[2 * entry + 1]
        sums[NEURONS] += 1
        phase += advance

    rings = meter.sums(thread, meter.regions, 0)
    sample = round_up(first, HARMONIC_EVERY)
    while sample < end:
        phase = first_phase + (sample - first) * advance
        for harmonic in range(HARMONICS):
            entry = table_entry((harmonic + 2) * phase)
            sums = offset(rings, SUM_WIDTH * (harmonic * (ring_mask + 1) + (sample & ring_mask)))
            sums[COSINES] += table[2 * entry]
            sums[SINES] += table[2 * entry + 1]
        sample += HARMONIC_EVERY

    if meter.map_depth:
        sample = (first + MAP_EVERY - 1) // MAP_EVERY * MAP_EVERY
        while sample < min(end, meter.settled + meter.map_depth * MAP_EVERY):
            meter.phase_map(sample)[slot] = table_entry(first_phase + (sample - first) * advance)
            sample += MAP_EVERY
