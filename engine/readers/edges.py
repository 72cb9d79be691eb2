"""The links of an edge list: how its nodes are numbered and which way its links point."""

import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.readers.links import Links, check_size, in_number_order, make_links

# In order of preference, spelled as `keyword` gives them.
WEIGHT_NAMES = (
    *("weight", "weights", "edgeweight", "w", "strength", "value", "count"),
    *("synapses", "syncount", "numberoffibers", "fibers", "streamlines"),
)


def keyword(name: str) -> str:
    """A column's or attribute's name without its case, punctuation and unit."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", name, maxsplit=1)[0]).lower()


def _numbered(names: Sequence[str]) -> tuple[int, NDArray[np.int64], list[str]]:
    """The number of nodes, the node of each name, and the labels."""
    if all(name.isdecimal() and len(name) < 40 for name in names):
        numbers = [int(name) for name in names]
        if (first := min(numbers)) <= 1:
            check_size(size := max(numbers) + 1 - first)
            return size, np.array(numbers, np.int64) - first, []
    order = in_number_order(names)
    return len(names), np.argsort(order), [names[place] for place in order]


def edge_links(
    names: Sequence[str],
    ends: NDArray[np.integer],
    weight: NDArray,
    mutual: NDArray[np.bool_] | bool | None,
    where: Callable[[int], str],
) -> Links:
    """Links from rows of `ends`, each a source and a target as indices of `names`.

    If the file does not state the direction, `mutual` is None, and the list is undirected unless some pair
    stands in both directions.
    """
    size, node, labels = _numbered(names)
    source, target = node[ends[:, 0]], node[ends[:, 1]]
    if mutual is None or np.any(mutual):
        pairs, reverse = np.sort(source * size + target), target * size + source
        returned = (pairs.take(pairs.searchsorted(reverse), mode="clip") == reverse) & (source != target)
        if mutual is None:
            mutual = not returned.any()
        elif (twice := np.flatnonzero(returned & mutual)).size:
            # An undirected link that is listed both ways is still one link.
            part = make_links(size, source[twice], target[twice], weight[twice], where=lambda at: where(twice[at]))
            if part != make_links(size, part.target, part.source, part.weight):
                raise InputError(
                    f"{where(twice[0])} is the first link listed both ways, and the two weights of such a "
                    "link differ. List each undirected link once, or mark the list as directed."
                )
            mutual = mutual & ~returned
    return make_links(size, source, target, weight, labels, mutual, where)


def array_edges(array: NDArray) -> Links:
    """Links from an array whose columns are source, target and, if there is a third, weight."""
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(
            f"the array has the shape {array.shape}, but an edge list has two or three columns: source, "
            'target and weight. For a matrix, set network.layout = "matrix".'
        )
    if (wrong := ~whole(array[:, :2]).all(axis=1)).any():
        raise InputError(f"row {wrong.argmax() + 1}: nodes must be whole numbers from 0 up. Correct that row.")
    numbers, ends = np.unique(array[:, :2], return_inverse=True)
    check_size(len(numbers))
    weight = array[:, 2] if array.shape[1] == 3 else np.ones(len(array))
    names = [str(int(each)) for each in numbers]
    return edge_links(names, ends.reshape(-1, 2), weight, None, lambda at: f"row {at + 1}")


def whole(values: NDArray) -> NDArray[np.bool_]:
    """Which values can number a node."""
    with np.errstate(invalid="ignore"):
        return (values >= 0) & (values % 1 == 0)
