"""Turning a controller's declaration and settings into what the loop calls."""

from __future__ import annotations

import hashlib
from types import FunctionType
from typing import Any, cast

import numpy as np

from engine.control.base import Controller
from engine.loop.electrode import GLOBAL, REGIONAL, Electrode
from engine.loop.site import MEMORY, NotOnRecord, Site
from engine.loop.stimulus import Source
from engine.native import guarded, jit
from engine.native.fingerprint import Survey
from engine.native.struct import Struct
from engine.stepping.cells import Layout
from engine.support.errors import InputError
from engine.support.params import Section
from engine.support.seeds import stream


def _settings_record(controller: type[Controller]) -> type[Struct]:
    """Its parameters as compiled code sees them: a choice is its position, and a flag 0 or 1."""
    fields = {
        each.name: "float" if callable(each.default) or isinstance(each.default, float) else "int"
        for each in controller.parameters
    }
    name = "_".join(["Settings", *(name + kind for name, kind in fields.items())])
    return Struct.BY_NAME.get(name) or type(name, (Struct,), {"__annotations__": fields})


def _kinds(controller: type[Controller]) -> tuple[str, str]:
    return _settings_record(controller).__name__, "Site"


def _guarded(controller: type[Controller]) -> guarded.Guarded:
    current = getattr(controller.current, "py_func", controller.current)  # it may carry numba's decorator
    return guarded.Guarded(cast(FunctionType, current), _kinds(controller))


def controller_kernel(controller: type[Controller]) -> jit.Kernel:
    """A user's controller is compiled with checks, and again whenever anything that it reads has changed."""
    title = f"{controller.name} controller"
    if controller.__module__.startswith(("engine.", "burst_tui.")):
        return jit.kernel(controller.current, title, kinds=_kinds(controller))
    try:
        return _guarded(controller).kernel(title)
    except guarded.UsesRandom:
        raise InputError(
            f"The controller {controller.name} draws from np.random or random, which the scenario's seed does not "
            "decide, so its run would not replay. Use site.noise() or site.uniform()."
        ) from None


def modules_of(controller: type[Controller]) -> set[str]:
    """The names of the modules that hold a user's controller and what its `current` reads."""
    survey = _guarded(controller).survey
    holders = (*controller.__mro__, *survey.functions, *survey.opaque)
    return {getattr(each, "__module__", "") for each in holders} | {each.__name__ for each in survey.modules}


def identity(controller: type[Controller]) -> str:
    """Text that changes with any edit to a user's controller that could change a result."""
    try:
        current = _guarded(controller).identity()
    except InputError:
        current = "does not compile"
    contacts = Survey(getattr(controller.contacts, "__func__", controller.contacts)).facts
    text = repr((current, contacts, controller.both_variables, controller.own_gate))
    return hashlib.sha256(text.encode()).hexdigest()


class Stimulator:
    """One enabled controller. `uniform` says whether each block of neurons gets a single current."""

    def __init__(
        self,
        controller: type[Controller],
        p: Section,
        flags: np.ndarray,
        positions: np.ndarray,
        layout: Layout,
        electrode: Electrode,
        **site: Any,
    ) -> None:
        self.controller = controller
        field, contacts = getattr(p, "field", "global"), controller.contacts(p)
        if field == "local":
            count, column, site_of = layout.size, REGIONAL + electrode.regions, np.arange(layout.size)
        elif field == "regional" and electrode.regions:
            count, column, site_of = layout.regions, REGIONAL, np.arange(layout.size) // layout.region_size
        else:
            count, column = contacts, GLOBAL
            site_of = (np.cumsum(flags) - 1) * contacts // max(1, flags.sum())
        site_of_slot = layout.by_slot(np.where(flags, site_of, count), count, np.int32)
        site_of_block = site_of_slot[layout.block_start].astype(np.int64)
        self.uniform = bool((np.repeat(site_of_block, layout.block_size) == site_of_slot[layout.slot]).all())
        profile = np.zeros((0, count))
        if radius := controller.radius(p):
            distance = positions[:, None] - (np.arange(count) + 0.5) / count
            profile, self.uniform = np.zeros((layout.slots, count)), False
            profile[layout.slot] = flags[:, None] / (1 + (distance / radius) ** 2)
        self.settings = _settings_record(controller)()
        key = stream(electrode.key, controller.name).integers(2**62)
        self.source = Source(
            kernel=controller_kernel(controller).address,
            settings=self.settings.address,
            site=Site(electrode=electrode, dt=electrode.dt, count=count, key=key, **site),
            column=column,
            column_step=column != GLOBAL,
            channels=2 if site["planar"] and controller.both_variables else 1,
            own_gate=controller.own_gate,
            memory=np.zeros((count, MEMORY)),
            values=np.zeros((count + 1, 2)),
            reached=np.bincount(site_of[flags], minlength=count) / max(1, flags.sum()),
            site_of_slot=site_of_slot,
            site_of_block=site_of_block,
            spreads=len(profile) > 0,
            profile=profile,
        )
        self.tune(p)

    def tune(self, p: Section) -> None:
        for each in self.controller.parameters:
            value = getattr(p, each.name)
            setattr(self.settings, each.name, each.choices.index(value) if each.choices else value)

    def fault(self) -> tuple[float, str] | None:
        """When a user's controller stopped working, and a sentence or two that say why."""
        site = self.source.site
        if not site.fault:
            return None
        if site.fault == guarded.ENDLESS:
            return site.fault_time, f"Its loops ran {guarded.MOST_TURNS:,} times in one call, so one seems endless."
        error = guarded.exception_of(site.fault)
        if not isinstance(error, NotOnRecord):
            return site.fault_time, f"It raised {type(error).__name__}: {error}".rstrip(": .") + "."
        longest = (site.electrode.mask - 3 - site.electrode.latency) * site.dt
        why = f"It asked for site.past({site.refused_delay:g}), and only delays from 0 to {longest:g} are on record."
        advice = ' Raise `history`, or make the delay a parameter with unit="time".' if site.refused_delay > 0 else ""
        return site.fault_time, why + advice
