"""Links that each have a delay of their own, from the length of their tract."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.delays import Line
from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Int32s, Ints, Reals, Struct
from engine.networks.base import Wiring
from engine.networks.counts import whole_weights
from engine.stepping.cells import Cells


class Tracts(Struct):
    line: Line
    cells: Cells
    bounds: Ints  # the slots at which each thread's share starts and ends
    first: Ints  # the same for its links
    source: Int32s
    place: Int32s  # among the inputs
    weight: Floats
    lag: Floats  # in steps, beyond the delay that all links share


@compiled
def gather(tracts: Tracts, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    """Fills in every channel. Each link's output is interpolated linearly between two steps."""
    line, cells = tracts.line, tracts.cells
    step, mask, width, fraction = line.clock.step, line.mask, line.width, line.clock.fraction
    for channel in range(cells.channels):
        ring, now = offset(line.ring, channel * cells.output_stride), offset(outputs, channel * cells.output_stride)
        sums = offset(inputs, channel * cells.stride)
        for slot in range(tracts.bounds[thread], tracts.bounds[thread + 1]):
            sums[slot] = 0.0
        for k in range(tracts.first[thread], tracts.first[thread + 1]):
            back, source = tracts.lag[k] + line.lag - fraction, tracts.source[k]
            age = max(0, math.floor(back))
            near = ring[(step - age & mask) * width + source]
            far = now[source] if back < 0 else ring[(step - age - 1 & mask) * width + source]
            sums[tracts.place[k]] += tracts.weight[k] * (
                near + (far - near) * (-back / fraction if back < 0 else back - age)
            )
    return 0.0


@compiled
def gather_bits(tracts: Tracts, outputs: Ints, sums: Int32s, thread: int, threads: int) -> float:
    """The same for the all-or-none synapses of a map, whose delays are whole steps."""
    line, stride = tracts.line, tracts.cells.stride
    for slot in range(tracts.bounds[thread], tracts.bounds[thread + 1]):
        sums[slot] = sums[stride + slot] = 0
    for k in range(tracts.first[thread], tracts.first[thread + 1]):
        row, source = line.clock.step - int(tracts.lag[k] + line.lag) & line.mask, tracts.source[k]
        sums[tracts.place[k]] += int(tracts.weight[k]) * (
            line.bits[row * line.words + (source >> 6)] >> (source & 63) & 1
        )
    return 0.0


def wire_tracts(
    cells: Cells,
    line: Line,
    bounds: np.ndarray,
    links: tuple[np.ndarray, np.ndarray, np.ndarray],
    lag: np.ndarray,
    inhibits: np.ndarray | None,
) -> Wiring:
    """`links` are the sources' slots, the targets' slots and the weights."""
    order = np.argsort(links[1], kind="stable")
    (source, target, weight), unit = (each[order] for each in links), 1.0
    if inhibits is not None:
        weight, unit = whole_weights(target, weight)
    record = Tracts(
        line=line,
        cells=cells,
        bounds=bounds,
        first=np.searchsorted(target, bounds),
        source=source,
        place=target if inhibits is None else (target + inhibits[order] * cells.stride).astype(np.int32),
        weight=weight.astype(float),
        lag=lag[order].astype(float),
    )
    return Wiring(gather if inhibits is None else gather_bits, record, unit, all_channels=True)
