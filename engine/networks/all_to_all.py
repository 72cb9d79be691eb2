"""Every neuron hears the mean of all: Ratas and Pyragas (2014), Eqs. 2 and 24."""

from __future__ import annotations

import numpy as np

from engine.native.primitives import compiled
from engine.native.struct import Reals, Struct
from engine.networks.base import COUPLING, DELAY, Network, size_param
from engine.networks.sparse import first_slot_of_share
from engine.readers.links import Links
from engine.stepping.cells import Cells, Layout
from engine.support.params import Section


class Everyone(Struct):
    """The wiring by which each target hears every source but itself."""

    source: Cells
    targets: int
    is_recurrent: int


@compiled
def sum_all(everyone: Everyone, outputs: Reals, inputs: Reals, share: int, shares: int) -> float:
    cells = everyone.source
    total = 0.0
    for block in range(cells.blocks):
        start = cells.block_start[block]
        for source in range(start, start + cells.block_size[block]):
            total += outputs[source]
    end = first_slot_of_share(everyone.targets, share + 1, shares)
    for target in range(first_slot_of_share(everyone.targets, share, shares), end):
        inputs[target] = total - outputs[target] if everyone.is_recurrent else total
    return 0.0


class AllToAll(Network):
    kind = "all-to-all"
    parameters = (size_param(500, 1), COUPLING, DELAY)
    inputs = "mean"
    joins_any_sizes = True

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        self.normalise = p.normalise

    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> None:
        """Nothing to do: the stage kernel sums the outputs as it goes."""
