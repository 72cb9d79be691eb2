"""A periodic square or cubic lattice with the diffusion kernels of Viana et al. (2012), Eq. 18."""

from __future__ import annotations

import dataclasses

import numpy as np

from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Reals, Struct
from engine.networks.base import COUPLING, DELAY, Network, Wiring
from engine.networks.ring import DECAY
from engine.readers.links import Links
from engine.stepping.cells import Cells, Layout
from engine.support.params import Param, Section


class LatticeSums(Struct):
    size: int
    side: int
    dimensions: int
    hartley: Floats  # [side, side]: the transform's matrix
    spectrum: Floats  # the transform of the weights
    work: Floats  # room for two copies of the lattice


@compiled
def gather(lattice: LatticeSums, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    """Convolve the outputs with the weights.

    The weights are symmetric along each axis, so a Hartley transform along each turns the convolution into a product.
    """
    if thread:
        return 0.0
    size = lattice.size
    side = lattice.side
    lines = size // side
    here = lattice.work
    there = offset(lattice.work, size)
    for j in range(size):
        here[j] = outputs[j]
    for turn in range(2 * lattice.dimensions):  # The transform is its own inverse, so each axis has two turns.
        for line in range(lines):  # Transform the first axis, and make it the last.
            result = offset(there, line * side)
            for k in range(side):
                result[k] = 0.0
            for j in range(side):
                value = here[j * lines + line]
                wave = offset(lattice.hartley, j * side)
                for k in range(side):
                    result[k] += value * wave[k]
        here, there = there, here
        if turn == lattice.dimensions - 1:
            for j in range(size):
                here[j] *= lattice.spectrum[j]
    for j in range(size):
        inputs[j] = here[j]
    return 0.0


def kernel(side: int, dimensions: int, decay: float) -> np.ndarray:
    """The weight of each offset, by the shortest way round the lattice. They add up to 1, and a site's own is 0."""
    from scipy.special import k0

    squares = np.minimum(np.arange(side), side - np.arange(side)) ** 2
    squares_by_axis = np.ix_(*[squares] * dimensions)
    distance = np.sqrt(sum(squares_by_axis))
    distance.flat[0] = 1  # Both kernels are infinite at 0.
    weights = k0(decay * distance) if dimensions == 2 else np.exp(-decay * distance) / distance
    weights.flat[0] = 0
    return weights / weights.sum()


class Lattice(Network):
    kind = "lattice"
    parameters = (
        Param("side", 15, "neurons along each axis", low=3, high=1000, live=False),
        Param(
            "dimensions", 2, "coupling falls as K0(gamma r) in 2, and exp(-gamma r) / r in 3", "d", "", 2, 3, live=False
        ),
        COUPLING,
        DELAY,
        dataclasses.replace(DECAY, default=0.1, low=1e-6, doc="how fast coupling falls off, per lattice spacing"),
    )
    has_local_field = True
    sets_size = True

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        self._weights = np.zeros((p.side,) * p.dimensions)

    @staticmethod
    def count(p: Section, links: Links | None) -> int:
        return int(p.side**p.dimensions)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._weights.shape

    def weights_by_offset(self) -> np.ndarray:
        return self._weights

    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> Wiring:
        self.sums = LatticeSums(size=self.size, work=np.zeros(2 * self.size))
        return Wiring(gather, self.sums)

    def apply(self, p: Section) -> None:
        angles = 2 * np.pi * np.outer(np.arange(p.side), np.arange(p.side)) / p.side
        self._weights = kernel(p.side, p.dimensions, p.decay)
        spectrum = np.fft.fftn(self._weights).real / self.size
        self.sums.update(
            side=p.side, dimensions=p.dimensions, hartley=np.cos(angles) + np.sin(angles), spectrum=spectrum
        )
