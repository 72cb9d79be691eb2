"""The settings of a circuit's projection, and the links that its pattern gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.support.params import Param, Section, rounded

PATTERN = Param(
    "pattern",
    "all",
    "which neurons are linked; without it, a key of one pattern chooses that",
    live=False,
    choices=("all", "random", "offsets", "file"),
    kind="choice",
)
FILE = Param("file", "", "for file: a matrix or an edge list; once read, `links` holds it", live=False, kind="path")
PARAMETERS = (
    PATTERN,
    Param("density", 0.1, "for random: the share of the pairs that are linked", low=0, high=1, live=False),
    Param("offsets", (0,), "for offsets: neuron i hears neuron i + offset, round a ring", live=False, kind="offsets"),
    FILE,
    Param("links", (), "for file: the [source, target, weight] of each link", low=0, live=False, kind="links"),
    Param("normalise", False, "divide each neuron's input by its number of in-links", live=False),
    Param("carries", "spikes", "what the source sends", live=False, choices=("spikes", "gate")),
    Param("strength", lambda m: m.coupling, "conductance of a link at an open gate or a spike's peak", "g", "gain", 0),
    Param("reversal", 0.0, "reversal potential", "E", "field", step=5.0),
    Param("delay", 0.0, "time that a signal takes", "tau", "time", 0),
    Param("rise", 0.0, "for spikes: time constant with which the conductance opens", "", "time", 0),
    Param("decay", lambda m: rounded(m.period / 10), "for spikes: time constant of its closing", "", "time", 1e-6),
)
# The source's model gives the default.
THRESHOLD = Param("threshold", None, "for spikes: the level that the source rises through", "", "field", kind="float")
# The settings that have an effect only under one choice of `pattern` or `carries`.
USED_BY = {
    "random": ("density",),
    "offsets": ("offsets",),
    "file": ("file", "links"),
    "spikes": ("rise", "decay", "threshold"),
}


class LinkList(NamedTuple):
    """One entry for each link. Neurons are counted from 0 in their own population."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray


def _partners(p: Section, sources: int) -> int:
    """How many sources a target can have. No neuron is linked to itself."""
    if p.source == p.target:
        return sources - 1
    return sources


def link_count(p: Section, sources: int, targets: int) -> int:
    """The number of single links. The pattern `all` needs none."""
    if p.pattern == "random":
        return round(p.density * targets * _partners(p, sources))
    if p.pattern == "offsets":
        return targets * len(p.offsets)
    if p.pattern == "file":
        return len(p.links)
    return 0


def complaint(p: Section, sources: int, targets: int) -> str:
    """Why these settings give no links, or "". The text starts with a key's name."""
    if p.pattern == "offsets" and sources != targets:
        return f'pattern = "offsets" needs populations of one size, but these have {sources} and {targets} neurons.'
    if p.pattern == "offsets" and not p.offsets:
        return "offsets is empty. Give at least one, such as [0, 1]."
    if p.pattern != "file":
        return ""
    if not p.links:
        return 'file must name a matrix or an edge list, because the pattern is "file".'
    for source, target, _ in p.links:
        if source >= sources or target >= targets:
            return (
                f"links has one from {source} to {target}, but {p.source} has the neurons 0 to {sources - 1}, "
                f"and {p.target} 0 to {targets - 1}."
            )
    return ""


def links_of(p: Section, sources: int, targets: int, rng: np.random.Generator) -> LinkList | None:
    """The single links, or None for the pattern `all`."""
    if p.pattern == "all":
        return None
    if p.pattern == "file":
        source, target, weight = np.array(p.links).T
        return LinkList(source.astype(np.int32), target.astype(np.int32), weight)
    if p.pattern == "offsets":
        target = np.repeat(np.arange(targets), len(p.offsets))
        source = (target + np.tile(p.offsets, targets)) % sources
    else:
        partners = _partners(p, sources)
        pairs = np.sort(rng.choice(targets * partners, link_count(p, sources, targets), replace=False))
        target, source = np.divmod(pairs, max(partners, 1))
        if p.source == p.target:  # The partners are numbered without the target itself.
            source = np.where(source < target, source, source + 1)
    return LinkList(source.astype(np.int32), target.astype(np.int32), np.ones(len(source)))
