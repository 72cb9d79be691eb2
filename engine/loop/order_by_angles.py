"""The order parameter R of rotors. Their phase is the angle of (x, y), so R is known at once.

Each thread calls `survey` for its rotors, and then one calls `measure`.
"""

from __future__ import annotations

import math

from engine.loop.meter import (
    ACTIVE,
    BY_ANGLE,
    BY_POWER,
    COSINES,
    HARMONIC_EVERY,
    MAP_EVERY,
    NEURONS,
    ORDER,
    SINES,
    TABLE_MASK,
    UNIT,
    Meter,
    Share,
)
from engine.loop.settling import settle
from engine.loop.slots import place_of
from engine.native.primitives import compiled, keep_apart
from engine.stepping.cells import Cells

X, Y = range(2)  # the rows of a rotor
TINY = 1e-300  # keeps the origin from dividing by 0


@compiled
def survey(meter: Meter, cells: Cells, share: Share, now: int, thread: int) -> float:
    if meter.phases == BY_POWER:
        return 0.0
    width = cells.width
    data = cells.data
    for block in range(share.first_block, share.end_block):
        cos = sin = 0.0
        place = cells.block_start[block] * cells.rows
        left = cells.block_size[block]
        while left > 0:
            for lane in range(min(left, width)):
                x = data[place + lane]
                y = data[place + width + lane]
                scale = 1 / math.sqrt(x * x + y * y + TINY) if meter.phases == BY_ANGLE else 1.0
                cos += x * scale
                sin += y * scale
            place += width * cells.rows
            left -= width
        sums = meter.sums(thread, cells.block_region[block], meter.settled)
        sums[COSINES] += int(cos * UNIT)
        sums[SINES] += int(sin * UNIT)
        sums[NEURONS] += cells.block_size[block]
        if meter.settled % HARMONIC_EVERY == 0 and meter.phases == BY_ANGLE:
            _add_harmonics(meter, cells, block, thread)
        if meter.map_depth and meter.settled % MAP_EVERY == 0:
            _map_angles(meter, cells, block)
    return 0.0


@compiled
def measure(meter: Meter, now: int) -> float:
    row = meter.next_result()
    settle(meter)
    if meter.phases == BY_POWER:
        row[ORDER] = meter.level
        row[ACTIVE] = 1.0
    meter.causal = row[ORDER]
    meter.active = 1.0
    return 0.0


@compiled
def _map_angles(meter: Meter, cells: Cells, block: int) -> None:
    keep_apart()
    start = cells.block_start[block]
    phases = meter.phase_map(meter.settled)
    for slot in range(start, start + cells.block_size[block]):
        turns = math.atan2(cells.data[place_of(cells, slot, Y)], cells.data[place_of(cells, slot, X)]) / math.tau
        phases[slot] = int((turns + 1) * (TABLE_MASK + 1)) & TABLE_MASK


@compiled
def _add_harmonics(meter: Meter, cells: Cells, block: int, thread: int) -> None:
    keep_apart()
    start = cells.block_start[block]
    second = third = fourth = 0j
    for slot in range(start, start + cells.block_size[block]):
        x = cells.data[place_of(cells, slot, X)]
        y = cells.data[place_of(cells, slot, Y)]
        scale = 1 / math.sqrt(x * x + y * y + TINY)
        unit = complex(x * scale, y * scale)
        square = unit * unit
        second += square
        third += square * unit
        fourth += square * square
    for harmonic, total in enumerate((second, third, fourth)):
        sums = meter.sums(thread, meter.regions + harmonic, meter.settled)
        sums[COSINES] += int(total.real * UNIT)
        sums[SINES] += int(total.imag * UNIT)
