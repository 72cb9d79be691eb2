"""The patterns of links that only a projection has. Most can join populations of any sizes.

Their settings `p` also hold `size` and `sources`, which count the targets and the sources, and `is_recurrent`.
"""

from __future__ import annotations

import numpy as np

from engine.networks.pairs import distinct
from engine.networks.sparse import SparseNetwork
from engine.readers.links import Links
from engine.support.params import Param, Section, only_with


def _setting(pattern: str, name: str, default: object, doc: str, **more: object) -> Param:
    doc = f"for {pattern}: {doc}"
    return Param(name, default, doc, live=False, idle=only_with("pattern", pattern), **more)  # type: ignore[arg-type]


FILE = _setting("file", "file", "", "a matrix or an edge list; once read, `links` holds it", kind="path")


def _partners(p: Section) -> int:
    """How many sources a target can have. No neuron is linked to itself."""
    if p.is_recurrent:
        return int(p.sources - 1)
    return int(p.sources)


class _ListedPattern(SparseNetwork):
    joins_any_sizes = True

    def _use(self, source: np.ndarray, target: np.ndarray) -> None:
        self.source = source.astype(np.int32)
        self.target = target.astype(np.int32)
        self.weight = np.ones(len(source))

    def _use_pairs(self, p: Section, pairs: np.ndarray) -> None:
        """Each pair is the target times `_partners`, plus the place of the source among the target's partners."""
        target, source = np.divmod(np.sort(pairs), max(_partners(p), 1))
        if p.is_recurrent:  # The partners are numbered without the target itself.
            source = np.where(source < target, source, source + 1)
        self._use(source, target)


class RandomPairs(_ListedPattern):
    kind = "random"
    parameters = (_setting(kind, "density", 0.1, "the share of the pairs that are linked", low=0, high=1),)

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        self._use_pairs(p, rng.choice(p.size * _partners(p), self.link_count(p, links), replace=False))

    @staticmethod
    def link_count(p: Section, links: Links | None) -> int:
        return round(float(p.density * p.size * _partners(p)))


class FixedInputs(_ListedPattern):
    """Each target draws the same number of different sources."""

    kind = "inputs"
    parameters = (_setting(kind, "inputs", 4, "the number of random sources that each target has", low=1),)

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        partners = _partners(p)
        first_pairs = np.repeat(np.arange(p.size), p.inputs) * partners

        def draw(entries: np.ndarray) -> np.ndarray:
            return first_pairs[entries] + rng.integers(partners, size=len(entries))

        if 2 * p.inputs <= partners:
            self._use_pairs(p, distinct(len(first_pairs), draw))
        else:  # Most draws would hit a source that is taken.
            shuffled = rng.random((p.size, partners)).argsort(axis=1)
            self._use_pairs(p, first_pairs + shuffled[:, : p.inputs].ravel())

    @staticmethod
    def link_count(p: Section, links: Links | None) -> int:
        return int(p.size * p.inputs)

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        if p.inputs > _partners(p):
            return f"inputs = {p.inputs}, but a target can have only {_partners(p)} different sources."
        return ""


class Shuffles(_ListedPattern):
    """Every neuron has as many links in as out. A link may be doubled, or join a neuron to itself."""

    kind = "shuffles"
    parameters = (_setting(kind, "shuffles", 4, "how often the sources are dealt out, one to each target", low=1),)
    joins_any_sizes = False

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        source = np.concatenate([rng.permutation(p.size) for _ in range(p.shuffles)])
        self._use(source, np.tile(np.arange(p.size), p.shuffles))

    @staticmethod
    def link_count(p: Section, links: Links | None) -> int:
        return int(p.size * p.shuffles)


class Offsets(_ListedPattern):
    kind = "offsets"
    parameters = (_setting(kind, "offsets", (0,), "neuron i hears neuron i + offset, round a ring", kind="offsets"),)
    joins_any_sizes = False

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        target = np.repeat(np.arange(p.size), len(p.offsets))
        self._use((target + np.tile(p.offsets, p.size)) % p.size, target)

    @staticmethod
    def link_count(p: Section, links: Links | None) -> int:
        return int(p.size * len(p.offsets))

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        return "" if p.offsets else "offsets is empty. Give at least one, such as [0, 1]."


class WrittenLinks(_ListedPattern):
    """The scenario itself holds the links."""

    kind = "file"
    parameters = (
        FILE,
        _setting(
            kind, "links", (), "each link's [source, target, weight], and any delay of its own", low=0, kind="links"
        ),
    )

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        source, target, weight, delay = np.array([(*link, 0.0)[:4] for link in p.links]).T
        self._use(source, target)
        self.weight = weight
        if delay.any():
            self.delay = delay

    @staticmethod
    def link_count(p: Section, links: Links | None) -> int:
        return len(p.links)

    @staticmethod
    def complaint(p: Section, links: Links | None) -> str:
        if not p.links:
            return 'file must name a matrix or an edge list, because the pattern is "file".'
        for source, target, *_ in p.links:
            if source >= p.sources or target >= p.size:
                return (
                    f"links has one from {source} to {target}, but the sources go from 0 to {p.sources - 1}, "
                    f"and the targets from 0 to {p.size - 1}."
                )
        return ""


LISTED_PATTERNS = (RandomPairs, FixedInputs, Shuffles, Offsets, WrittenLinks)
