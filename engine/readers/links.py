"""The one form that every network takes after reading, and its checks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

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
        is_known = np.append(known, -1)[place] == own
        return replace(self, length=np.where(is_known, np.append(lengths.weight, 0)[place], 0.0))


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
    if counts_up(names) or not any(names):
        return ()
    return names


def _mend_weights(weight: NDArray, reading: Reading) -> None:
    """Change missing and negative weights in place, as far as the settings allow."""
    is_missing = np.isnan(weight)
    if reading.missing == "drop" and is_missing.any():
        reading.notes.append(f"Dropped {counted(int(is_missing.sum()), 'missing weight')}.")
        weight[is_missing] = 0
    is_negative = weight < 0
    if not is_negative.any():
        return
    negatives = counted(int(is_negative.sum()), "negative weight")
    if reading.negative == "drop":
        reading.notes.append(f"Dropped {negatives}.")
        weight[is_negative] = 0
    elif reading.negative == "absolute":
        reading.notes.append(f"Removed the sign of {negatives}.")
        weight[is_negative] = -weight[is_negative]


def check_weights(weight: NDArray, where: Place, reading: Reading | None) -> None:
    """Refuse weights that are negative or not finite, or mend them in place as the settings say."""
    if not weight.size or (weight.min() >= 0 and weight.max() < np.inf):
        return
    if reading:
        _mend_weights(weight, reading)
    is_wrong = ~(np.isfinite(weight) & (weight >= 0))
    if not is_wrong.any():
        return
    at = int(is_wrong.argmax())
    value = weight[at]
    found = "missing or not a number" if np.isnan(value) else f"{value:g}"
    advice = "Weights must be finite and not negative; write 0 for no link."
    if reading and np.isnan(value):
        advice = f"Correct it, or set {setting('missing', 'drop')} to leave such links out."
    elif reading and np.isfinite(value):
        negatives = counted(int(np.count_nonzero(weight < 0)), "negative weight")
        advice = (
            f"The file has {negatives} among {np.count_nonzero(weight):,}. "
            f'Set {setting("negative", "drop")} to leave them out, or "absolute" to ignore their sign.'
        )
    raise InputError(f"{where(at)}: the weight is {found}. {advice}")


class _Pairs(NamedTuple):
    """Links, each with the code target * size + source."""

    code: NDArray[np.int64]
    weight: Reals
    length: Reals | None

    def only(self, marks: NDArray[np.bool_]) -> "_Pairs":
        length = None if self.length is None else self.length[marks]
        return _Pairs(self.code[marks], self.weight[marks], length)

    def reversed(self, size: int) -> "_Pairs":
        target, source = np.divmod(self.code, size)
        return self._replace(code=source * size + target)

    def merged(self) -> "_Pairs":
        """Each pair once and in order, with the sum of its weights and the mean of its known lengths."""
        distinct, place = np.unique(self.code, return_inverse=True)

        def total(values: NDArray) -> Reals:
            return np.bincount(place, values, len(distinct)).astype(np.float64, copy=False)

        length = None
        if self.length is not None:
            length = total(self.length) / np.maximum(total(self.length > 0), 1)
        return _Pairs(distinct, total(self.weight), length)

    def is_symmetric(self, size: int) -> bool:
        """Whether merged pairs each have a reverse of the same weight."""
        reverse = self.reversed(size).code
        order = np.argsort(reverse)
        return np.array_equal(reverse[order], self.code) and np.array_equal(self.weight[order], self.weight)


def _joined(*parts: _Pairs) -> _Pairs:
    lengths = [part.length for part in parts if part.length is not None]
    return _Pairs(
        np.concatenate([part.code for part in parts]),
        np.concatenate([part.weight for part in parts]),
        np.concatenate(lengths) if lengths else None,
    )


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
    Raises InputError, which uses `where` to say which link is at fault.
    """
    check_size(size, np.size(weight))
    if size < 1:
        raise InputError("the network has no nodes.")
    names = tidy_labels(labels, size)
    sources = np.asarray(source, np.int64)
    targets = np.asarray(target, np.int64)
    lengths = None
    with np.errstate(over="ignore", invalid="ignore"):
        weights = np.array(weight, np.float64)
        if length is not None:
            lengths = np.nan_to_num(np.asarray(length, np.float64), posinf=0).clip(0)
    shapes = {each.shape for each in (sources, targets, weights, lengths) if each is not None}
    if weights.ndim != 1 or len(shapes) > 1:
        raise InputError("source, target and weight must be lists of one length.")
    if weights.size and (min(sources.min(), targets.min()) < 0 or max(sources.max(), targets.max()) >= size):
        raise InputError(f"a link names a node outside 0 to {size - 1}.")

    def node_name(node: int) -> str:
        if labels:
            return quoted(labels[node])
        return f"node {node}"

    def by_ends(at: int) -> str:
        return f"the link from {node_name(sources[at])} to {node_name(targets[at])}"

    loops = int(np.count_nonzero(np.nan_to_num(weights[sources == targets])))
    weights[sources == targets] = 0
    check_weights(weights, where or by_ends, reading)
    is_two_way = (weights != 0) & np.asarray(mutual, bool)
    is_one_way = (weights != 0) & ~is_two_way
    check_size(size, int(is_one_way.sum() + 2 * is_two_way.sum()))

    one_way = _Pairs(targets * size + sources, weights, lengths).only(is_one_way)
    # Undirected repeats are summed once, before mirroring, so that both directions round alike.
    two_way = _Pairs(np.maximum(sources, targets) * size + np.minimum(sources, targets), weights, lengths)
    two_way = two_way.only(is_two_way).merged()
    pairs = _joined(one_way, two_way, two_way.reversed(size)).merged()
    if not np.isfinite(pairs.weight).all():
        raise InputError("the weights of a repeated link add up to infinity. Scale the weights down.")

    distinct = len(pairs.code) - len(two_way.code)  # An undirected link counts once.
    repeats = int(np.count_nonzero(weights)) - distinct
    if reading and loops:
        reading.notes.append(f"Dropped {counted(loops, 'self-link')}.")
    if reading and repeats:
        reading.notes.append(f"Added the weight of {counted(repeats, 'repeated link')} to that of the first.")
    undirected = not is_one_way.any() or pairs.is_symmetric(size)
    starts = np.cumsum(np.bincount(pairs.code // size + 1, minlength=size + 1), dtype=np.int32)
    return Links(size, starts, (pairs.code % size).astype(np.int32), pairs.weight, undirected, names, pairs.length)


def are_numbers(names: Sequence[str]) -> bool:
    """Whether all the names are whole numbers."""
    return all(name.isdecimal() and len(name) < 40 for name in names)


def in_number_order(names: Sequence[str]) -> list[int]:
    """The indices of the names, sorted by value if all are whole numbers and otherwise left in order."""
    places = range(len(names))
    if are_numbers(names):
        return sorted(places, key=lambda place: int(names[place]))
    return list(places)
