"""Giving out a value of R, once every neuron's phase at that moment is known."""

from __future__ import annotations

import math

from engine.loop.meter import (
    ACTIVE,
    AGREEMENT,
    COSINES,
    HARMONIC_EVERY,
    HARMONICS,
    HIGHER,
    MAP_EVERY,
    NEURONS,
    NO_PHASE,
    ORDER,
    REGIONS,
    SINES,
    SUM_WIDTH,
    UNIT,
    WAVE,
    Meter,
)
from engine.native.primitives import compiled, keep_apart, offset


@compiled
def settle(meter: Meter) -> None:
    """Write the next row of results, and clear its sums."""
    keep_apart()
    for region in range(meter.regions + HARMONICS):
        own = meter.sums(0, region, meter.settled)
        for thread in range(1, meter.threads):
            other = meter.sums(thread, region, meter.settled)
            for column in range(SUM_WIDTH):
                own[column] += other[column]
                other[column] = 0
    _give_out_row(meter)
    if meter.map_depth and meter.settled % MAP_EVERY == 0:
        _give_out_map(meter)
    meter.result_count += 1
    meter.settled += 1


@compiled
def _give_out_row(meter: Meter) -> None:
    """R counts active neurons only, so silencing some does not lower it."""
    is_known = meter.settled * meter.every >= meter.started
    has_harmonics = is_known and meter.settled % HARMONIC_EVERY == 0
    row = meter.next_result()
    cos = sin = neurons = 0
    for region in range(meter.regions):
        sums = meter.sums(0, region, meter.settled)
        row[REGIONS + region] = _mean_length(sums[COSINES], sums[SINES], sums[NEURONS], is_known)
        cos += sums[COSINES]
        sin += sums[SINES]
        neurons += sums[NEURONS]
        sums[COSINES] = sums[SINES] = sums[NEURONS] = 0
    row[ORDER] = _mean_length(cos, sin, neurons, is_known)
    for harmonic in range(HARMONICS):
        sums = meter.sums(0, meter.regions + harmonic, meter.settled)
        row[HIGHER + harmonic] = _mean_length(sums[COSINES], sums[SINES], neurons, has_harmonics)
        sums[COSINES] = sums[SINES] = 0
    row[ACTIVE] = neurons / meter.size if is_known else math.nan
    row[AGREEMENT] = row[WAVE] = math.nan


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
def _mean_length(cos: float, sin: float, neurons: int, is_known: bool) -> float:
    if not (neurons and is_known):
        return math.nan
    return min(1.0, math.sqrt(float(cos) * cos + float(sin) * sin) / UNIT / neurons)
