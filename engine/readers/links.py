"""The one form that every network takes after reading, and its checks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine import limits
from engine.errors import InputError
from engine.readers.text import plain, quoted

LABEL_LENGTH = 200  # characters


@dataclass(frozen=True, eq=False)
class Links:
    """Directed links sorted by target, then source, with no self-links, zero weights or repeats.

    An undirected link stands in both directions. `make_links` builds one from unchecked data.
    """

    size: int
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.float64]
    labels: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Links)
            and (self.size, self.labels) == (other.size, other.labels)
            and np.array_equal(self.source, other.source)
            and np.array_equal(self.target, other.target)
            and np.array_equal(self.weight, other.weight)
        )


def check_size(nodes: int, links: int = 0) -> None:
    """Refuse a network beyond the limits. Readers call this as soon as they know either number."""
    if nodes > limits.NEURONS:
        raise InputError(f"the network has {nodes:,} nodes, and the limit is {limits.NEURONS:,}.")
    if links > limits.LINKS:
        raise InputError(f"the network has {links:,} links, and the limit is {limits.LINKS:,}.")


def counts_up(names: Sequence[str]) -> bool:
    """Whether the names only number their places, from 0 or from 1."""
    return any(all(name == str(place) for place, name in enumerate(names, first)) for first in (0, 1))


def _summed(pair: NDArray[np.int64], weight: NDArray[np.float64]) -> tuple[NDArray, NDArray]:
    distinct, place = np.unique(pair, return_inverse=True)
    return distinct, np.bincount(place, weight, len(distinct)).astype(np.float64, copy=False)


def make_links(
    size: int,
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike,
    labels: Sequence[str] = (),
    mutual: ArrayLike = False,
    where: Callable[[int], str] | None = None,
) -> Links:
    """Check links and put them in canonical order. Repeats add up.

    `mutual` marks the undirected links, all at once or one by one. `where` gives the place in the file
    of the link with a given index.
    """
    check_size(size, np.size(weight))
    if size < 1:
        raise InputError("the network has no nodes.")
    if len(labels) not in (0, size):
        raise InputError(f"there are {len(labels):,} labels for {size:,} nodes. Give one for each node.")
    start, end = np.asarray(source, np.int64), np.asarray(target, np.int64)
    with np.errstate(over="ignore", invalid="ignore"):
        value = np.asarray(weight, np.float64)
    if value.ndim != 1 or not start.shape == end.shape == value.shape:
        raise InputError("source, target and weight must be lists of one length.")
    if value.size and (min(start.min(), end.min()) < 0 or max(start.max(), end.max()) >= size):
        raise InputError(f"a link names a node outside 0 to {size - 1}.")
    keep = (start != end) & (value != 0)
    wrong = keep & ~(np.isfinite(value) & (value > 0))
    if wrong.any():
        at = int(wrong.argmax())
        ends = [quoted(labels[node]) if labels else f"node {node}" for node in (start[at], end[at])]
        place = where(at) if where else f"the link from {ends[0]} to {ends[1]}"
        found = "missing or not a number" if np.isnan(value[at]) else f"{value[at]:g}"
        raise InputError(
            f"{place}: the weight is {found}. Weights must be finite and not negative; write 0 for no link."
        )
    back = keep & np.asarray(mutual, bool)
    check_size(size, int(keep.sum() + back.sum()))
    # Undirected repeats are summed once, before mirroring, so that both directions round alike.
    both, shared = _summed(np.maximum(start, end)[back] * size + np.minimum(start, end)[back], value[back])
    keep &= ~back
    pair, total = _summed(
        np.concatenate([end[keep] * size + start[keep], both, both % size * size + both // size]),
        np.concatenate([value[keep], shared, shared]),
    )
    if not np.isfinite(total).all():
        raise InputError("the weights of a repeated link add up to infinity. Scale the weights down.")
    names = tuple(plain(plain(label)[:LABEL_LENGTH]) for label in labels)
    if counts_up(names) or not any(names):
        names = ()
    return Links(size, (pair % size).astype(np.int32), (pair // size).astype(np.int32), total, names)


def in_number_order(names: Sequence[str]) -> list[int]:
    """The indices of the names, sorted by value if all are whole numbers and otherwise left in order."""
    places = range(len(names))
    if all(name.isdecimal() and len(name) < 40 for name in names):
        return sorted(places, key=lambda place: int(names[place]))
    return list(places)


def from_networkx(graph: Any) -> Links:
    """The links of a NetworkX graph, weighted by the edge attribute `weight` (1 where it is absent)."""
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise InputError(f"A NetworkX graph is needed, not {type(graph).__name__}.")
    try:
        check_size(len(graph), graph.number_of_edges())
        given = list(graph)
        nodes = [given[place] for place in in_number_order([str(node) for node in given])]
        index = {node: place for place, node in enumerate(nodes)}
        source, target, weight = [], [], []
        for start, end, value in graph.edges(data="weight", default=1.0):
            source.append(index[start])
            target.append(index[end])
            try:
                weight.append(float(value))
            except (TypeError, ValueError, OverflowError):
                weight.append(np.nan)
        labels = [str(node) for node in nodes]
        return make_links(len(nodes), source, target, weight, labels, mutual=not graph.is_directed())
    except InputError as error:
        raise InputError(f"The NetworkX graph: {error}") from None


def save_links(links: Links, path: Path) -> None:
    """Write an .npz archive that `read_network` reads back as the same links."""
    try:
        with path.open("wb") as stream:
            np.savez_compressed(
                stream,
                size=links.size,
                source=links.source,
                target=links.target,
                weight=links.weight,
                # Labels hold no newline, and one UTF-8 string is far smaller than a padded array.
                label_lines=np.frombuffer("\n".join(links.labels).encode(), np.uint8),
            )
    except OSError as error:
        raise InputError(f"{plain(str(path))}: the file cannot be written ({error.strerror}).") from None
