"""Turning a controller's declaration and settings into what the loop calls."""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.control.base import Controller
from engine.control.site import MEMORY, Site
from engine.loop.cells import Layout
from engine.loop.electrode import GLOBAL, REGIONAL, Electrode
from engine.loop.stimulus import Source
from engine.native import jit
from engine.native.struct import Struct


def _settings_record(controller: type[Controller]) -> type[Struct]:
    """Its parameters as compiled code sees them: a choice is its position, and a flag 0 or 1."""
    fields = {
        each.name: "float" if callable(each.default) or isinstance(each.default, float) else "int"
        for each in controller.parameters
    }
    name = "_".join(["Settings", *(name + kind for name, kind in fields.items())])
    return Struct.BY_NAME.get(name) or type(name, (Struct,), {"__annotations__": fields})


def controller_kernel(controller: type[Controller]) -> jit.Kernel:
    kinds = (_settings_record(controller).__name__, "Site")
    return jit.kernel(controller.current, f"{controller.name} controller", kinds=kinds)


class Stimulator:
    """One enabled controller. `uniform` says whether each block of neurons gets a single current."""

    def __init__(
        self,
        controller: type[Controller],
        p: Any,
        flags: np.ndarray,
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
        self.settings = _settings_record(controller)()
        self.source = Source(
            kernel=controller_kernel(controller).address,
            settings=self.settings.address,
            site=Site(electrode=electrode, dt=electrode.dt, count=count, **site),
            column=column,
            column_step=column != GLOBAL,
            channels=2 if site["planar"] and controller.both_variables else 1,
            own_gate=controller.own_gate,
            memory=np.zeros((count, MEMORY)),
            values=np.zeros((count + 1, 2)),
            reached=np.bincount(site_of[flags], minlength=count) / max(1, flags.sum()),
            site_of_slot=site_of_slot,
            site_of_block=site_of_block,
        )
        self.tune(p)

    def tune(self, p: Any) -> None:
        for each in self.controller.parameters:
            value = getattr(p, each.name)
            setattr(self.settings, each.name, each.choices.index(value) if each.choices else value)
