"""Scale-free regions joined by a connectome: Reis et al. (2021), Section II."""

from __future__ import annotations

import numpy as np

from engine.native import jit
from engine.native.primitives import compiled, offset, random_bits
from engine.native.struct import Int32s, Struct
from engine.networks.base import COUPLING, DELAY
from engine.networks.graph import TRACTS, UNLINKED, read_links, tract_complaint, tract_delays, with_lengths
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
        ends = offset(growth.ends, region * 2 * _grown_links(growth.size))
        for neuron in range(3):
            ends[2 * neuron] = neuron
            ends[2 * neuron + 1] = (neuron + 1) % 3
        draws = 0
        for new in range(3, growth.size):
            filled = 2 * _grown_links(new)
            sender = ends[random_bits(growth.key, region, draws) % filled]
            receiver = sender
            while receiver == sender:
                draws += 1
                receiver = ends[random_bits(growth.key, region, draws) % filled]
            draws += 1
            ends[filled] = sender
            ends[filled + 1] = new
            ends[filled + 2] = new
            ends[filled + 3] = receiver
    return 0.0


@compiled
def _grown_links(size: int) -> int:
    """The links in a region of so many neurons."""
    return 2 * size - 3


def _links_within(regions: int, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The source and the target of each link inside a region."""
    ends = np.zeros((regions, _grown_links(size), 2), np.int32)
    growth = Growth(regions=regions, size=size, key=rng.integers(2**62), ends=ends)
    jit.kernel(grow, "scale-free growth").call(growth.address)
    first_neurons = np.arange(regions, dtype=np.int32) * size
    source, target = (ends + first_neurons[:, None, None]).reshape(-1, 2).T
    return source, target


def _links_between(p: Section, connectome: Links, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The source and the target of each link between regions, and the connectome's link that it belongs to."""
    size = p.region_size
    pairs = size**2  # of neurons in two regions
    one_way = np.flatnonzero(connectome.source < connectome.target)
    wanted = np.repeat(one_way, connectome.weight[one_way].astype(int) * _links_per_weight(p))

    def draw(entries: np.ndarray) -> np.ndarray:
        return wanted[entries] * pairs + rng.integers(pairs, size=len(entries))

    tract, pair = np.divmod(distinct(len(wanted), draw), pairs)
    one = (connectome.source[tract] * size + pair // size).astype(np.int32)
    other = (connectome.target[tract] * size + pair % size).astype(np.int32)
    is_forward = rng.random(len(tract)) < 0.5
    return np.where(is_forward, one, other), np.where(is_forward, other, one), tract


def _links_per_weight(p: Section) -> int:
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
    sets_size = True
    file_settings = ("connectome", "lengths", "density", "unlinked", *(each.name for each in READING))

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        assert links
        super().__init__(p, links, rng)
        inner_source, inner_target = _links_within(links.size, p.region_size, rng)
        outer_source, outer_target, tract = _links_between(p, links, rng)
        self.source = np.concatenate([inner_source, outer_source])
        self.target = np.concatenate([inner_target, outer_target])
        self.weight = np.concatenate([np.ones(len(inner_source)), links.weight[tract]])
        if links.length is not None:
            self.delay = tract_delays(p, np.concatenate([np.zeros(len(inner_source)), links.length[tract]]))

    @staticmethod
    def read(p: Section, given: Links | None) -> Links:
        path = p.connectome
        if path == BUILT_IN:
            path = folders.presets() / "reis" / f"{BUILT_IN}.csv"
        return with_lengths(given or read_links(path, p), p)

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
        return float(2 * links.size * p.region_size + links.weight.sum() / 2 * _links_per_weight(p))

    @staticmethod
    def regions(links: Links | None) -> tuple[str, ...]:
        assert links
        return tuple(links.labels) or tuple(f"region {k}" for k in range(links.size))

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        most = p.region_size**2 // 4
        if _links_per_weight(p) > most:
            return f"links = {p.links} is too many for regions of this size. The nearest valid value is {most}."
        return tract_complaint(p, links)
