"""Scale-free regions joined by a connectome: Reis et al. (2021), Section II."""

from __future__ import annotations

import numpy as np

from engine.native import jit
from engine.native.primitives import compiled, offset, random_bits
from engine.native.struct import Int32s, Struct
from engine.networks.base import COUPLING, DELAY
from engine.networks.graph import TRACTS, UNLINKED, read_links, tract_complaint, with_lengths
from engine.networks.pairs import distinct
from engine.networks.sparse import NORMALISE, SparseNetwork
from engine.readers.adjusting import with_unlinked
from engine.readers.connectome import quantise
from engine.readers.links import Links
from engine.readers.settings import READING
from engine.support import folders, limits
from engine.support.params import Param, Section

BUILT_IN = "cortex78"


class Growth(Struct):
    regions: int
    size: int
    key: int
    ends: Int32s  # [region, link, (source, target)]


@compiled
def grow(growth: Growth) -> float:
    """Grow each region from a directed ring of three, giving each new neuron one in-link and one out-link.

    A neuron appears in `ends` once for each of its links. So picking a random entry picks a neuron with a probability
    proportional to its degree.
    """
    for region in range(growth.regions):
        ends = offset(growth.ends, region * (4 * growth.size - 6))
        for k in range(6):
            ends[k] = (k + 1) // 2 % 3
        draws = 0
        for new in range(3, growth.size):
            filled = 4 * new - 6
            sender = receiver = ends[random_bits(growth.key, region, draws) % filled]
            while receiver == sender:
                draws += 1
                receiver = ends[random_bits(growth.key, region, draws) % filled]
            draws += 1
            ends[filled], ends[filled + 1], ends[filled + 2], ends[filled + 3] = sender, new, new, receiver
    return 0.0


def _per_weight(p: Section) -> int:
    return int(p.links or max(1, round(p.region_size / 4)))


class Clustered(SparseNetwork):
    kind = "clustered"
    parameters = (
        Param("connectome", BUILT_IN, "how the regions are connected: a file, or cortex78", live=False, kind="path"),
        Param("region_size", 200, "neurons in each region", "M", "", 4, limits.NEURONS, live=False),
        COUPLING,
        DELAY,
        Param(
            "links",
            0,
            "links between two regions per unit of weight; 0 uses a quarter of region_size",
            low=0,
            live=False,
        ),
        Param("density", 0.0, "share of region pairs to link; 0 chooses automatically", low=0, high=1, live=False),
        *TRACTS,
        NORMALISE,
        UNLINKED,
        *READING,
    )
    file_settings = ("connectome", "lengths", "density", "unlinked", *(each.name for each in READING))

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        assert links
        super().__init__(p, links, rng)
        size = p.region_size
        ends = np.zeros((links.size, 2 * size - 3, 2), np.int32)
        growth = Growth(regions=links.size, size=size, key=rng.integers(2**62), ends=ends)
        jit.kernel(grow, "scale-free growth").call(growth.address)
        inner = (ends + np.arange(links.size, dtype=np.int32)[:, None, None] * size).reshape(-1, 2)

        upper = np.flatnonzero(links.source < links.target)
        pair = np.repeat(upper, links.weight[upper].astype(int) * _per_weight(p))
        codes = distinct(len(pair), lambda entries: pair[entries] * size**2 + rng.integers(size**2, size=len(entries)))
        pair, within = np.divmod(codes, size**2)
        one = (links.source[pair] * size + within // size).astype(np.int32)
        other = (links.target[pair] * size + within % size).astype(np.int32)
        forward = rng.random(len(pair)) < 0.5
        self.source = np.concatenate([inner[:, 0], np.where(forward, one, other)])
        self.target = np.concatenate([inner[:, 1], np.where(forward, other, one)])
        self.weight = np.concatenate([np.ones(len(inner)), links.weight[pair]])
        if links.length is not None:
            self.length = np.concatenate([np.zeros(len(inner)), links.length[pair]])

    @staticmethod
    def read(p: Section, given: Links | None) -> Links:
        built_in = folders.presets() / "reis" / f"{BUILT_IN}.csv"
        return with_lengths(given or read_links(built_in if p.connectome == BUILT_IN else p.connectome, p), p)

    @staticmethod
    def prepare(p: Section, read: Links | None) -> Links:
        assert read
        return quantise(with_unlinked(read, p.unlinked), p.density)

    @staticmethod
    def count(p: Section, links: Links | None) -> int:
        assert links
        return int(links.size * p.region_size)

    @staticmethod
    def link_count(p: Section, links: Links | None) -> float:
        assert links
        return float(2 * links.size * p.region_size + links.weight.sum() / 2 * _per_weight(p))

    @staticmethod
    def regions(links: Links | None) -> tuple[str, ...]:
        assert links
        return tuple(links.labels) or tuple(f"region {k}" for k in range(links.size))

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        most = p.region_size**2 // 4
        if _per_weight(p) > most:
            return f"links = {p.links} is too many for regions of this size. The nearest valid value is {most}."
        return tract_complaint(p, links)
