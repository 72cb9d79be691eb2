"""A ring with random shortcuts (Newman-Watts): Batista et al. (2013), Section III."""

import numpy as np

from engine.networks.base import COUPLING, DELAY, size_param
from engine.networks.pairs import NO_CODE, distinct
from engine.networks.sparse import NORMALISE, SparseNetwork
from engine.readers.links import Links
from engine.support.params import Param, Section


class SmallWorld(SparseNetwork):
    kind = "small-world"
    parameters = (
        size_param(2000, 5),
        COUPLING,
        DELAY,
        Param("shortcuts", 0.25, "probability of a shortcut for each ring edge", "p", "", 0, 1, live=False),
        Param("neighbours", 4, "ring neighbours of each neuron", low=2, high=1000, live=False),
        NORMALISE,
    )

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        size = p.size
        reach = p.neighbours // 2
        # The two ends of each edge of the ring
        near = np.repeat(np.arange(size), reach)
        far = (near + np.tile(np.arange(1, reach + 1), size)) % size
        starts = near[rng.random(len(near)) < p.shortcuts]

        def draw(entries: np.ndarray) -> np.ndarray:
            one = starts[entries]
            other = rng.integers(size, size=len(entries))
            apart = np.minimum((one - other) % size, (other - one) % size)
            code = np.minimum(one, other) * size + np.maximum(one, other)
            return np.where(apart > reach, code, NO_CODE)

        one, other = np.divmod(distinct(len(starts), draw), size)
        self.source = np.concatenate([near, one, far, other])
        self.target = np.concatenate([far, other, near, one])
        self.weight = np.ones(len(self.source))
        self.has_stencil = reach == 2

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size,)

    @staticmethod
    def link_count(p: Section, links: Links | None) -> float:
        return float(p.size * p.neighbours * (1 + p.shortcuts))

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        if p.neighbours % 2 or p.neighbours >= p.size:
            nearest = min(p.neighbours, p.size - 1) // 2 * 2
            return f"neighbours = {p.neighbours} must be even and below the size. The nearest is {nearest}."
        return ""
