"""Every neuron hears the mean of all: Ratas and Pyragas (2014), Eqs. 2 and 24."""

from engine.networks.base import COUPLING, DELAY, Network, size_param
from engine.stepping.cells import Cells, Layout


class AllToAll(Network):
    kind = "all-to-all"
    parameters = (size_param(500, 1), COUPLING, DELAY)
    inputs = "mean"

    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> None:
        """Nothing to do: the stage kernel sums the outputs as it goes."""
