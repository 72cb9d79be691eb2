"""Links that each have a delay of their own, from the length of their tract."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from engine.loop.delays import Line
from engine.native.primitives import bit_at, compiled, offset
from engine.native.struct import Floats, Int32s, Ints, Reals, Struct
from engine.networks.base import Wiring
from engine.networks.counts import places_among_inputs, whole_weights
from engine.networks.sparse import LinkList
from engine.stepping.cells import Cells


class Tracts(Struct):
    line: Line
    channels: int
    output_stride: int  # between the channels of the outputs
    stride: int  # and of the inputs
    bounds: Ints  # the slots at which each thread's share starts and ends
    first: Ints  # the same for its links
    source: Int32s
    place: Int32s  # among the inputs
    weight: Floats
    lag: Floats  # in steps, beyond the delay that all links share


@compiled
def gather(tracts: Tracts, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    """Fills in every channel. Each link's output is interpolated linearly between two steps."""
    line = tracts.line
    step = line.clock.step
    fraction = line.clock.fraction
    mask = line.mask
    width = line.width
    for channel in range(tracts.channels):
        ring = offset(line.ring, channel * tracts.output_stride)
        now = offset(outputs, channel * tracts.output_stride)
        sums = offset(inputs, channel * tracts.stride)
        for slot in range(tracts.bounds[thread], tracts.bounds[thread + 1]):
            sums[slot] = 0.0
        for k in range(tracts.first[thread], tracts.first[thread + 1]):
            source = tracts.source[k]
            back = tracts.lag[k] + line.lag - fraction  # in steps before this step's start
            age = max(0, math.floor(back))
            near = ring[((step - age) & mask) * width + source]
            if back < 0:  # inside this step
                far = now[source]
                share = -back / fraction
            else:
                far = ring[((step - age - 1) & mask) * width + source]
                share = back - age
            sums[tracts.place[k]] += tracts.weight[k] * (near + (far - near) * share)
    return 0.0


@compiled
def gather_bits(tracts: Tracts, outputs: Ints, sums: Int32s, thread: int, threads: int) -> float:
    """The same for the all-or-none synapses of a map, whose delays are whole steps."""
    line = tracts.line
    stride = tracts.stride
    for slot in range(tracts.bounds[thread], tracts.bounds[thread + 1]):
        sums[slot] = 0
        sums[stride + slot] = 0
    for k in range(tracts.first[thread], tracts.first[thread + 1]):
        sent_at = line.clock.step - int(tracts.lag[k] + line.lag)
        outputs_then = offset(line.bits, (sent_at & line.mask) * line.words)
        sums[tracts.place[k]] += int(tracts.weight[k]) * bit_at(outputs_then, tracts.source[k])
    return 0.0


def wire_tracts(
    ends: tuple[Cells, Cells],
    channels: int,
    line: Line,
    bounds: np.ndarray,
    links: LinkList,
    lag: np.ndarray,
    inhibits: np.ndarray | None,
) -> Wiring:
    """`ends` are the source and the target. `links` count slots. Only all-or-none synapses have `inhibits`."""
    source_cells, cells = ends
    source, target, weight = links
    order = np.argsort(target, kind="stable")
    source, target, weight, lag = (each[order] for each in (source, target, weight, lag))
    kernel: Callable[..., float] = gather
    place = target
    unit = 1.0
    if inhibits is not None:
        kernel = gather_bits
        place = places_among_inputs(cells, target, inhibits[order])
        weight, unit = whole_weights(target, weight)
    record = Tracts(
        line=line,
        channels=channels,
        output_stride=source_cells.output_stride,
        stride=cells.stride,
        bounds=bounds,
        first=np.searchsorted(target, bounds),
        source=source,
        place=place,
        weight=weight.astype(float),
        lag=lag.astype(float),
    )
    return Wiring(kernel, record, unit, all_channels=True)
