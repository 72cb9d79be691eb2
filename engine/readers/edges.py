"""The links of an edge list: how its nodes are numbered and which way its links point."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.readers.links import Links, Place, check_size, in_number_order, make_links
from engine.readers.settings import Reading, setting
from engine.readers.text import counted, quoted
from engine.support.errors import InputError

Nodes = NDArray[np.int64]
Marks = NDArray[np.bool_]


def numbered(names: Sequence[str]) -> tuple[int, Nodes, list[str], int]:
    """The number of nodes, the node of each name, the labels, and the number that stands for node 0."""
    if all(name.isdecimal() and len(name) < 40 for name in names):
        numbers = [int(name) for name in names]
        if (first := min(numbers)) <= 1:
            check_size(size := max(numbers) + 1 - first)
            return size, np.array(numbers, np.int64) - first, [], first
    order = in_number_order(names)
    return len(names), np.argsort(order), [names[place] for place in order], 0


def returned(source: Nodes, target: Nodes, among: Marks) -> Marks:
    """Which links have their reverse among the marked ones."""
    size = int(max(source.max(initial=0), target.max(initial=0))) + 1
    pairs, reverse = np.append(np.sort((source * size + target)[among]), size**2), target * size + source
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
    marked = np.broadcast_to(np.asarray(True if mutual is None else mutual, bool), source.shape)
    marked = marked & (reading.direction == "auto")
    twice = marked & returned(source, target, marked)
    if mutual is None and marked.any():
        marked = marked & ~twice.any()
        reading.notes.append(
            "Some pairs are listed in both directions, so each line is one link from source to target."
            if twice.any()
            else "No pair is listed in both directions, so each link acts both ways. "
            f"For one way, set {setting('direction', 'directed')}."
        )
    elif twice.any():
        # An undirected link that is listed both ways is still one link.
        places = np.flatnonzero(twice)
        place = where and (lambda at: where(places[at]))
        part = make_links(
            size, source[twice], target[twice], weight[twice], labels, False, place, None, reading.aside()
        )
        if not part.undirected:
            first = where(places[0]) if where else f"the link from {quoted(labels[source[places[0]]])}"
            raise InputError(
                f"{first} is the first undirected link listed both ways, and the two weights of such a link differ. "
                f'Set {setting("direction", "directed")} to keep both, or "undirected" for their mean.'
            )
        reading.notes.append(f"Merged the two listings of {counted(len(part.weight) // 2, 'undirected link')}.")
        marked = marked & ~twice
    return make_links(size, source, target, weight, labels, marked, where, length, reading)


def array_edges(array: NDArray, reading: Reading) -> Links:
    """Links from an array whose columns are source, target and, if there is a third, weight."""
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(
            f"the array has the shape {array.shape}, but an edge list has two or three columns: source, "
            f"target and weight. For a matrix, set {setting('layout', 'matrix')}."
        )
    if (wrong := ~whole(array[:, :2]).all(axis=1)).any():
        raise InputError(f"row {wrong.argmax() + 1}: nodes must be whole numbers from 0 up. Correct that row.")
    numbers, ends = np.unique(array[:, :2], return_inverse=True)
    check_size(len(numbers))
    weight = array[:, 2] if array.shape[1] == 3 else np.ones(len(array))
    reading.notes.append(
        f"The array is an edge list of source, target{' and weight' if array.shape[1] == 3 else ' and no weight'}."
    )
    size, node, labels, first = numbered([str(int(each)) for each in numbers])
    source, target = node[ends.reshape(-1, 2)].T
    return replace(
        edge_links(size, source, target, weight, labels, None, reading, lambda at: f"row {at + 1}"), first=first
    )


def whole(values: NDArray) -> Marks:
    """Which values can number a node."""
    with np.errstate(invalid="ignore"):
        return (values >= 0) & (values % 1 == 0)
