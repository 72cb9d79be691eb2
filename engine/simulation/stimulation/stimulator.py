"""One controller at work: the record through which the loop calls it."""

from __future__ import annotations

import functools

import numpy as np

from engine.control.base import Controller
from engine.loop.electrode import GLOBAL, Electrode
from engine.loop.site import MEMORY, NotOnRecord, Site
from engine.loop.stimulus import ControllerRecord
from engine.native import guarded
from engine.simulation.stimulation.controller_code import controller_kernel, settings_record
from engine.simulation.stimulation.placement import Placement
from engine.support.params import Section
from engine.support.seeds import stream


@functools.lru_cache(maxsize=64)
def _noise_key(electrode_key: int, controller: str) -> int:
    """Making a generator is slow, and the points of a sweep ask for the same key again and again."""
    return int(stream(electrode_key, controller).integers(2**62))


class Stimulator:
    """A controller with the settings `p`, which listens to an electrode."""

    def __init__(self, controller: type[Controller], p: Section, placement: Placement, electrode: Electrode) -> None:
        self.controller = controller
        self.placement = placement
        target = placement.target
        is_planar = target.turning is not None
        site = Site(
            electrode=electrode,
            dt=electrode.dt,
            count=placement.count,
            key=_noise_key(electrode.key, controller.name),
            planar=is_planar,
            turning=target.turning or 0.0,
            stages=target.spec.stages,
        )
        self.settings = settings_record(controller)()
        self.record = ControllerRecord(
            kernel=controller_kernel(controller).address,
            settings=self.settings.address,
            site=site,
            column=placement.first_column,
            column_step=placement.first_column != GLOBAL,
            channels=2 if is_planar and controller.both_variables else 1,
            own_gate=controller.own_gate,
            memory=np.zeros((placement.count, MEMORY)),
            values=np.zeros((placement.count + 1, 2)),
            reached=placement.reached,
            site_of_slot=placement.site_of_slot,
            site_of_block=placement.site_of_block,
            spreads=placement.spreads,
            profile=placement.profile,
        )
        self.apply(p)

    def apply(self, p: Section) -> None:
        """Take up new settings, without a restart."""
        for parameter in self.controller.parameters:
            value = getattr(p, parameter.name)
            if parameter.choices:
                value = parameter.choices.index(value)
            setattr(self.settings, parameter.name, value)

    def fault(self) -> tuple[float, str] | None:
        """When a user's controller stopped working, and a sentence or two that say why."""
        site = self.record.site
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
