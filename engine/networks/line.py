"""Neurons at random places on a line, linked more often the nearer they lie: Kromer and Tass (2024)."""

import numpy as np

from engine.networks.base import COUPLING, DELAY, size_param
from engine.networks.pairs import NO_CODE, distinct
from engine.networks.sparse import SparseNetwork
from engine.readers.links import Links
from engine.support.params import Param, Section


class RandomLine(SparseNetwork):
    """Each link has the weight 1/N, and the neurons are numbered along the line."""

    kind = "line"
    parameters = (
        size_param(1000, 2),
        COUPLING,
        DELAY,
        Param("density", 0.07, "share of the ordered pairs that are linked", low=0, high=0.25, live=False),
        Param(
            "reach", 0.4, "the chance of a link falls by e over this share of the line", low=0.2, high=100, live=False
        ),
    )

    def __init__(self, p: Section, links: Links | None, rng: np.random.Generator) -> None:
        super().__init__(p, links, rng)
        self.normalise = False
        self.places = np.sort(rng.random(p.size))

        def draw(entries: np.ndarray) -> np.ndarray:
            one, other = rng.integers(p.size, size=(2, len(entries)))
            chance = np.exp(-np.abs(self.places[one] - self.places[other]) / p.reach)
            is_linked = (one != other) & (rng.random(len(entries)) < chance)
            return np.where(is_linked, one * p.size + other, NO_CODE)

        codes = distinct(round(self.link_count(p, links)), draw)
        self.source, self.target = np.divmod(codes, p.size)
        self.weight = np.full(len(self.source), 1 / p.size)

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size,)

    def positions(self) -> np.ndarray:
        return self.places

    @staticmethod
    def link_count(p: Section, links: Links | None) -> float:
        return float(p.density * p.size * (p.size - 1))
