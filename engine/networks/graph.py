"""The user's own graph, with one neuron to a node."""

from pathlib import Path

import numpy as np

from engine.networks.base import COUPLING
from engine.networks.sparse import NORMALISE, SparseNetwork
from engine.readers.adjusting import scale_advice, scaled, with_unlinked
from engine.readers.links import Links
from engine.readers.settings import READING
from engine.support.errors import InputError
from engine.support.params import Param, Section

UNLINKED = Param("unlinked", "keep", "what happens to nodes without links", live=False, choices=("keep", "drop"))
_SCALE = Param(
    "scale",
    "none",
    "max divides the weights by the largest; log takes log(1 + weight) first; binary sets them to 1",
    live=False,
    choices=("none", "max", "log", "binary"),
)


def read_links(path: str | Path, p: Section) -> Links:
    from engine.readers.network import read_network

    return read_network(Path(path), **{each.name: getattr(p, each.name) for each in READING})


class Graph(SparseNetwork):
    kind = "graph"
    parameters = (
        Param("file", "", "the graph's file", live=False, kind="path"),
        COUPLING,
        NORMALISE,
        _SCALE,
        UNLINKED,
        *READING,
    )
    file_settings = ("file", "scale", "unlinked", *(each.name for each in READING))

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        assert links
        super().__init__(p, links, rng)
        self.source, self.target, self.weight = links.source, links.target, links.weight

    @staticmethod
    def read(p: Section, given: Links | None) -> Links:
        if given is None and not p.file:
            raise InputError('network.kind = "graph" needs network.file, the path of a matrix or an edge list.')
        return read_links(p.file, p) if given is None else given

    @staticmethod
    def prepare(p: Section, read: Links | None) -> Links:
        assert read
        return scaled(with_unlinked(read, p.unlinked), p.scale)

    @staticmethod
    def divergence_advice(links: Links | None) -> str:
        assert links
        return scale_advice(links) if links and links.weight.max(initial=0) > 1 else ""

    @staticmethod
    def count(p: Section, links: Links | None) -> int:
        assert links
        return int(links.size)
