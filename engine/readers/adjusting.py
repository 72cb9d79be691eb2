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


def report(read: Links, used: Links) -> tuple[str, ...]:
    """Sentences on what was read, and on how it became the network that is used."""
    count = len(read.weight) // (1 + read.undirected)
    links = counted(count, "undirected link" if read.undirected else "directed link") if count else "no links"
    if count:
        low, high = read.weight.min(), read.weight.max()
        links += f", with the weight {low:.6g}" if low == high else f", with weights from {low:.6g} to {high:.6g}"
    return (f"Read {read.origin}: {counted(read.size, 'node')} and {links}.", *used.notes)


def both_ways(links: Links) -> Links:
    """Undirected links. A pair that is linked in both directions gets the mean of the two weights."""
    if links.undirected:
        return links
    source, target = links.source.astype(np.int64), links.target.astype(np.int64)
    weight = links.weight / (1 + returned(source, target, np.ones(len(source), bool)))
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
    """The network with its unlinked nodes kept and remarked on, or dropped."""
    if not len(links.weight):
        return links.warning("The network has no links, so its nodes do not act on each other.")
    kept = np.flatnonzero(marks := linked(links))
    if not (idle := links.size - len(kept)):
        return links
    if choice == "keep":
        remark = (
            f"{idle:,} of the {links.size:,} nodes {'has' if idle == 1 else 'have'} no links. "
            f"To keep only the other {len(kept):,}, set {setting('unlinked', 'drop')}."
        )
        return links.warning(remark) if idle > MANY_UNLINKED * links.size else links.noting(remark)
    return replace(
        links,
        size=len(kept),
        starts=np.append(links.starts[kept], links.starts[-1:]),
        source=(np.cumsum(marks, dtype=np.int32) - 1)[links.source],
        labels=tuple(links.labels[node] if links.labels else str(node + links.first) for node in kept.tolist()),
    ).noting(f"Dropped {counted(idle, 'node')} without links, which leaves {len(kept):,}.")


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
        usual = USUAL_WEIGHTS[0] <= links.weight.max() <= USUAL_WEIGHTS[1]
        return links if usual else links.warning(scale_advice(links))
    weight = (
        np.ones(len(links.weight)) if scale == "binary" else np.log1p(links.weight) if scale == "log" else links.weight
    )
    weight = np.maximum(weight / weight.max(), np.finfo(float).tiny)
    note = f"With {setting('scale', scale)}, the weights go from {weight.min():.6g} to 1."
    return replace(links, weight=weight).noting(note)
