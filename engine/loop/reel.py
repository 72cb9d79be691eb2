"""Two kernels that stand in for a controller's own: one notes its currents, and the other gives noted ones back."""

from __future__ import annotations

from engine.loop.site import Site
from engine.native.primitives import call, compiled
from engine.native.struct import Float32s, Struct


class Reel(Struct):
    """One controller's currents during some steps, as they were at the start of each."""

    kernel: int  # the controller's own, like the next two
    settings: int
    own_gate: int
    channels: int
    first_step: int
    currents: Float32s  # [step, site, channel]


@compiled
def _place(reel: Reel, site: Site) -> int:
    steps = site.electrode.step - reel.first_step
    return (steps * site.count + site.index) * reel.channels + site.channel


@compiled
def record_current(reel: Reel, site: Site) -> float:
    current = call(reel.kernel, reel.settings, site)
    if not reel.own_gate:
        current *= site.gate
    if site.fresh:
        reel.currents[_place(reel, site)] = current
    return current


@compiled
def play_current(reel: Reel, site: Site) -> float:
    return float(reel.currents[_place(reel, site)])
