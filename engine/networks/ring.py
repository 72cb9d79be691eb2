"""A ring whose coupling falls off exponentially with distance: Viana et al. (2012), Eqs. 22 to 25."""

from __future__ import annotations

import math

import numpy as np

from engine.native.primitives import compiled
from engine.native.struct import Floats, Reals, Struct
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


class RingSums(Struct):
    size: int
    half: int  # neighbours on each side; 0 if the farthest are negligible, which spares reading them
    ratio: float  # between neighbouring weights
    edge: float  # the weight just beyond the last neighbour; on a ring of even size, that of the opposite neuron
    scale: float
    weights: Floats
    reach: int
    segments: int


@compiled
def gather(ring: RingSums, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    """The exact weighted sums in O(N).

    The sums at the two ends of each segment are added up directly. From each end, a recursion gives the others.
    """
    size, half, ratio, edge, scale = ring.size, ring.half, ring.ratio, ring.edge, ring.scale
    antipode = edge * scale if size % 2 == 0 else 0.0
    for segment in range(ring.segments * thread // threads, ring.segments * (thread + 1) // threads):
        start, stop = size * segment // ring.segments, size * (segment + 1) // ring.segments
        left = right = 0.0
        for k in range(ring.reach):
            before, after = start - 1 - k, stop + k
            left += ring.weights[k] * outputs[before + size if before < 0 else before]
            right += ring.weights[k] * outputs[after - size if after >= size else after]
        for j in range(start, stop):
            inputs[j] = antipode * outputs[j + half + 1 if j + half + 1 < size else j + half + 1 - size]
        for j in range(start, stop):
            k = start + stop - 1 - j
            inputs[j] += scale * left
            inputs[k] += scale * right
            left = ratio * left + (outputs[j] - edge * outputs[j - half if j >= half else j - half + size])
            right = ratio * right + (outputs[k] - edge * outputs[k + half if k + half < size else k + half - size])
    return 0.0


class Ring(Network):
    kind = "ring"
    parameters = (size_param(111, 3), COUPLING, DELAY, DECAY)
    has_local_field = True

    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> Wiring:
        self.sums = RingSums(size=self.size)
        return Wiring(gather, self.sums)

    def tune(self, p: Section) -> None:
        half = (self.size - 1) // 2
        reach = min(half, math.ceil(NEGLIGIBLE / max(p.decay, 1e-12)))
        weights = np.exp(-p.decay * np.arange(reach))
        half, edge = (half, math.exp(-p.decay * half)) if reach == half else (0, 0.0)
        self.sums.update(
            half=half,
            weights=weights,
            reach=reach,
            ratio=math.exp(-p.decay),
            edge=edge,
            scale=1 / (2 * weights.sum() + (edge if self.size % 2 == 0 else 0)),
            segments=2 ** int(math.log2(max(1, self.size / max(4096, 4 * reach), 2 * (self.size > 8192)))),
        )
