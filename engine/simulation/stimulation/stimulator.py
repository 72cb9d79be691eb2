"""One controller at work: the record through which the loop calls it."""

from __future__ import annotations

import functools

import numpy as np

from engine.control.base import Controller
from engine.control.state import is_array, starting_state, state_sizes
from engine.loop.electrode import GLOBAL, Electrode
from engine.loop.reel import Reel
from engine.loop.site import MEMORY, NotOnRecord, Site
from engine.loop.stimulus import ControllerRecord
from engine.native import guarded
from engine.native.jit import Kernel
from engine.simulation.recording.stateful import Stateful
from engine.simulation.stimulation.controller_code import controller_kernel, settings_record, site_record, state_record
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
        site = site_record(controller)(
            electrode=electrode,
            dt=electrode.dt,
            count=placement.count,
            key=_noise_key(electrode.key, controller.name),
            planar=is_planar,
            turning=target.turning or 0.0,
            stages=target.spec.stages,
        )
        self._sizes: dict[str, int] = {}
        if controller.state:
            self._start_state(p, site)
        self.settings = settings_record(controller)()
        self._kernel = controller_kernel(controller).address
        self.record = ControllerRecord(
            kernel=self._kernel,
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

    def _start_state(self, p: Section, site: Site) -> None:
        start = starting_state(self.controller, p, site.dt)
        self._sizes = {name: len(each) for name, each in start.items()}
        row = np.concatenate(list(start.values()))
        self.named = state_record(self.controller)(
            numbers=np.tile(row, (site.count, 1)),
            width=len(row),
            starts=np.cumsum([0, *self._sizes.values()]),
            row=site.view_of("index").view(np.int64),
        )
        site.state = self.named

    def places_of(self, name: str) -> np.ndarray:
        """Where a part of the named state lies in `named.numbers`, as [site, element]."""
        start = self.named.starts[list(self._sizes).index(name)]
        return start + np.add.outer(self.named.width * np.arange(self.placement.count), np.arange(self._sizes[name]))

    def has_room_for(self, p: Section) -> bool:
        """Whether its named state has the same sizes under other settings."""
        return state_sizes(self.controller, p, self.record.site.dt) == self._sizes

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        table = f"control.{self.controller.name}"
        if self.controller.state:
            return {table: self.record, f"{table} state": self.named}
        return {table: self.record}

    def take_over(self, earlier: Stimulator) -> None:
        """Go on with the clock, the memory and the state of one that has the same sites and sizes."""
        for own, other in zip(self.parts().values(), earlier.parts().values(), strict=True):
            own.restore(other.state())

    def apply(self, p: Section) -> None:
        """Take up new settings, without a restart."""
        for parameter in self.controller.parameters:
            value = getattr(p, parameter.name)
            if parameter.choices:
                value = parameter.choices.index(value)
            setattr(self.settings, parameter.name, value)

    def put_behind(self, kernel: Kernel, reel: Reel) -> None:
        """From now on the loop calls kernel(reel, site), which may call the controller in turn."""
        reel.update(
            kernel=self._kernel,
            settings=self.settings.address,
            own_gate=self.controller.own_gate,
            channels=self.record.channels,
        )
        self._reel = reel  # The record holds only its address.
        self.record.update(kernel=kernel.address, settings=reel.address, own_gate=True)

    def _arrays(self) -> dict[str, int]:
        return {name: size for name, size in self._sizes.items() if is_array(self.controller.state[name])}

    def fault(self) -> tuple[float, str] | None:
        """When a user's controller stopped working, and a sentence or two that say why."""
        site = self.record.site
        return (site.fault_time, _explained(site, self._arrays())) if site.fault else None


def _explained(site: Site, arrays: dict[str, int]) -> str:
    """`arrays` holds the length of each array in the named state."""
    if site.fault == guarded.ENDLESS:
        return f"Its loops ran {guarded.MOST_TURNS:,} times in one call, so one seems endless."
    error = guarded.exception_of(site.fault)
    if not isinstance(error, NotOnRecord):
        sentences = [f"It raised {type(error).__name__}: {error}".rstrip(": .") + "."]
        if isinstance(error, IndexError):
            sentences += [f"site.state.{name} has the length {size}." for name, size in arrays.items()]
        return " ".join(sentences)
    oldest_age = site.electrode.mask - 3  # The interpolation needs three samples beyond it.
    longest = (oldest_age - site.electrode.latency) * site.dt
    why = f"It asked for site.past({site.refused_delay:g}), and only delays from 0 to {longest:g} are on record."
    if site.refused_delay > 0:
        return f'{why} Raise `history`, or make the delay a parameter with unit="time".'
    return why
