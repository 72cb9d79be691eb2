"""One controller at work: where its sites lie, and the record through which the loop calls it."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from engine.control.base import Controller
from engine.loop.electrode import GLOBAL, REGIONAL, Electrode
from engine.loop.site import MEMORY, NotOnRecord, Site
from engine.loop.stimulus import Source
from engine.native import guarded
from engine.simulation.groups import Group
from engine.simulation.sources import controller_kernel, settings_record
from engine.simulation.targets import targeted
from engine.stepping.cells import Layout
from engine.support.params import Section
from engine.support.seeds import stream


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


def _profile(radius: float, sites: int, is_targeted: np.ndarray, target: Group) -> np.ndarray:
    """How much of each site's current reaches each neuron, as [slot, site]. It is empty if currents do not spread."""
    if not radius:
        return np.zeros((0, sites))
    site_positions = (np.arange(sites) + 0.5) / sites
    distances = target.network.positions()[:, None] - site_positions
    profile = np.zeros((target.layout.slots, sites))
    profile[target.layout.slot] = is_targeted[:, None] / (1 + (distances / radius) ** 2)
    return profile


@functools.lru_cache(maxsize=64)
def _noise_key(electrode_key: int, controller: str) -> int:
    """Making a generator is slow, and the points of a sweep ask for the same key again and again."""
    return int(stream(electrode_key, controller).integers(2**62))


class Stimulator:
    """A controller with the settings `p`, which listens to an electrode and stimulates the `target` population.

    `uniform` says whether each block of neurons gets a single current. `is_targeted` has a flag for each neuron.
    """

    def __init__(self, controller: type[Controller], p: Section, target: Group, electrode: Electrode) -> None:
        self.controller = controller
        layout = target.layout
        is_theory = target.model is not target.scenario.model
        is_targeted = np.ones(1, bool) if is_theory else targeted(target.scenario, target.network, p)
        self.is_targeted = is_targeted
        sites = _sites_of(p, controller.contacts(p), is_targeted, layout, electrode)
        no_site = sites.count  # One more site, whose current is always 0, stands for the neurons that are left out.
        site_of_slot = layout.by_slot(np.where(is_targeted, sites.of_neuron, no_site), no_site, np.int32)
        site_of_block = site_of_slot[layout.block_start].astype(np.int64)
        profile = _profile(controller.radius(p), sites.count, is_targeted, target)
        spreads = len(profile) > 0
        blocks_have_one_site = np.array_equal(np.repeat(site_of_block, layout.block_size), site_of_slot[layout.slot])
        self.uniform = blocks_have_one_site and not spreads

        is_planar = target.turning is not None
        site = Site(
            electrode=electrode,
            dt=electrode.dt,
            count=sites.count,
            key=_noise_key(electrode.key, controller.name),
            planar=is_planar,
            turning=target.turning or 0.0,
            stages=target.design.stages,
        )
        self.settings = settings_record(controller)()
        self.source = Source(
            kernel=controller_kernel(controller).address,
            settings=self.settings.address,
            site=site,
            column=sites.first_column,
            column_step=sites.first_column != GLOBAL,
            channels=2 if is_planar and controller.both_variables else 1,
            own_gate=controller.own_gate,
            memory=np.zeros((sites.count, MEMORY)),
            values=np.zeros((sites.count + 1, 2)),
            reached=np.bincount(sites.of_neuron[is_targeted], minlength=sites.count) / max(1, is_targeted.sum()),
            site_of_slot=site_of_slot,
            site_of_block=site_of_block,
            spreads=spreads,
            profile=profile,
        )
        self.tune(p)

    def tune(self, p: Section) -> None:
        """Take up new settings, without a restart."""
        for parameter in self.controller.parameters:
            value = getattr(p, parameter.name)
            if parameter.choices:
                value = parameter.choices.index(value)
            setattr(self.settings, parameter.name, value)

    def fault(self) -> tuple[float, str] | None:
        """When a user's controller stopped working, and a sentence or two that say why."""
        site = self.source.site
        return (site.fault_time, _explained(site)) if site.fault else None


def _explained(site: Site) -> str:
    if site.fault == guarded.ENDLESS:
        return f"Its loops ran {guarded.MOST_TURNS:,} times in one call, so one seems endless."
    error = guarded.exception_of(site.fault)
    if not isinstance(error, NotOnRecord):
        return f"It raised {type(error).__name__}: {error}".rstrip(": .") + "."
    oldest_age = site.electrode.mask - 3  # The interpolation needs three samples beyond it.
    longest = (oldest_age - site.electrode.latency) * site.dt
    why = f"It asked for site.past({site.refused_delay:g}), and only delays from 0 to {longest:g} are on record."
    if site.refused_delay > 0:
        return f'{why} Raise `history`, or make the delay a parameter with unit="time".'
    return why
