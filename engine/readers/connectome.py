"""From a measured connectome to the region graph of the clustered network."""

from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.readers.adjusting import both_ways, linked, remarking_on_unlinked
from engine.readers.links import Links, Reals
from engine.readers.matrix import dense_links
from engine.readers.text import counted
from engine.support import limits
from engine.support.errors import InputError
from engine.support.naming import key_of

DENSITY = 0.11  # share of all pairs, as in the bundled connectome
_BLOCK = 2**19  # values handled at once, so that a large connectome is never copied whole


def _window(links: Links, targets: range, sources: range) -> Reals:
    """A part of the matrix of weights."""
    window = np.zeros((len(targets), len(sources)))
    source = links.source.data
    starts = links.starts[targets.start : targets.stop + 1].tolist()
    for row, (start, stop) in enumerate(pairwise(starts)):
        low = bisect_left(source, sources.start, start, stop)
        high = bisect_left(source, sources.stop, start, stop)
        if high - low == len(sources):  # Where no link is missing, a plain copy is faster.
            window[row] = links.weight[low:high]
        else:
            window[row, links.source[low:high] - sources.start] = links.weight[low:high]
    return window


def _strongest(links: Links, wanted: int, larger: bool) -> tuple[NDArray[np.int32], Reals, int]:
    """The `wanted` strongest pairs and any that tie with the weakest of them, their weights, and the count of all.

    The count is that of the linked pairs. A pair is given as its position in the flattened matrix. Its weight is the
    mean of its two directions or, with `larger`, the larger of them.
    """
    pair = np.zeros(0, np.int32)
    weight = np.zeros(0)
    least = 0.0  # A weaker pair can no longer be among the strongest.
    count = 0
    rows_at_once = _BLOCK // links.size
    for start in range(0, links.size, rows_at_once):
        rows = range(start, min(start + rows_at_once, links.size))
        block = _window(links, rows, range(rows.stop))
        if not links.undirected:
            back = _window(links, range(rows.stop), rows).T
            block = np.maximum(block, back) if larger else block / 2 + back / 2
        block[:, start:] = np.tril(block[:, start:], -1)
        count += int(np.count_nonzero(block))
        if least:
            row, column = np.nonzero(block >= least)
        else:
            row, column = np.nonzero(block)
        pair = np.append(pair, ((start + row) * links.size + column).astype(np.int32))
        weight = np.append(weight, block[row, column])
        is_last_block = rows.stop == links.size
        if len(pair) > 1.5 * wanted or (is_last_block and len(pair) > wanted):
            least = np.partition(weight, -wanted)[-wanted]
            is_kept = weight >= least
            pair = pair[is_kept]
            weight = weight[is_kept]
    return pair, weight, count


def _thirds(weight: Reals, wanted: int) -> NDArray[np.uint8]:
    """The level of each weight, from 0 to 3. Equal weights all get the level of the middle one among them."""
    level = np.zeros(len(weight), np.uint8)
    if not len(weight):
        return level
    ranked = np.sort(weight)[::-1]
    ties = np.count_nonzero(ranked == ranked[-1])
    if ties < len(ranked) and 2 * (len(ranked) - wanted) > ties:
        ranked = ranked[:-ties]  # leaving out the ties at the cut comes nearer the wanted number
    for thirds in (1, 2, 3):
        border = ranked[(thirds * len(ranked) - 1) // 3]  # the last weight within so many thirds
        middle_rank = np.count_nonzero(ranked > border) + (np.count_nonzero(ranked == border) - 1) / 2
        if 3 * middle_rank < thirds * len(ranked):
            level[weight >= border] += 1
        else:
            level[weight > border] += 1
    return level


def _has_only_levels(links: Links) -> bool:
    """Whether every weight is 1, 2 or 3."""
    blocks = (links.weight[start : start + _BLOCK] for start in range(0, len(links.weight), _BLOCK))
    return all(((block == 1) | (block == 2) | (block == 3)).all() for block in blocks)


def _symmetric(size: int, pair: NDArray[np.int32], level: NDArray[np.uint8]) -> NDArray[np.uint8]:
    levels = np.zeros((size, size), np.uint8)
    row, column = np.divmod(pair, size)
    levels[row, column] = level
    levels[column, row] = level
    return levels


def _levels(links: Links, density: float) -> tuple[NDArray[np.uint8], str]:
    """The symmetric matrix of levels from 0 to 3, and a note on how they came about."""
    all_pairs = links.size * (links.size - 1) // 2
    if density == 0 and _has_only_levels(links):
        pair, weight, _ = _strongest(links, max(1, all_pairs), larger=True)
        note = "The weights are already 1, 2 or 3, so they were not quantised."
        if not links.undirected:
            note += " Each pair of regions has the larger of its two directions."
        return _symmetric(links.size, pair, weight.astype(np.uint8)), note

    density = density or DENSITY
    wanted = max(1, round(density * all_pairs))
    pair, weight, given = _strongest(links, wanted, larger=False)
    level = _thirds(weight, wanted)
    weak, middle, strong = (int(np.count_nonzero(level == each)) for each in (1, 2, 3))
    kept = weak + middle + strong
    note = f"Quantised at {key_of('density')} = {density:g}"
    if not links.undirected:
        note += ", on the mean of both directions"
    note += f": kept {kept:,} of {counted(given, 'linked pair')}, "
    note += f"with {strong:,} at weight 3, {middle:,} at 2 and {weak:,} at 1."
    if kept != min(wanted, given):
        note += f" That density asks for {wanted:,}, but pairs of equal weight stay together."
    return _symmetric(links.size, pair, level), note


def _known_lengths(links: Links) -> Links | None:
    """Undirected links whose weights are the lengths that the file gives, or None if it gives none."""
    if links.length is None or not links.length.any():
        return None
    is_known = links.length > 0
    starts = np.append(0, np.cumsum(is_known))[links.starts].astype(np.int32)
    return both_ways(Links(links.size, starts, links.source[is_known], links.length[is_known], undirected=False))


def quantise(links: Links, density: float) -> Links:
    """The symmetric region graph with weights 1, 2 and 3.

    The strongest share `density` of all pairs is kept, and its thirds get the weights 3, 2 and 1.
    Density 0 keeps weights that are already 1, 2 or 3, and otherwise stands for `DENSITY`.
    Raises InputError for a density outside 0 to 1, or for too many regions.
    """
    if not 0 <= density <= 1:
        raise InputError(f"{key_of('density')} is {density:g}. Give a share of all pairs from 0 to 1.")
    linked_before = int(linked(links).sum())
    if links.size > limits.REGIONS:
        message = f"The connectome has {links.size:,} regions, and the limit is {limits.REGIONS:,}. "
        if 0 < linked_before <= limits.REGIONS:
            message += f'Only {linked_before:,} have links, and {key_of("unlinked")} = "drop" keeps those. '
        raise InputError(message + 'For one neuron at each node, use network.kind = "graph".')
    levels, note = _levels(links, density)
    regions = dense_links(levels, undirected=True)
    regions = replace(regions, labels=links.labels, notes=links.notes, warnings=links.warnings)
    if linked_before:
        regions = regions.noting(note)
    if lengths := _known_lengths(links):
        regions = regions.with_lengths(lengths)
    lost = linked_before - int(linked(regions).sum())
    if not lost:
        return regions
    remark = (
        f"Quantising left {lost:,} of the {counted(links.size, 'region')} without links. "
        f"A larger {key_of('density')} keeps more pairs."
    )
    return remarking_on_unlinked(regions, lost, remark)
