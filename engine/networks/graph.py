"""The user's own graph, with one neuron to a node."""

from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.networks.base import COUPLING
from engine.networks.sparse import NORMALISE, SparseNetwork
from engine.params import Param

READING = (
    Param("layout", "auto", "what a text file holds", live=False, choices=("auto", "matrix", "edges")),
    Param(
        "rows",
        "targets",
        "targets: entry [i, j] is the link from j to i; sources: from i to j",
        live=False,
        choices=("targets", "sources"),
    ),
)


def read_links(path: str | Path, p: Any) -> Any:
    from engine.readers.network import read_network

    return read_network(Path(path), p.layout, p.rows)


class Graph(SparseNetwork):
    kind = "graph"
    parameters = (
        Param("file", "", "the graph's file", live=False, kind="path"),
        COUPLING,
        NORMALISE,
        *READING,
    )

    def __init__(self, p: Any, links: Any, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        self.source, self.target, self.weight = links.source, links.target, links.weight

    @staticmethod
    def read(p: Any, given: Any) -> Any:
        if given is None and not p.file:
            raise InputError('network.kind = "graph" needs network.file, the path of a matrix or an edge list.')
        return read_links(p.file, p) if given is None else given

    @staticmethod
    def count(p: Any, links: Any) -> int:
        return int(links.size)
