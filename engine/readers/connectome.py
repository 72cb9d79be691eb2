"""From a measured connectome to the region graph of the clustered network."""

from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.readers.adjusting import MANY_UNLINKED, both_ways, linked
from engine.readers.links import Links, Reals
from engine.readers.matrix import dense_links
from engine.readers.text import counted
from engine.support import limits
from engine.support.errors import InputError

DENSITY = 0.11  # share of all pairs, as in the bundled connectome
_BLOCK = 2**19  # values handled at once, so that a large connectome is never copied whole


def _window(links: Links, targets: range, sources: range) -> Reals:
    """A part of the matrix of weights."""
    window, source = np.zeros((len(targets), len(sources))), links.source.data
    starts = links.starts[targets.start : targets.stop + 1].tolist()
    for row, (start, stop) in enumerate(pairwise(starts)):
        low, high = bisect_left(source, sources.start, start, stop), bisect_left(source, sources.stop, start, stop)
        # Where no link is missing, a slice is faster than a list of places.
        places = slice(None) if high - low == len(sources) else links.source[low:high] - sources.start
        window[row, places] = links.weight[low:high]
    return window


def _strongest(links: Links, wanted: int, larger: bool) -> tuple[NDArray[np.int32], Reals, int]:
    """The `wanted` strongest pairs and any that tie with the weakest of them, their weights, and the count of all.

    The count is that of the linked pairs. A pair is given as its position in the flattened matrix. Its weight is the
    mean of its two directions or, with `larger`, the larger of them.
    """
    pair, weight, least, count = np.zeros(0, np.int32), np.zeros(0), 0.0, 0
    for start in range(0, links.size, step := _BLOCK // links.size):
        rows = range(start, min(start + step, links.size))
        block = _window(links, rows, range(rows.stop))
        if not links.undirected:
            back = _window(links, range(rows.stop), rows).T
            block = np.maximum(block, back) if larger else block / 2 + back / 2
        block[:, start:] = np.tril(block[:, start:], -1)
        count += int(np.count_nonzero(block))
        row, column = np.nonzero(block >= least if least else block)
        pair = np.append(pair, ((start + row) * links.size + column).astype(np.int32))
        weight = np.append(weight, block[row, column])
        if len(pair) > (wanted if rows.stop == links.size else 1.5 * wanted):
            least = np.partition(weight, -wanted)[-wanted]
            pair, weight = pair[weight >= least], weight[weight >= least]
    return pair, weight, count


def _thirds(weight: Reals, wanted: int) -> NDArray[np.uint8]:
    """The level of each weight, from 0 to 3. Equal weights all get the level of the middle one among them."""
    ranked, level = np.sort(weight)[::-1], np.zeros(len(weight), np.uint8)
    ties = np.count_nonzero(ranked == ranked[-1:]) if len(ranked) else 0
    if ties < len(ranked) and 2 * (len(ranked) - wanted) > ties:
        ranked = ranked[:-ties]  # leaving out the ties at the cut comes nearer the wanted number
    for thirds in (1, 2, 3) if len(ranked) else ():
        border = ranked[(thirds * len(ranked) - 1) // 3]  # the last weight within so many thirds
        middle_rank = np.count_nonzero(ranked > border) + (np.count_nonzero(ranked == border) - 1) / 2
        level += weight >= border if 3 * middle_rank < thirds * len(ranked) else weight > border
    return level


def _levels(links: Links, density: float) -> tuple[NDArray[np.uint8], str]:
    """The symmetric matrix of levels from 0 to 3, and a note on how they came about."""
    blocks = (links.weight[start : start + _BLOCK] for start in range(0, len(links.weight), _BLOCK))
    as_given = density == 0 and all(((block == 1) | (block == 2) | (block == 3)).all() for block in blocks)
    share = 1 if as_given else density or DENSITY
    wanted = max(1, round(share * (links.size * (links.size - 1) // 2)))
    pair, weight, given = _strongest(links, wanted, larger=as_given)
    level = weight.astype(np.uint8) if as_given else _thirds(weight, wanted)
    levels = np.zeros((links.size, links.size), np.uint8)
    row, column = np.divmod(pair, links.size)
    levels[row, column] = levels[column, row] = level
    if as_given:
        note = "The weights are already 1, 2 or 3, so they were not quantised."
        return levels, note + " Each pair of regions has the larger of its two directions." * (not links.undirected)
    weak, middle, strong = (int(np.count_nonzero(level == each)) for each in (1, 2, 3))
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
