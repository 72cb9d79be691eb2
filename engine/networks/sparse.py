"""What the networks with single links share, and the weighted sum over those links."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from engine.native.primitives import compiled, four_of, keep_apart, offset, pick_four, read_eight, read_four, write_four
from engine.native.struct import Int32s, Ints, Reals, Struct, aligned
from engine.networks.base import Network, Wiring
from engine.networks.counts import wire_counts
from engine.readers.links import Links
from engine.stepping.cells import Cells, Layout
from engine.support import progress
from engine.support.params import Param, Section

CHUNK = 1024  # The targets are shared among the threads in chunks of so many.
LEAST_FILLING = 0.4  # The table of `LinkSums` is as deep as this share of the targets can fill.
NORMALISE = Param(
    "normalise",
    lambda m: not m.sums_inputs,
    "divide each neuron's input by its number of in-links",
    live=False,
)


class LinkList(NamedTuple):
    """One entry for each link. Neurons are counted from 0 in their own population."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray


class LinkSums(Struct):
    """Each target's first links lie in a table, and are summed in registers. Any further ones lie in a list."""

    slots: int
    stencil: int  # whether the four ring neighbours take the table's place
    depth: int  # the links of each target in the table; missing ones have the weight 0
    table_source: Int32s  # [four targets, link, target]
    table_weight: Reals
    listed: int  # how many links the list has
    first: Ints  # each chunk's first link in the list
    source: Int32s
    target: Int32s
    weight: Reals


@compiled
def first_slot_of_share(slots: int, share: int, shares: int) -> int:
    """Where the targets start that `gather` gives to one of so many threads."""
    if share == 0:  # These two cases spare a single thread the division.
        return 0
    if share == shares:
        return slots
    chunks = (slots + CHUNK - 1) // CHUNK
    return chunks * share // shares * CHUNK


@compiled
def gather(links: LinkSums, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    """Set each input to the weighted sum of the outputs that are linked to it."""
    start = first_slot_of_share(links.slots, thread, threads)
    stop = first_slot_of_share(links.slots, thread + 1, threads)
    if links.stencil or links.listed:
        _gather_by_chunks(links, outputs, inputs, start, stop)
    else:
        _sum_table(links, outputs, inputs, start, stop)
    return 0.0


@compiled
def _gather_by_chunks(links: LinkSums, outputs: Reals, inputs: Reals, start: int, stop: int) -> None:
    """A chunk's inputs are still in the cache when its listed links are added."""
    keep_apart()
    while start < stop:
        end = min(stop, start + CHUNK)
        if links.stencil:
            _sum_neighbours(links.slots, outputs, inputs, start, end)
        else:
            _sum_table(links, outputs, inputs, start, end)
        _add_listed(links, outputs, inputs, start // CHUNK)
        start = end


@compiled
def _sum_neighbours(slots: int, outputs: Reals, inputs: Reals, start: int, stop: int) -> None:
    for j in range(max(start, 2), min(stop, slots - 2)):
        inputs[j] = (outputs[j - 2] + outputs[j - 1]) + (outputs[j + 1] + outputs[j + 2])
    for j in (0, 1, slots - 2, slots - 1):
        if start <= j < stop:
            inputs[j] = 0.0  # links across the ring's seam are listed


@compiled
def _sum_table(links: LinkSums, outputs: Reals, inputs: Reals, start: int, stop: int) -> None:
    source = links.table_source
    weight = links.table_weight
    depth = links.depth
    link = start * depth
    target = start
    while target < stop:
        total = four_of(0.0)
        while link < (target + 4) * depth:
            total = total + read_four(weight, link) * pick_four(outputs, offset(source, link))
            link += 4
        write_four(inputs, target, total)
        target += 4


@compiled
def _add_listed(links: LinkSums, outputs: Reals, inputs: Reals, chunk: int) -> None:
    source = links.source
    target = links.target
    weight = links.weight
    first = links.first[chunk]
    end = links.first[chunk + 1]
    for k in range(first, end - 7, 8):
        targets = read_eight(offset(target, k))
        for j in range(8):
            inputs[targets[j]] += weight[k + j] * outputs[source[k + j]]
    for k in range(end - (end - first) % 8, end):
        inputs[target[k]] += weight[k] * outputs[source[k]]


def rank_among_equals(sorted_values: np.ndarray) -> np.ndarray:
    """For each value, how many equal ones come before it."""
    counts = np.bincount(sorted_values)
    first_places = np.cumsum(counts) - counts
    return np.arange(len(sorted_values)) - first_places[sorted_values]


def link_sums(
    source: np.ndarray, target: np.ndarray, weight: np.ndarray, slots: int, stencil: bool = False
) -> LinkSums:
    """The record for `gather`, from each link's slots and weight. `slots` counts those of the targets."""
    order = np.argsort(target, kind="stable")
    rank = rank_among_equals(target[order])
    degrees = np.bincount(target, minlength=slots)
    depth = 0 if stencil else int(np.sort(degrees)[int((1 - LEAST_FILLING) * slots)])
    is_in_table = rank < depth
    in_table = order[is_in_table]
    places = target[in_table] // 4, rank[is_in_table], target[in_table] % 4
    table_source = aligned((math.ceil(slots / 4), depth, 4), np.int32)
    table_weight = aligned(table_source.shape, weight.dtype)
    table_source[places] = source[in_table]
    table_weight[places] = weight[in_table]
    # List the others as every neuron's first, then every neuron's second, and so on. Consecutive additions then go
    # to different neurons, so none has to wait for the one before.
    listed = order[~is_in_table]
    listed = listed[np.lexsort((rank[~is_in_table], target[listed] // CHUNK))]
    return LinkSums(
        slots=slots,
        stencil=stencil,
        depth=depth,
        table_source=table_source,
        table_weight=table_weight,
        listed=len(listed),
        first=np.searchsorted(target[listed] // CHUNK, np.arange(math.ceil(slots / CHUNK) + 1)),
        source=source[listed],
        target=target[listed],
        weight=weight[listed],
    )


class SparseNetwork(Network):
    """A subclass sets `source`, `target` and `weight`, with one entry for each directed link."""

    has_links = True
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    delay: np.ndarray | None = None  # of each link, if the links have delays of their own
    has_stencil = False  # every neuron has unit links from its two neighbours on each side

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        self.normalise = p.normalise
        self.rng = rng
        self._inhibits: np.ndarray | None = None

    def vary(self, target_share: float, spread: float, by_target: bool) -> None:
        """Keep the links into a random share of the targets, and multiply each weight by 1 - spread to 1 + spread."""
        if target_share < 1:
            is_reached = self.rng.permutation(self.size) < round(target_share * self.size)
            kept = is_reached[self.target]
            self.source = self.source[kept]
            self.target = self.target[kept]
            self.weight = self.weight[kept]
            self.delay = None if self.delay is None else self.delay[kept]
            self.has_stencil = False
        if spread:
            factors = self.rng.uniform(1 - spread, 1 + spread, self.size if by_target else len(self.weight))
            self.weight = self.weight * (factors[self.target] if by_target else factors)
            self.has_stencil = False

    def slotted(self, sources: Layout, targets: Layout) -> LinkList:
        """The slots of each link's source and target, and the weight with which it acts."""
        source = sources.slot[self.source]
        target = targets.slot[self.target]
        weight = self.weight
        if self.normalise:  # by the count of in-links, not their summed weight: Reis et al. (2021), Eq. 3
            weight = weight / np.bincount(target)[target]
        return LinkList(source, target, weight)

    def inhibiting(self, excitatory: float) -> np.ndarray:
        """Which links inhibit. That is drawn once."""
        if self._inhibits is None:
            self._inhibits = self.rng.random(len(self.source)) >= excitatory
        return self._inhibits

    @progress.task("wiring the network")
    def wire(self, cells: Cells, layout: Layout, threads: int, excitatory: float | None) -> Wiring:
        source, target, weight = self.slotted(layout, layout)
        if excitatory is not None:
            return wire_counts(cells, layout, threads, source, target, weight, self.inhibiting(excitatory))
        stencil = self.has_stencil and not self.normalise
        slots = layout.extent
        if stencil:
            is_at_seam = (target < 2) | (target >= self.size - 2)
            is_listed = is_at_seam | (np.abs(source - target) > 2)
            source, target, weight = (each[is_listed] for each in (source, target, weight))
        return Wiring(gather, link_sums(source, target, weight.astype(cells.data.dtype), slots, stencil))
