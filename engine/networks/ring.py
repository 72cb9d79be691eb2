"""A ring whose coupling falls off exponentially with distance: Viana et al. (2012), Eqs. 22 to 25."""

from __future__ import annotations

import math

import numpy as np

from engine.native.primitives import combine, compiled, fading_sums, offset
from engine.native.struct import Floats, Reals, Struct, aligned
from engine.networks.base import COUPLING, DELAY, Network, Wiring, size_param
from engine.stepping.cells import Cells, Layout
from engine.support.params import Param, Section

DECAY = Param(
    "decay",
    0.005,
    "how fast coupling falls off per neuron; 0 is global, and 10 is nearest neighbours only",
    "gamma",
    "",
    0,
    30,
)
NEGLIGIBLE = 42.0  # exp(-42) is below double precision
MARGIN = 8  # spare places on each side of a row of scratch space


class RingSums(Struct):
    """On a ring of even size, the opposite neuron counts as the last neighbour on the right."""

    size: int
    segments: int  # more than one only where the weights become negligible well inside a segment
    reach: int  # the number of neighbours on a side whose weights are not negligible
    ratio: float  # between neighbouring weights
    left_edge: float  # the weight just beyond the last neighbour on that side
    right_edge: float
    scale: float
    room: int  # the length of `falling`, of `rising` and of a row of `scratch`
    falling: Floats  # the weights, the nearest first
    rising: Floats  # the same in reverse
    scratch: Floats  # [thread, direction, place]


@compiled
def gather(ring: RingSums, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    """The exact weighted sums in O(N).

    A recursion from each end of a segment sums all that lies on that side within the segment. The neurons in the half
    near an end also hear what lies beyond it. If the segment is the whole ring, these sums reach more than halfway
    round, so the part beyond the last neighbour is taken off again.
    """
    size, blocks, scale = ring.size, (ring.size + 3) >> 2, ring.scale
    up = offset(ring.scratch, 2 * thread * ring.room + MARGIN)
    down = offset(up, ring.room)
    for segment in range(ring.segments * thread // threads, ring.segments * (thread + 1) // threads):
        start, stop = 0, size
        if ring.segments > 1:
            start = 4 * (blocks * segment // ring.segments)
            stop = min(size, 4 * (blocks * (segment + 1) // ring.segments))
        count = stop - start
        down[count] = 0.0
        fading_sums(up, down, offset(outputs, start), count, ring.ratio)
        before, after = (up[count - 1], down[0]) if ring.segments == 1 else _beyond(ring, outputs, start, stop)
        left, right = (count - 1) >> 1, count >> 1
        # The upper half starts a little early, where its stores are aligned. The lower half then overwrites that part.
        for first, end, heard, weights, left_far, right_far in (
            (left + 1 & -4, count, after, offset(ring.rising, ring.room - count), -left, right - count),
            (0, left + 1, before, ring.falling, count - left, right),
        ):
            lefts, rights = offset(up, first - 1), offset(down, first + 1)
            combine(
                offset(inputs, start + first),
                end - first,
                (scale, scale, -scale * ring.left_edge, -scale * ring.right_edge, scale * heard),
                (lefts, rights, offset(lefts, left_far), offset(rights, right_far), offset(weights, first)),
            )
    return 0.0


@compiled
def _beyond(ring: RingSums, outputs: Reals, start: int, stop: int) -> tuple[float, float]:
    """What the first neuron of a segment hears from its left, and the last from its right."""
    before = after = 0.0
    first, last = start or ring.size, stop % ring.size
    for k in range(ring.reach):
        before += ring.falling[k] * outputs[first - 1 - k]
        after += ring.falling[k] * outputs[last + k]
    return before, after


class Ring(Network):
    kind = "ring"
    parameters = (size_param(111, 3), COUPLING, DELAY, DECAY)
    has_local_field = True

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size,)

    def weights_by_offset(self) -> np.ndarray:
        offsets = np.arange(self.size)
        distance = np.minimum(offsets, self.size - offsets)
        return np.where(distance > 0, self.sums.ratio**distance, 0.0)

    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> Wiring:
        self.sums, self.threads = RingSums(size=self.size), threads
        return Wiring(gather, self.sums)

    def tune(self, p: Section) -> None:
        reach = math.ceil(NEGLIGIBLE / max(p.decay, 1e-12))
        segments = 2 ** int(math.log2(max(1, self.size / max(4096, 4 * reach))))
        room = (self.size // segments // MARGIN + 4) * MARGIN
        weights = np.zeros(room)
        weights[:reach] = np.exp(-p.decay * np.arange(min(reach, room)))
        left, right = (min(side, room - 1) for side in ((self.size - 1) // 2, self.size // 2))
        self.sums.update(
            segments=segments,
            reach=reach,
            ratio=math.exp(-p.decay),
            left_edge=weights[left],
            right_edge=weights[right],
            scale=1 / (weights[:left].sum() + weights[:right].sum()),
            room=room,
            falling=weights,
            rising=weights[::-1].copy(),
            scratch=aligned((self.threads, 2, room), float),
        )
