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
VECTOR = 4  # The sums are taken for so many neurons at once.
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
    size = ring.size
    scale = ring.scale
    vectors = (size + VECTOR - 1) // VECTOR
    up = offset(ring.scratch, 2 * thread * ring.room + MARGIN)
    down = offset(up, ring.room)
    for segment in range(ring.segments * thread // threads, ring.segments * (thread + 1) // threads):
        start = 0
        stop = size
        if ring.segments > 1:
            start = VECTOR * (vectors * segment // ring.segments)
            stop = min(size, VECTOR * (vectors * (segment + 1) // ring.segments))
        count = stop - start
        down[count] = 0.0
        fading_sums(up, down, offset(outputs, start), count, ring.ratio)
        if ring.segments == 1:  # Beyond each end of the whole ring lies its other end.
            before = up[count - 1]
            after = down[0]
        else:
            before, after = _beyond(ring, outputs, start, stop)
        left = (count - 1) // 2  # the neighbours on that side
        right = count // 2
        # The upper half starts a little early, where its stores are aligned. The lower half then overwrites that part.
        upper_start = (left + 1) // VECTOR * VECTOR
        # For each half: its neurons, what it hears from beyond its end and with which weights, and how far away the
        # sums lie that are taken off again.
        for first, end, heard, weights, left_far, right_far in (
            (upper_start, count, after, offset(ring.rising, ring.room - count), -left, right - count),
            (0, left + 1, before, ring.falling, count - left, right),
        ):
            lefts = offset(up, first - 1)
            rights = offset(down, first + 1)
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
    before = 0.0
    after = 0.0
    left_neighbour = (start or ring.size) - 1
    right_neighbour = stop % ring.size
    for k in range(ring.reach):
        before += ring.falling[k] * outputs[left_neighbour - k]
        after += ring.falling[k] * outputs[right_neighbour + k]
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
        self.sums = RingSums(size=self.size)
        self.threads = threads
        return Wiring(gather, self.sums)

    def apply(self, p: Section) -> None:
        reach = math.ceil(NEGLIGIBLE / max(p.decay, 1e-12))
        shortest_segment = max(4096, 4 * reach)
        segments = 2 ** int(math.log2(max(1, self.size / shortest_segment)))
        room = (self.size // segments // MARGIN + 4) * MARGIN
        weights = np.zeros(room)
        weights[:reach] = np.exp(-p.decay * np.arange(min(reach, room)))
        left = min((self.size - 1) // 2, room - 1)
        right = min(self.size // 2, room - 1)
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
