"""The order parameter R: a causal estimate for the protocols, and the settled value that comes later."""

from __future__ import annotations

import math

from engine.loop.meter import (
    ACTIVE,
    AGREEMENT,
    BY_ANGLE,
    BY_EVENTS,
    BY_POWER,
    HARMONIC_EVERY,
    HARMONICS,
    HIGHER,
    MAP_EVERY,
    NO_PHASE,
    ORDER,
    REGIONS,
    SHIFT,
    SILENCE,
    TABLE_MASK,
    TURN,
    UNIT,
    WAVE,
    Meter,
)
from engine.native.primitives import compiled, keep_apart, offset
from engine.stepping.cells import Cells

SMOOTHING, BIAS_MEMORY = 0.2, 3.0  # time constants of the causal R and of its bias, in mean intervals


@compiled
def tally(meter: Meter, cells: Cells, first: int, end: int, now: int, thread: int) -> None:
    """One thread's part of `measure`, over its blocks."""
    keep_apart()
    if meter.phases != BY_EVENTS:
        _tally_angles(meter, cells, first, end if meter.phases != BY_POWER else first, thread)
        return
    last, rates, table, limit, common = meter.last, meter.rate, meter.table, meter.limit, 3 * meter.mean_rate
    cos = sin = timed = rate_sum = longest = waiting = newcomer = slow = slow_rate_sum = 0
    usual = min(limit, int(SILENCE * meter.period))
    for block in range(first, end):
        start, size, before = cells.block_start[block], cells.block_size[block], timed
        for slot in range(start, start + size):
            age, rate = now - last[slot], rates[slot]
            if rate and (age <= usual or (age <= limit and meter.keeps_pace(age, rate))):
                # Intervals are noisy, so the phase is best predicted by 1/4 of the neuron's own rate plus 3/4 of the
                # mean rate.
                entry = 2 * (age * (rate + common) >> SHIFT + 2 & TABLE_MASK)
                cos, sin, timed, rate_sum = cos + table[entry], sin + table[entry + 1], timed + 1, rate_sum + rate
                longest = max(longest, age)
        if timed - before < size:
            for slot in range(start, start + size):
                waiting += last[slot] < 0
                if last[slot] >= 0 and now - last[slot] <= limit and not rates[slot]:
                    longest, newcomer = max(longest, now - last[slot]), max(newcomer, last[slot])
                elif rates[slot] and now - last[slot] > limit and meter.keeps_pace(now - last[slot], rates[slot]):
                    slow, slow_rate_sum = slow + 1, slow_rate_sum + rates[slot]
    own = meter.tallies[thread]
    own.cos, own.sin, own.timed, own.rate_sum = cos, sin, timed, rate_sum
    own.waiting, own.oldest, own.newcomer = waiting, now - longest, newcomer
    own.slow, own.slow_rate_sum = slow, slow_rate_sum


@compiled
def measure(meter: Meter, now: int) -> None:
    """From the tallies, update the causal R, and give out the values of R that no later event can change."""
    keep_apart()
    if meter.phases != BY_EVENTS:
        row = offset(meter.results, meter.result_count * (REGIONS + meter.regions))
        _settle(meter)
        if meter.phases == BY_POWER:
            row[ORDER] = meter.level
            row[ACTIVE] = 1.0
        meter.causal = row[ORDER]
        meter.active = 1.0
        return
    cos = sin = timed = rate_sum = waiting = slow = slow_rate_sum = 0
    oldest, limit = now, meter.limit
    for thread in range(meter.tallied):
        own = meter.tallies[thread]
        cos, sin, timed, rate_sum = cos + own.cos, sin + own.sin, timed + own.timed, rate_sum + own.rate_sum
        waiting, oldest = waiting + own.waiting, min(oldest, own.oldest)
        slow, slow_rate_sum = slow + own.slow, slow_rate_sum + own.slow_rate_sum
        if meter.settled == 0:
            meter.started = max(meter.started, own.newcomer)
    if waiting and now <= limit:
        oldest = 0
    meter.active = timed / meter.size
    interval = TURN * timed / rate_sum if timed else meter.period
    if not timed:
        meter.causal = math.nan
    elif now > limit or timed == meter.size:
        _update_causal(meter, cos / UNIT / timed, sin / UNIT / timed, min(SMOOTHING, meter.every / interval))
    meter.mean_rate = int(TURN / interval)
    if slow:  # Slow neurons count here, or a rhythm much slower than the model's usual one would pass for silence.
        interval = TURN * (timed + slow) / (rate_sum + slow_rate_sum)
    meter.limit = min(int(SILENCE * max(interval, meter.period)), (meter.depth - 4) * meter.every)
    while meter.settled * meter.every < oldest:
        _settle(meter)


@compiled
def _update_causal(meter: Meter, cos: float, sin: float, share_of_interval: float) -> None:
    """Update the causal R from the mean of the extrapolated phases.

    Irregular intervals bias that mean towards one direction. A true rhythm rotates and averages to zero, so the running
    mean is the bias, and it is subtracted.
    """
    meter.bias_cos += share_of_interval / BIAS_MEMORY * (cos - meter.bias_cos)
    meter.bias_sin += share_of_interval / BIAS_MEMORY * (sin - meter.bias_sin)
    raw = min(1.0, math.sqrt((cos - meter.bias_cos) ** 2 + (sin - meter.bias_sin) ** 2))
    meter.causal = (
        raw if math.isnan(meter.causal) else meter.causal + share_of_interval / SMOOTHING * (raw - meter.causal)
    )


@compiled
def _settle(meter: Meter) -> None:
    keep_apart()
    known = meter.settled * meter.every >= meter.started
    for region in range(meter.regions + HARMONICS):
        own = meter.sums(0, region, meter.settled)
        for thread in range(1, meter.threads):
            other = meter.sums(thread, region, meter.settled)
            for k in range(3):
                own[k] += other[k]
                other[k] = 0
    _give_out(meter, known)


@compiled
def _give_out(meter: Meter, known: bool) -> None:
    """Write the next settled row of results. R counts active neurons only, so silencing some does not lower it."""
    row = offset(meter.results, meter.result_count * (REGIONS + meter.regions))
    cos = sin = neurons = 0
    for region in range(meter.regions):
        sums = meter.sums(0, region, meter.settled)
        row[REGIONS + region] = _length(sums[0], sums[1], sums[2] * known)
        cos, sin, neurons = cos + sums[0], sin + sums[1], neurons + sums[2]
        sums[0] = sums[1] = sums[2] = 0
    row[ORDER] = _length(cos, sin, neurons * known)
    for harmonic in range(HARMONICS):
        sums = meter.sums(0, meter.regions + harmonic, meter.settled)
        row[HIGHER + harmonic] = _length(sums[0], sums[1], neurons * known * (meter.settled % HARMONIC_EVERY == 0))
        sums[0] = sums[1] = 0
    row[ACTIVE] = neurons / meter.size if known else math.nan
    row[AGREEMENT] = row[WAVE] = math.nan
    if meter.map_depth and meter.settled % MAP_EVERY == 0:
        _give_out_map(meter)
    meter.result_count += 1
    meter.settled += 1


@compiled
def _give_out_map(meter: Meter) -> None:
    keep_apart()
    pending = meter.phase_map(meter.settled)
    settled = offset(meter.maps, meter.map_count * meter.slots)
    for slot in range(meter.slots):
        settled[slot] = pending[slot]
        pending[slot] = NO_PHASE
    meter.map_count += 1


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
        sums = meter.sums(thread, cells.block_region[block], meter.settled)
        sums[0] += int(cos * UNIT)
        sums[1] += int(sin * UNIT)
        sums[2] += cells.block_size[block]
        if meter.settled % HARMONIC_EVERY == 0 and meter.phases == BY_ANGLE:
            _tally_harmonics(meter, cells, block, thread)
        if meter.map_depth and meter.settled % MAP_EVERY == 0:
            _map_angles(meter, cells, block)


@compiled
def _map_angles(meter: Meter, cells: Cells, block: int) -> None:
    keep_apart()
    width = cells.width
    start = cells.block_start[block]
    phases = meter.phase_map(meter.settled)
    for slot in range(start, start + cells.block_size[block]):
        lane = slot & width - 1
        place = (slot - lane) * cells.rows + lane
        turns = math.atan2(cells.data[place + width], cells.data[place]) / math.tau
        phases[slot] = int((turns + 1) * (TABLE_MASK + 1)) & TABLE_MASK


@compiled
def _tally_harmonics(meter: Meter, cells: Cells, block: int, thread: int) -> None:
    keep_apart()
    width, start = cells.width, cells.block_start[block]
    second = third = fourth = 0j
    for slot in range(start, start + cells.block_size[block]):
        place = (slot & -width) * cells.rows + (slot & width - 1)
        x, y = cells.data[place], cells.data[place + width]
        scale = 1 / math.sqrt(x * x + y * y + 1e-300)
        unit = complex(x * scale, y * scale)
        square = unit * unit
        second, third, fourth = second + square, third + square * unit, fourth + square * square
    for harmonic, total in enumerate((second, third, fourth)):
        sums = meter.sums(thread, meter.regions + harmonic, meter.settled)
        sums[0] += int(total.real * UNIT)
        sums[1] += int(total.imag * UNIT)
