"""The order parameter R of neurons whose phases come from their events.

Each thread calls `survey` for its neurons, and then one calls `measure`. That updates the causal estimate, which the
protocols watch, and gives out the values that have settled.
"""

from __future__ import annotations

import math

from engine.loop.meter import PER_PERIOD, SILENCE, TURN, UNIT, Meter, Share, table_entry
from engine.loop.settling import settle
from engine.loop.swings import listen_closer
from engine.native.primitives import compiled
from engine.stepping.cells import Cells

# Time constants, in mean intervals between events.
SMOOTHING = 0.2  # of the causal R
BIAS_MEMORY = 3.0  # of its bias


@compiled
def survey(meter: Meter, cells: Cells, share: Share, now: int, thread: int) -> float:
    """Tally the present phases of one thread's neurons, each extrapolated from its latest event."""
    last = meter.last
    rates = meter.rate
    table = meter.table
    limit = meter.limit
    usual = min(limit, int(SILENCE * meter.period))
    mean_rate = meter.mean_rate
    cos = sin = timed = rate_sum = longest = waiting = newcomer = slow = slow_rate_sum = 0
    for block in range(share.first_block, share.end_block):
        start = cells.block_start[block]
        size = cells.block_size[block]
        timed_before = timed
        for slot in range(start, start + size):
            age = now - last[slot]
            rate = rates[slot]
            if rate and (age <= usual or (age <= limit and meter.keeps_pace(age, rate))):
                # Intervals are noisy, so the phase is best predicted by one part of the neuron's own rate and three
                # parts of the mean rate.
                entry = table_entry(age * (rate + 3 * mean_rate) >> 2)
                cos += table[2 * entry]
                sin += table[2 * entry + 1]
                timed += 1
                rate_sum += rate
                longest = max(longest, age)
        if timed - timed_before == size:
            continue
        for slot in range(start, start + size):
            age = now - last[slot]
            rate = rates[slot]
            if last[slot] < 0:
                waiting += 1
            if last[slot] >= 0 and age <= limit and not rate:
                longest = max(longest, age)
                newcomer = max(newcomer, last[slot])
            elif rate and age > limit and meter.keeps_pace(age, rate):
                slow += 1
                slow_rate_sum += rate
    tally = meter.tallies[thread]
    tally.cos = cos
    tally.sin = sin
    tally.timed = timed
    tally.rate_sum = rate_sum
    tally.waiting = waiting
    tally.oldest = now - longest
    tally.newcomer = newcomer
    tally.slow = slow
    tally.slow_rate_sum = slow_rate_sum
    if meter.adapts and now // meter.every % (PER_PERIOD // 2) == 0:  # twice a period
        listen_closer(meter, cells, share.first_slot, share.end_slot, now)
    return 0.0


@compiled
def measure(meter: Meter, now: int) -> float:
    """From the tallies, update the causal R, and give out the values of R that no later event can change."""
    cos = sin = timed = rate_sum = waiting = slow = slow_rate_sum = 0
    oldest = now
    for thread in range(meter.tallied):
        tally = meter.tallies[thread]
        cos += tally.cos
        sin += tally.sin
        timed += tally.timed
        rate_sum += tally.rate_sum
        waiting += tally.waiting
        slow += tally.slow
        slow_rate_sum += tally.slow_rate_sum
        oldest = min(oldest, tally.oldest)
        if meter.settled == 0:
            meter.started = max(meter.started, tally.newcomer)
    if waiting and now <= meter.limit:
        oldest = 0
    meter.active = timed / meter.size
    interval = TURN * timed / rate_sum if timed else meter.period
    if not timed:
        meter.causal = math.nan
    elif now > meter.limit or timed == meter.size:
        _update_causal(meter, cos / UNIT / timed, sin / UNIT / timed, min(SMOOTHING, meter.every / interval))
    meter.mean_rate = int(TURN / interval)
    if slow:  # Slow neurons count here, or a rhythm much slower than the model's usual one would pass for silence.
        interval = TURN * (timed + slow) / (rate_sum + slow_rate_sum)
    meter.limit = min(int(SILENCE * max(interval, meter.period)), (meter.depth - 4) * meter.every)
    while meter.settled * meter.every < oldest:
        settle(meter)
    return 0.0


@compiled
def _update_causal(meter: Meter, cos: float, sin: float, share_of_interval: float) -> None:
    """Update the causal R from the mean of the extrapolated phases.

    Irregular intervals bias that mean towards one direction. A true rhythm rotates and averages to zero, so the running
    mean is the bias, and it is subtracted.
    """
    meter.bias_cos += share_of_interval / BIAS_MEMORY * (cos - meter.bias_cos)
    meter.bias_sin += share_of_interval / BIAS_MEMORY * (sin - meter.bias_sin)
    raw = min(1.0, math.sqrt((cos - meter.bias_cos) ** 2 + (sin - meter.bias_sin) ** 2))
    if math.isnan(meter.causal):
        meter.causal = raw
    else:
        meter.causal += share_of_interval / SMOOTHING * (raw - meter.causal)
