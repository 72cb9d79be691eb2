"""What a network declares. A network turns each neuron's output into each neuron's input."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from engine.support import limits
from engine.support.params import Param, Section

if TYPE_CHECKING:
    from engine.native.struct import Struct
    from engine.readers.links import Links
    from engine.stepping.cells import Cells, Layout

COUPLING = Param("coupling", lambda m: m.coupling, "coupling strength", "g", "gain", -1000, 1000)
DELAY = Param("delay", 0.0, "time that a signal takes over any link", "tau", "time", 0)


def size_param(default: int, low: int) -> Param:
    return Param("size", default, "number of neurons", "N", "", low, limits.NEURONS, live=False)


@dataclass
class Wiring:
    """A kernel(record, outputs, inputs, thread, threads), and the unit in which it counts inputs."""

    function: Callable[..., float]
    record: Struct
    unit: float = 1.0
    all_channels: bool = False  # one call fills in the inputs of every channel

    def forget(self) -> None:
        """Drop whatever was carried from step to step, because the outputs were replaced."""


class Network:
    """One kind of network. Its static methods answer from the settings `p` alone, before anything is built.

    `links` is what `prepare` made of the network's file, or None if it has no file. Besides its own parameters, `p`
    holds what `Projection.pattern_settings` adds.
    """

    kind: ClassVar[str]
    parameters: ClassVar[tuple[Param, ...]]
    inputs: ClassVar[str] = "array"  # or "mean", if every neuron hears the mean of all
    has_links: ClassVar[bool] = False  # whether it lists its links one by one, so that neurons can differ in degree
    has_local_field: ClassVar[bool] = False
    file_settings: ClassVar[tuple[str, ...]] = ()  # the settings on which `read` and `prepare` depend
    joins_any_sizes: ClassVar[bool] = False  # whether its sources and its targets may differ in number
    sets_size: ClassVar[bool] = False  # whether `count` follows from settings other than `size`
    normalise = False  # whether each neuron's input is still to be divided by its number of in-links

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        self.size = self.count(p, links)

    @staticmethod
    def count(p: Section, links: Links | None) -> int:
        """The number of neurons."""
        return int(p.size)

    @staticmethod
    def link_count(p: Section, links: Links | None) -> float:
        """About how many single links it stores."""
        return 0

    @staticmethod
    def regions(links: Links | None) -> tuple[str, ...]:
        """The names of the regions, if it has any."""
        return ()

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        """Why these settings do not go together, or "" if they do. The text starts with a setting's name."""
        return ""

    @staticmethod
    def read(p: Section, given: Links | None) -> Links | None:
        """What it is built from: the file that `p` names, or the links `given` in its place."""
        return None

    @staticmethod
    def prepare(p: Section, read: Links | None) -> Links | None:
        """What was read, in the form in which the network uses it."""
        return read

    @staticmethod
    def divergence_advice(links: Links | None) -> str:
        """Sentences on what in the network may have made a run diverge."""
        return ""

    def positions(self) -> np.ndarray:
        """Where each neuron lies, from 0 to 1, for an electrode's contacts."""
        return (np.arange(self.size) + 0.5) / self.size

    @property
    def shape(self) -> tuple[int, ...]:
        """The neurons along each axis on which a wave can travel. It is empty if their numbering means nothing."""
        return ()

    def weights_by_offset(self) -> np.ndarray:
        """For a network that looks the same from every neuron, the weight of each offset, in its `shape`."""
        raise NotImplementedError

    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> Wiring | None:
        """The kernel that fills in the inputs. `excitatory` is the share of all-or-none synapses that excite."""
        raise NotImplementedError

    def apply(self, p: Section) -> None:
        """Take up the settings that may change mid-run."""
