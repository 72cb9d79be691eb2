"""The links of an edge list: how its nodes are numbered and which way its links point."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.readers.links import Links, Place, are_numbers, check_size, in_number_order, make_links
from engine.readers.settings import Reading, setting
from engine.readers.text import counted, quoted
from engine.support.errors import InputError

Nodes = NDArray[np.int64]
Marks = NDArray[np.bool_]


class Numbering(NamedTuple):
    size: int  # the number of nodes
    node: Nodes  # of each name
    labels: list[str]
    first: int  # the number by which the file calls node 0


def numbered(names: Sequence[str]) -> Numbering:
    """The nodes of an edge list. Numbers that start from 0 or 1 are places, so one that is left out is a node too."""
    if are_numbers(names):
        numbers = [int(name) for name in names]
        first = min(numbers)
        if first <= 1:
            size = max(numbers) + 1 - first
            check_size(size)
            return Numbering(size, np.array(numbers, np.int64) - first, [], first)
    order = in_number_order(names)
    return Numbering(len(names), np.argsort(order), [names[place] for place in order], 0)


def returned(source: Nodes, target: Nodes, among: Marks) -> Marks:
    """Which links have their reverse among the marked ones."""
    size = int(max(source.max(initial=0), target.max(initial=0))) + 1
    pairs = np.sort((source * size + target)[among])
    pairs = np.append(pairs, size**2)  # It lies beyond every pair, so that each search ends within the array.
    reverse = target * size + source
    return (pairs[pairs.searchsorted(reverse)] == reverse) & (source != target)


def edge_links(
    size: int,
    source: Nodes,
    target: Nodes,
    weight: NDArray,
    labels: Sequence[str],
    mutual: ArrayLike | None,
    reading: Reading,
    where: Place | None = None,
    length: ArrayLike | None = None,
) -> Links:
    """Links from a list of them. `mutual` marks the undirected ones, all at once or one by one.

    If the file does not state the direction, `mutual` is None, and the list is undirected unless some pair
    stands in both directions.
    """
    is_mutual = np.zeros(source.shape, bool)
    if reading.direction == "auto":
        is_mutual[:] = True if mutual is None else mutual
    twice = is_mutual & returned(source, target, is_mutual)
    if mutual is None and twice.any():
        is_mutual[:] = False
        reading.notes.append(
            "Some pairs are listed in both directions, so each line is one link from source to target."
        )
    elif mutual is None and is_mutual.any():
        reading.notes.append(
            "No pair is listed in both directions, so each link acts both ways. "
            f"For one way, set {setting('direction', 'directed')}."
        )
    elif twice.any():
        # An undirected link that is listed both ways is still one link.
        places = np.flatnonzero(twice)
        where_in_part = where and (lambda at: where(places[at]))
        part = make_links(
            size, source[twice], target[twice], weight[twice], labels, where=where_in_part, reading=reading.aside()
        )
        if not part.undirected:
            first = where(places[0]) if where else f"the link from {quoted(labels[source[places[0]]])}"
            raise InputError(
                f"{first} is the first undirected link listed both ways, and the two weights of such a link differ. "
                f'Set {setting("direction", "directed")} to keep both, or "undirected" for their mean.'
            )
        reading.notes.append(f"Merged the two listings of {counted(len(part.weight) // 2, 'undirected link')}.")
        is_mutual[twice] = False
    return make_links(size, source, target, weight, labels, is_mutual, where, length, reading)


def array_edges(array: NDArray, reading: Reading) -> Links:
    """Links from an array whose columns are source, target and, if there is a third, weight."""
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(
            f"the array has the shape {array.shape}, but an edge list has two or three columns: source, "
            f"target and weight. For a matrix, set {setting('layout', 'matrix')}."
        )
    wrong = ~whole(array[:, :2]).all(axis=1)
    if wrong.any():
        raise InputError(f"row {wrong.argmax() + 1}: nodes must be whole numbers from 0 up. Correct that row.")
    numbers, ends = np.unique(array[:, :2], return_inverse=True)
    check_size(len(numbers))
    if array.shape[1] == 3:
        weight = array[:, 2]
        reading.notes.append("The array is an edge list of source, target and weight.")
    else:
        weight = np.ones(len(array))
        reading.notes.append("The array is an edge list of source, target and no weight.")
    size, node, labels, first = numbered([str(int(each)) for each in numbers])
    source, target = node[ends.reshape(-1, 2)].T
    links = edge_links(size, source, target, weight, labels, None, reading, where=lambda at: f"row {at + 1}")
    return replace(links, first=first)


def whole(values: NDArray) -> Marks:
    """Which values can number a node."""
    with np.errstate(invalid="ignore"):
        return (values >= 0) & (values % 1 == 0)
