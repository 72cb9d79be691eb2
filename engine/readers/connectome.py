"""From a measured connectome to the region graph of the clustered network."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import InputError
from engine.readers.adjusting import MANY_UNLINKED, both_ways, linked
from engine.readers.links import Links, Reals
from engine.readers.matrix import dense_links
from engine.readers.text import counted

DENSITY = 0.11  # share of all pairs, as in the bundled connectome
_BLOCK = 2**19  # values handled at once, so that a large connectome is never copied whole


def _pairs(links: Links, larger: bool) -> Reals:
    """The lower triangle, row after row, with the mean or else the larger of each pair's two directions."""
    nodes = np.arange(links.size)
    offset = nodes * (nodes - 1) // 2
    pairs = np.zeros(links.size * (links.size - 1) // 2)
    for node in range(links.size):
        part = slice(links.starts[node], links.starts[node + 1])
        source, weight = links.source[part], links.weight[part]
        split = source.searchsorted(node)
        places = offset[node] + source[:split]
        if not links.undirected:
            places = np.append(places, offset[source[split:]] + node)
            weight = np.maximum(pairs[places], weight) if larger else pairs[places] + weight / 2
        pairs[places] = weight[: len(places)]
    return pairs


def _strongest(pairs: Reals, wanted: int) -> tuple[Reals, NDArray[np.int64]]:
    """The `wanted` largest weights above 0 as distinct values, rising, and how many of all the pairs have each."""
    top = np.zeros(0)
    for start in range(0, len(pairs), _BLOCK):
        block = pairs[start : start + _BLOCK]
        top = np.append(top, block[block > (top[0] if len(top) == wanted else 0)])
        if len(top) >= wanted:
            top.partition(len(top) - wanted)
            top = top[-wanted:]
    values, counts = np.unique(top, return_counts=True)
    counts[:1] = np.count_nonzero(pairs == values[0]) if len(values) else 0
    return values, counts


def _thresholds(pairs: Reals, wanted: int) -> Reals:
    """The least weights that earn the levels 1, 2 and 3. Pairs of equal weight always share a level."""
    values, counts = _strongest(pairs, wanted)
    if len(values) > 1 and 2 * (counts.sum() - wanted) > counts[0]:
        values, counts = values[1:], counts[1:]  # leaving out the ties at the cut comes nearer the wanted number
    kept = counts.sum()
    middle_rank = kept - np.cumsum(counts) + (counts - 1) / 2
    return np.array([values[3 * middle_rank < thirds * kept].min(initial=np.inf) for thirds in (3, 2, 1)])


def _levels(links: Links, density: float) -> tuple[NDArray[np.uint8], str]:
    """The symmetric matrix of levels from 0 to 3, and a note on how they came about."""
    blocks = (links.weight[start : start + _BLOCK] for start in range(0, len(links.weight), _BLOCK))
    as_given = density == 0 and all(((block == 1) | (block == 2) | (block == 3)).all() for block in blocks)
    pairs, share = _pairs(links, larger=as_given), density or DENSITY
    wanted, given = max(1, round(share * len(pairs))), int(np.count_nonzero(pairs))
    thresholds = (1, 2, 3) if as_given else _thresholds(pairs, wanted)
    lower = np.zeros(len(pairs), np.uint8)
    for threshold in thresholds:
        lower += pairs >= threshold
    del pairs
    levels = np.zeros((links.size, links.size), np.uint8)
    for node in range(links.size):
        levels[node, :node] = levels[:node, node] = lower[node * (node - 1) // 2 :][:node]
    if as_given:
        note = "The weights are already 1, 2 or 3, so they were not quantised."
        return levels, note + " Each pair of regions has the larger of its two directions." * (not links.undirected)
    weak, middle, strong = (int(np.count_nonzero(lower == level)) for level in (1, 2, 3))
    kept = weak + middle + strong
    return levels, (
        f"Quantised at network.density = {share:g}{'' if links.undirected else ', on the mean of both directions'}: "
        f"kept {kept:,} of {counted(given, 'linked pair')}, "
        f"with {strong:,} at weight 3, {middle:,} at 2 and {weak:,} at 1."
    ) + f" That density asks for {wanted:,}, but pairs of equal weight stay together." * (kept != min(wanted, given))


def quantise(links: Links, density: float) -> Links:
    """The symmetric region graph with weights 1, 2 and 3.

    The strongest share `density` of all pairs is kept, and its thirds get the weights 3, 2 and 1.
    Density 0 keeps weights that are already 1, 2 or 3, and otherwise stands for `DENSITY`.
    """
    if not 0 <= density <= 1:
        raise InputError(f"network.density is {density:g}. Give a share of all pairs from 0 to 1.")
    before = int(linked(links).sum())
    if links.size > limits.REGIONS:
        raise InputError(
            f"The connectome has {links.size:,} regions, and the limit is {limits.REGIONS:,}. "
            + f'Only {before:,} have links, and network.unlinked = "drop" keeps those. '
            * (0 < before <= limits.REGIONS)
            + 'For one neuron at each node, use network.kind = "graph".'
        )
    levels, note = _levels(links, density)
    regions = replace(dense_links(levels, undirected=True), labels=links.labels, warnings=links.warnings)
    regions = regions.noting(*links.notes, *[note] * bool(before))
    if links.length is not None and (known := links.length > 0).any():
        starts = np.append(0, np.cumsum(known))[links.starts].astype(np.int32)
        regions = regions.with_lengths(
            both_ways(Links(links.size, starts, links.source[known], links.length[known], False))
        )
    if lost := before - int(linked(regions).sum()):
        remark = (
            f"Quantising left {lost:,} of the {counted(links.size, 'region')} without links. "
            "A larger network.density keeps more pairs."
        )
        return regions.warning(remark) if lost > MANY_UNLINKED * links.size else regions.noting(remark)
    return regions
