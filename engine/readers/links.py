"""The one form that every network takes after reading, and its checks."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.readers.settings import Reading, setting
from engine.readers.text import counted, plain, quoted
from engine.support import limits
from engine.support.errors import InputError

LABEL_LENGTH = 200  # characters
Reals = NDArray[np.float64]
Place = Callable[[int], str]  # where in the file the link or entry with a given index stands


@dataclass(frozen=True, eq=False)
class Links:
    """Directed links sorted by target, then source, with no self-links, zero weights or repeats.

    An undirected link stands in both directions. `make_links` builds one from unchecked data.
    """

    size: int
    starts: NDArray[np.int32]  # the links into node k are those from starts[k] up to starts[k + 1]
    source: NDArray[np.int32]
    weight: Reals
    undirected: bool  # whether each link has a reverse of the same weight
    labels: tuple[str, ...] = ()
    length: Reals | None = None  # of each link's tract, in the file's unit; 0 where the file gives none
    first: int = 0  # the number by which the file calls node 0
    origin: str = "the network"
    notes: tuple[str, ...] = ()  # sentences on how the file was read
    warnings: tuple[str, ...] = ()  # and on what is doubtful

    @cached_property
    def target(self) -> NDArray[np.int32]:
        """Made on demand, because a large connectome is quantised without it."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.starts))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Links)
            and (self.size, self.labels) == (other.size, other.labels)
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("starts", "source", "weight", "length")
            )
        )

    def __hash__(self) -> int:
        return hash((self.size, len(self.weight)))

    def noting(self, *notes: str) -> "Links":
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *warnings: str) -> "Links":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_lengths(self, lengths: "Links") -> "Links":
        """The same links with lengths. A link's length is the weight of the same link in `lengths`."""
        own, known = (each.target.astype(np.int64) * self.size + each.source for each in (self, lengths))
        place = known.searchsorted(own)
        return replace(self, length=np.append(lengths.weight, 0)[place] * (np.append(known, -1)[place] == own))


def check_size(nodes: int, links: int = 0) -> None:
    """Refuse a network beyond the limits. Readers call this as soon as they know either number."""
    if nodes > limits.NEURONS:
        raise InputError(f"the network has {nodes:,} nodes, and the limit is {limits.NEURONS:,}.")
    if links > limits.LINKS:
        raise InputError(f"the network has {links:,} links, and the limit is {limits.LINKS:,}.")


def counts_up(names: Sequence[str]) -> bool:
    """Whether the names only number their places, from 0 or from 1."""
    return any(all(name == str(place) for place, name in enumerate(names, first)) for first in (0, 1))


def tidy_labels(labels: Sequence[str], size: int) -> tuple[str, ...]:
    """Labels that are safe to show, or none if they say no more than the nodes' places."""
    if len(labels) not in (0, size):
        raise InputError(f"there are {len(labels):,} labels for {size:,} nodes. Give one for each node.")
    names = tuple(plain(plain(label)[:LABEL_LENGTH]) for label in labels)
    return () if counts_up(names) or not any(names) else names


def check_weights(weight: NDArray, where: Place, reading: Reading | None) -> None:
    """Refuse weights that are negative or not finite, or mend them in place as the settings say."""
    if not weight.size or (weight.min() >= 0 and weight.max() < np.inf):
        return
    if reading and reading.missing == "drop" and (missing := np.isnan(weight)).any():
        reading.notes.append(f"Dropped {counted(int(missing.sum()), 'missing weight')}.")
        weight[missing] = 0
    count = int((negative := weight < 0).sum())
    if reading and reading.negative != "refuse" and count:
        dropped = reading.negative == "drop"
        reading.notes.append(f"{'Dropped' if dropped else 'Removed the sign of'} {counted(count, 'negative weight')}.")
        weight[negative] = 0 if dropped else -weight[negative]
    if (wrong := ~(np.isfinite(weight) & (weight >= 0))).any():
        value = weight[at := int(wrong.argmax())]
        found = "missing or not a number" if np.isnan(value) else f"{value:g}"
        advice = "Weights must be finite and not negative; write 0 for no link."
        if reading and np.isnan(value):
            advice = f"Correct it, or set {setting('missing', 'drop')} to leave such links out."
        elif reading and np.isfinite(value):
            advice = (
                f"The file has {counted(count, 'negative weight')} among {np.count_nonzero(weight):,}. "
                f'Set {setting("negative", "drop")} to leave them out, or "absolute" to ignore their sign.'
            )
        raise InputError(f"{where(at)}: the weight is {found}. {advice}")


def _merged(pair: NDArray[np.int64], weight: Reals, length: Reals | None) -> tuple[NDArray, Reals, Reals | None]:
    """Each pair once, with the sum of its weights and the mean of its known lengths."""
    distinct, place = np.unique(pair, return_inverse=True)

    def total(values: NDArray) -> Reals:
        return np.bincount(place, values, len(distinct)).astype(np.float64, copy=False)

    return distinct, total(weight), None if length is None else total(length) / np.maximum(total(length > 0), 1)


def make_links(
    size: int,
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike,
    labels: Sequence[str] = (),
    mutual: ArrayLike = False,
    where: Place | None = None,
    length: ArrayLike | None = None,
    reading: Reading | None = None,
) -> Links:
    """Check links and put them in canonical order. Repeats add up.

    `mutual` marks the undirected links, all at once or one by one. `reading` is told what was dropped.
    """
    check_size(size, np.size(weight))
    if size < 1:
        raise InputError("the network has no nodes.")
    names = tidy_labels(labels, size)
    start, end = np.asarray(source, np.int64), np.asarray(target, np.int64)
    with np.errstate(over="ignore", invalid="ignore"):
        value = np.array(weight, np.float64)
        span = None if length is None else np.nan_to_num(np.asarray(length, np.float64), posinf=0).clip(0)
    if value.ndim != 1 or not start.shape == end.shape == value.shape == (value if span is None else span).shape:
        raise InputError("source, target and weight must be lists of one length.")
    if value.size and (min(start.min(), end.min()) < 0 or max(start.max(), end.max()) >= size):
        raise InputError(f"a link names a node outside 0 to {size - 1}.")

    def by_ends(at: int) -> str:
        ends = [quoted(labels[node]) if labels else f"node {node}" for node in (start[at], end[at])]
        return f"the link from {ends[0]} to {ends[1]}"

    loops = np.count_nonzero(np.nan_to_num(value[start == end]))
    value[start == end] = 0
    check_weights(value, where or by_ends, reading)
    back = (value != 0) & np.asarray(mutual, bool)
    ahead = (value != 0) & ~back
    check_size(size, int(ahead.sum() + 2 * back.sum()))
    # Undirected repeats are summed once, before mirroring, so that both directions round alike.
    low, high = np.minimum(start, end)[back], np.maximum(start, end)[back]
    both, shared, spans = _merged(high * size + low, value[back], None if span is None else span[back])
    pair, total, span = _merged(
        np.concatenate([end[ahead] * size + start[ahead], both, both % size * size + both // size]),
        np.concatenate([value[ahead], shared, shared]),
        None if span is None or spans is None else np.concatenate([span[ahead], spans, spans]),
    )
    if not np.isfinite(total).all():
        raise InputError("the weights of a repeated link add up to infinity. Scale the weights down.")
    if reading and loops:
        reading.notes.append(f"Dropped {counted(int(loops), 'self-link')}.")
    if reading and (repeats := int(back.sum() + ahead.sum()) + len(both) - len(pair)):
        reading.notes.append(f"Added the weight of {counted(repeats, 'repeated link')} to that of the first.")
    undirected = not ahead.any()
    if not undirected:
        order = np.argsort(reverse := pair % size * size + pair // size)
        undirected = np.array_equal(reverse[order], pair) and np.array_equal(total[order], total)
    starts = np.cumsum(np.bincount(pair // size + 1, minlength=size + 1), dtype=np.int32)
    return Links(size, starts, (pair % size).astype(np.int32), total, undirected, names, span)


def in_number_order(names: Sequence[str]) -> list[int]:
    """The indices of the names, sorted by value if all are whole numbers and otherwise left in order."""
    places = range(len(names))
    if all(name.isdecimal() and len(name) < 40 for name in names):
        return sorted(places, key=lambda place: int(names[place]))
    return list(places)


def _real(value: Any) -> float:
    """The value of an attribute, or NaN if it is no number."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _length_notes(length: Reals) -> list[str]:
    notes = ['The tract lengths come from the attribute "length".']
    if unusable := int(np.count_nonzero(~np.isfinite(length) | (length < 0))):
        notes.append(f"The length of {counted(unusable, 'link')} is missing or unusable, and was taken as 0.")
    return notes


def from_networkx(graph: object) -> Links:
    """The links of a NetworkX graph, with the edge attributes `weight` (1 where it is absent) and `length`."""
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise InputError(f"A NetworkX graph is needed, not {type(graph).__name__}.")
    try:
        check_size(len(graph), graph.number_of_edges())
        given = list(graph)
        nodes = [given[place] for place in in_number_order([str(node) for node in given])]
        index = {node: place for place, node in enumerate(nodes)}
        source = [index[start] for start, _ in graph.edges()]
        target = [index[end] for _, end in graph.edges()]
        attributes = [each for _, _, each in graph.edges(data=True)]
        weight = [_real(each.get("weight", 1.0)) for each in attributes]
        notes = ['The weights come from the attribute "weight", and are 1 where it is absent.']
        length = None
        if any("length" in each for each in attributes):
            length = np.array([_real(each.get("length")) for each in attributes])
            notes += _length_notes(length)
        labels = [str(node) for node in nodes]
        links = make_links(len(nodes), source, target, weight, labels, mutual=not graph.is_directed(), length=length)
        return replace(links, origin="the NetworkX graph", notes=tuple(notes))
    except InputError as error:
        raise InputError(f"The NetworkX graph: {error}") from None


def to_arrays(links: Links) -> dict[str, NDArray]:
    """Plain arrays from which `from_arrays` makes the same links, with the same notes."""
    account = {"first": links.first, "origin": links.origin, "notes": links.notes, "warnings": links.warnings}
    return {
        "size": np.array(links.size),
        "source": links.source,
        "target": links.target,
        "weight": links.weight,
        # Labels hold no newline, and one UTF-8 string is far smaller than a padded array.
        "label_lines": np.frombuffer("\n".join(links.labels).encode(), np.uint8),
        "account": np.frombuffer(json.dumps(account).encode(), np.uint8),
    } | ({} if links.length is None else {"length": links.length})


def from_arrays(arrays: Mapping[str, NDArray], reading: Reading | None = None) -> Links:
    """The links that `to_arrays` saved. If the arrays are damaged, NumPy's own exceptions are passed on."""
    source, target = (arrays[name].astype(np.int64, casting="same_kind") for name in ("source", "target"))
    weight, size = arrays["weight"].astype(np.float64, casting="same_kind"), int(arrays["size"].item())
    names = arrays["label_lines"].tobytes().decode() if "label_lines" in arrays else ""
    labels = names.split("\n", max(size, 0)) if names else ()
    links = make_links(size, source, target, weight, labels, length=arrays.get("length"), reading=reading)
    if "account" not in arrays:
        return links
    account = json.loads(arrays["account"].tobytes())
    links = replace(links, first=int(account["first"] == 1), origin=plain(account["origin"]))
    return links.noting(*map(plain, account["notes"])).warning(*map(plain, account["warnings"]))


def save_links(links: Links, path: Path) -> None:
    """Write an .npz archive that `read_network` reads back as the same links."""
    try:
        with path.open("wb") as stream:
            np.savez_compressed(stream, allow_pickle=False, **to_arrays(links))
    except OSError as error:
        raise InputError(f"{plain(str(path))}: the file cannot be written ({error.strerror}).") from None
