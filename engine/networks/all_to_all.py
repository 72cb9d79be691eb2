"""Every neuron hears the mean of all: Ratas and Pyragas (2014), Eqs. 2 and 24."""

import numpy as np

from engine.networks.base import COUPLING, DELAY, Network, size_param
from engine.readers.links import Links
from engine.stepping.cells import Cells, Layout
from engine.support.params import Section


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
