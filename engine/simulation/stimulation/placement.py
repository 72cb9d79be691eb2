"""Where a controller's sites lie, and which neurons each of them reaches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.control.base import TARGETING, Controller
from engine.control.biphasic import STRENGTH_SPREAD
from engine.loop.electrode import GLOBAL, REGIONAL, Electrode
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.stimulation.targets import strengths, targeted
from engine.stepping.cells import Layout
from engine.support.params import Section


@dataclass(frozen=True)
class _Sites:
    """A site is a set of neurons for which the controller is asked once."""

    count: int
    first_column: int  # the electrode's column that site 0 measures
    of_neuron: np.ndarray


def _sites_of(p: Section, contacts: int, is_targeted: np.ndarray, layout: Layout, electrode: Electrode) -> _Sites:
    """A site for each neuron or region that has its own field, and otherwise one for each contact."""
    field = getattr(p, "field", "global")
    neurons = np.arange(layout.size)
    if field == "local":
        return _Sites(layout.size, REGIONAL + electrode.regions, neurons)
    if field == "regional" and electrode.regions:
        return _Sites(layout.regions, REGIONAL, neurons // layout.region_size)
    rank_among_targeted = np.cumsum(is_targeted) - 1
    return _Sites(contacts, GLOBAL, rank_among_targeted * contacts // max(1, is_targeted.sum()))


def _strength_spread(controller: type[Controller], p: Section) -> float:
    return float(p.strength_spread) if STRENGTH_SPREAD in controller.parameters else 0.0


def _profile(
    controller: type[Controller], p: Section, sites: _Sites, is_targeted: np.ndarray, target: RunningPopulation
) -> np.ndarray:
    """How much of each site's current reaches each neuron, as [slot, site].

    It is empty if each neuron simply gets that of its own site.
    """
    radius = controller.radius(p)
    spread = _strength_spread(controller, p)
    if not (radius or spread):
        return np.zeros((0, sites.count))
    shares = _by_distance(radius, sites.count, target) if radius else sites.of_neuron[:, None] == np.arange(sites.count)
    profile = np.zeros((target.layout.slots, sites.count))
    profile[target.layout.slot] = strengths(target, is_targeted, spread)[:, None] * shares
    return profile


def _by_distance(radius: float, sites: int, target: RunningPopulation) -> np.ndarray:
    """The share of each site's current that spreads to each neuron, as [neuron, site]."""
    site_positions = (np.arange(sites) + 0.5) / sites
    size = target.layout.size
    positions = target.network.positions() if target.network else (np.arange(size) + 0.5) / size
    distances = positions[:, None] - site_positions
    return np.asarray(1 / (1 + (distances / radius) ** 2))


def _choices(controller: type[Controller], p: Section) -> tuple[object, ...]:
    """All of a controller's settings that decide a placement."""
    targeting = (getattr(p, each.name) for each in TARGETING)
    return (
        getattr(p, "field", "global"),
        controller.contacts(p),
        controller.radius(p),
        _strength_spread(controller, p),
        *targeting,
    )


class Placement:
    """The sites of a controller with the settings `p`, which listens to an electrode and stimulates the `target`.

    `uniform` says whether each block of neurons gets a single current. `is_targeted` has a flag for each neuron. The
    other arrays are those of `ControllerRecord`.
    """

    def __init__(
        self, controller: type[Controller], p: Section, target: RunningPopulation, electrode: Electrode
    ) -> None:
        self.target = target
        self._choices = _choices(controller, p)
        layout = target.layout
        is_theory = target.model is not target.described.model
        is_targeted = np.ones(1, bool) if is_theory else targeted(target, p)
        self.is_targeted = is_targeted
        sites = _sites_of(p, controller.contacts(p), is_targeted, layout, electrode)
        self.count = sites.count
        self.first_column = sites.first_column
        self.reached = np.bincount(sites.of_neuron[is_targeted], minlength=sites.count) / max(1, is_targeted.sum())
        no_site = sites.count  # One more site, whose current is always 0, stands for the neurons that are left out.
        self.site_of_slot = layout.by_slot(np.where(is_targeted, sites.of_neuron, no_site), no_site, np.int32)
        self.site_of_block = self.site_of_slot[layout.block_start].astype(np.int64)
        self.profile = _profile(controller, p, sites, is_targeted, target)
        self.spreads = len(self.profile) > 0
        by_block = np.repeat(self.site_of_block, layout.block_size)
        self.uniform = np.array_equal(by_block, self.site_of_slot[layout.slot]) and not self.spreads

    @property
    def typical_slot(self) -> int:
        """That of a stimulated neuron: the first one or, if currents spread, the best reached by site 0."""
        if self.spreads:
            return int(self.profile[:, 0].argmax())
        return int(self.target.layout.slot[self.is_targeted.argmax()])

    @property
    def mean_square(self) -> float:
        """That of the neurons' currents, while every site gives a current of 1."""
        if self.spreads:
            return float(np.sum(self.profile.sum(axis=1) ** 2) / self.target.layout.size)
        return float(self.is_targeted.mean())

    def has_sites_of(self, other: Placement) -> bool:
        """Whether each site measures the same field as in another placement, and has the same neurons."""
        is_alike = (self.target, self.count, self.first_column) == (other.target, other.count, other.first_column)
        return is_alike and np.array_equal(self.site_of_slot, other.site_of_slot)

    def serves(self, controller: type[Controller], p: Section, target: RunningPopulation) -> bool:
        """Whether another controller would be placed alike. Hubs can change, since the links can be edited."""
        return target is self.target and p.target != "hubs" and _choices(controller, p) == self._choices
