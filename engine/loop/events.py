"""From confirmed extrema to events, and from each finished interval to the phases that it held."""

from __future__ import annotations

from engine.loop.cells import STAMP_MASK, Cells
from engine.loop.meter import BY_EVENTS, PENDING, SHIFT, TABLE_MASK, TURN, WATCHED_EVENTS, Meter
from engine.native.primitives import compiled, keep_apart, lowest_bit, offset, prefetch

AVERAGED = 3  # intervals that a neuron's estimate of its next one remembers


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
        age, slot = listed[k] >> 32, listed[k] & 0xFFFFFFFF
        if meter.region[slot] >= 0:
            _note_event(meter, slot, now - age, thread)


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
    sums = meter.sums(thread, meter.region[slot], 0)
    table = meter.table
    sample = max(int((before + every - 0.5) / every), meter.settled)  # a float divides faster than an integer
    phase, advance = int((sample * every - before) * rate), int(every * rate)
    for k in range(sample, int((when + every - 0.5) / every)):
        entry, place = 2 * (phase >> SHIFT & TABLE_MASK), 3 * (k & (PENDING - 1))
        sums[place] += table[entry]
        sums[place + 1] += table[entry + 1]
        sums[place + 2] += 1
        phase += advance
