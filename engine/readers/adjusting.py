"""What may be done to a network once it is read, and the account of it that the user sees."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.readers.edges import returned
from engine.readers.links import Links, make_links
from engine.readers.settings import setting
from engine.readers.text import counted

MANY_UNLINKED = 0.1  # If a larger share of the nodes is unlinked, the user gets a warning instead of a note.
USUAL_WEIGHTS = (0.01, 100.0)  # the couplings of the presets suit a largest weight near 1


def _links_in_words(links: Links) -> str:
    if not len(links.weight):
        return "no links"
    if links.undirected:
        count = counted(len(links.weight) // 2, "undirected link")
    else:
        count = counted(len(links.weight), "directed link")
    low = links.weight.min()
    high = links.weight.max()
    if low == high:
        return f"{count}, with the weight {low:.6g}"
    return f"{count}, with weights from {low:.6g} to {high:.6g}"


def report(read: Links, used: Links) -> tuple[str, ...]:
    """Sentences on what was read, and on how it became the network that is used."""
    return (f"Read {read.origin}: {counted(read.size, 'node')} and {_links_in_words(read)}.", *used.notes)


def both_ways(links: Links) -> Links:
    """Undirected links. A pair that is linked in both directions gets the mean of the two weights."""
    if links.undirected:
        return links
    source = links.source.astype(np.int64)
    target = links.target.astype(np.int64)
    is_returned = returned(source, target, np.ones(len(source), bool))
    weight = np.where(is_returned, links.weight / 2, links.weight)
    made = make_links(links.size, source, target, weight, links.labels, mutual=True, length=links.length)
    note = "Each link acts both ways, and a pair that is given in both directions has the mean of its two weights."
    return replace(made, first=links.first, origin=links.origin, notes=(*links.notes, note), warnings=links.warnings)


def linked(links: Links) -> NDArray[np.bool_]:
    """Which nodes have a link, in or out."""
    marks = np.diff(links.starts) > 0
    if not marks.all():
        marks[links.source] = True
    return marks


def with_unlinked(links: Links, choice: str) -> Links:
    """The network with its unlinked nodes kept and remarked on, or dropped. `choice` is "keep" or "drop"."""
    if not len(links.weight):
        return links.warning("The network has no links, so its nodes do not act on each other.")
    is_linked = linked(links)
    kept = np.flatnonzero(is_linked)
    unlinked = links.size - len(kept)
    if not unlinked:
        return links
    if choice == "keep":
        verb = "has" if unlinked == 1 else "have"
        remark = (
            f"{unlinked:,} of the {links.size:,} nodes {verb} no links. "
            f"To keep only the other {len(kept):,}, set {setting('unlinked', 'drop')}."
        )
        return remarking_on_unlinked(links, unlinked, remark)
    new_number = np.cumsum(is_linked, dtype=np.int32) - 1
    return replace(
        links,
        size=len(kept),
        starts=np.append(links.starts[kept], links.starts[-1:]),
        source=new_number[links.source],
        labels=tuple(links.labels[node] if links.labels else str(node + links.first) for node in kept.tolist()),
    ).noting(f"Dropped {counted(unlinked, 'node')} without links, which leaves {len(kept):,}.")


def remarking_on_unlinked(links: Links, unlinked: int, remark: str) -> Links:
    """The remark is a warning if many nodes are unlinked, and otherwise a note."""
    if unlinked > MANY_UNLINKED * links.size:
        return links.warning(remark)
    return links.noting(remark)


def scale_advice(links: Links) -> str:
    return (
        f"The network's largest weight is {links.weight.max():.6g}, and each weight multiplies the coupling. "
        f"To make the largest 1, set {setting('scale', 'max')}."
    )


def scaled(links: Links, scale: str) -> Links:
    """The network with its weights on the chosen scale. Without one, weights far from 1 earn a warning."""
    if not len(links.weight):
        return links
    if scale == "none":
        lowest, highest = USUAL_WEIGHTS
        if lowest <= links.weight.max() <= highest:
            return links
        return links.warning(scale_advice(links))
    weight = links.weight
    if scale == "binary":
        weight = np.ones(len(weight))
    elif scale == "log":
        weight = np.log1p(weight)
    weight = np.maximum(weight / weight.max(), np.finfo(float).tiny)
    note = f"With {setting('scale', scale)}, the weights go from {weight.min():.6g} to 1."
    return replace(links, weight=weight).noting(note)
