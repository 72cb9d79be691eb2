"""The user's own graph, with one neuron to a node."""

import os
from pathlib import Path

import numpy as np

from engine.networks.base import COUPLING, DELAY
from engine.networks.sparse import NORMALISE, SparseNetwork
from engine.readers.adjusting import scale_advice, scaled, with_unlinked
from engine.readers.links import Links
from engine.readers.settings import READING
from engine.support.errors import InputError
from engine.support.params import Param, Section

UNLINKED = Param("unlinked", "keep", "what happens to nodes without links", live=False, choices=("keep", "drop"))
TRACTS = (
    Param("lengths", "", "a matrix of the links' lengths, if the network's own file has none", live=False, kind="path"),
    Param("speed", 0.0, "a link's own delay is its length over this; 0 for no such delays", low=0, live=False),
)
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


def with_lengths(links: Links, p: Section) -> Links:
    """The network with the lengths of the file `lengths`. One from a checkpoint or a task has them already."""
    from engine.readers.network import read_network

    if not p.lengths or (links.length is not None and not os.path.exists(p.lengths)):
        return links
    lengths = read_network(Path(p.lengths), rows=p.rows)
    if lengths.size != links.size:
        raise InputError(f"{p.table}.lengths has {lengths.size:,} nodes, but the network has {links.size:,}.")
    if lengths.labels and links.labels and lengths.labels != links.labels:
        raise InputError(f"{p.table}.lengths must name the same nodes as the network, in the same order.")
    measured = links.with_lengths(lengths).noting(f"The links' lengths come from {lengths.origin}.")
    missing = np.count_nonzero(measured.length == 0)
    if missing:
        return measured.warning(f"{missing:,} links have no length, so they have no delay of their own.")
    return measured


def tract_delays(p: Section, lengths: np.ndarray) -> np.ndarray | None:
    """Each link's own delay, or None if the settings ask for none."""
    if not p.speed:
        return None
    with np.errstate(over="ignore"):  # The delay line refuses a delay that is too long.
        return lengths / p.speed


def tract_complaint(p: Section, links: Links | None) -> str:
    if p.lengths and not p.speed:
        return f"lengths needs {p.table}.speed, the length that a signal travels in a unit of time."
    if p.speed and (links is None or links.length is None):
        return f"speed needs the links' lengths. The network's file has none, so name a matrix in {p.table}.lengths."
    return ""


class Graph(SparseNetwork):
    kind = "graph"
    parameters = (
        Param("file", "", "the graph's file", live=False, kind="path"),
        COUPLING,
        DELAY,
        *TRACTS,
        NORMALISE,
        _SCALE,
        UNLINKED,
        *READING,
    )
    sets_size = True
    file_settings = ("file", "lengths", "scale", "unlinked", *(each.name for each in READING))

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        assert links
        super().__init__(p, links, rng)
        self.source = links.source
        self.target = links.target
        self.weight = links.weight
        if links.length is not None:
            self.delay = tract_delays(p, links.length)

    @staticmethod
    def read(p: Section, given: Links | None) -> Links:
        if given is not None:
            return with_lengths(given, p)
        if not p.file:
            raise InputError(f"A graph needs {p.table}.file, the path of a matrix or an edge list.")
        return with_lengths(read_links(p.file, p), p)

    @staticmethod
    def prepare(p: Section, read: Links | None) -> Links:
        assert read
        return scaled(with_unlinked(read, p.unlinked), p.scale)

    complaint = staticmethod(tract_complaint)

    @staticmethod
    def divergence_advice(links: Links | None) -> str:
        assert links
        if links.weight.max(initial=0) > 1:
            return scale_advice(links)
        return ""

    @staticmethod
    def count(p: Section, links: Links | None) -> int:
        assert links
        return int(links.size)
