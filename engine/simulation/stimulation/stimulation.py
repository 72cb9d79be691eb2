"""The controllers, the protocol and the electrode of a run, as their settings change."""

from __future__ import annotations

import math

import numpy as np

from engine.control import Controller
from engine.control.pulses import Pulses
from engine.loop import protocol
from engine.native.struct import Floats
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.recording.stateful import Stateful
from engine.simulation.stimulation.implant import Implant
from engine.simulation.stimulation.placement import Placement
from engine.simulation.stimulation.stimulator import Stimulator
from engine.support.params import Section, Values


def _connect(population: RunningPopulation, stimulators: list[Stimulator], is_noisy: bool) -> None:
    """Give a population its controllers. Where currents differ inside a block, list the neurons that can get any."""
    is_uneven = not all(each.placement.uniform for each in stimulators)
    population.stimulus.update(
        controllers=[each.record for each in stimulators], count=len(stimulators), uneven=is_uneven
    )
    if stimulators:
        population.stimulus.probe = stimulators[0].placement.typical_slot
    if not (is_uneven or is_noisy):
        return
    layout = population.layout
    slots = layout.slot
    if not is_noisy:
        slots = slots[np.any([each.placement.is_targeted for each in stimulators], axis=0)]
    block_edges = np.append(layout.block_start, layout.slots)
    population.stimulus.update(reached_slots=slots, reached_before=np.searchsorted(slots, block_edges))
    population.cells.current[:] = 0.0  # The loop no longer writes the currents of neurons that have left the list.


class Stimulation:
    """The controllers listen to the `recorded` population, and each stimulates one of the `populations`.

    `signals` must be given one number for each choice of `protocol.signal`, before any settings are applied.
    """

    def __init__(self, populations: dict[str, RunningPopulation], recorded: RunningPopulation) -> None:
        self.signals: dict[str, Floats] = {}
        self.implant = Implant(recorded.scenario, recorded.electrode)
        self._populations = populations
        self._recorded = recorded
        self._scenario = recorded.scenario
        self._values: Values = recorded.scenario.values
        self.protocol = protocol.Protocol()
        self.stimulators: dict[str, Stimulator] = {}
        self._placement: Placement | None = None  # the latest one, which the next point of a sweep can often use
        self._connected: dict[str, tuple[list[Stimulator], bool]] = {}  # by population: what `_connect` was last given

    def apply(self, values: Values, changed: set[str], step: int) -> None:
        """Take up the settings from a step on. `changed` holds the keys that differ from those before."""
        self._values = values
        had_controllers = bool(self.stimulators)
        self._apply_controllers(values, changed, step)
        changed_tables = {key.partition(".")[0] for key in changed}
        if "protocol" in changed_tables:
            self._apply_protocol(self._scenario.schema.section(values, "protocol"), values["dt"])
        restarts = not had_controllers or "protocol.kind" in changed
        if not self.stimulators:
            self._restart_protocol(0)
        elif restarts:
            self._restart_protocol(step)
        recalibrates = not changed.isdisjoint(("protocol.calibration", "protocol.clock", "protocol.acts_on"))
        self.implant.apply(values, self.protocol, bool(self.stimulators), restarts or recalibrates)
        for each in self.stimulators.values():
            each.record.site.sets_rate = bool(self.implant.law) and values["protocol.acts_on"] == "rate"
        if "electrode" in changed_tables:
            self._apply_electrode(self._scenario.schema.section(values, "electrode"), values["dt"])
        for name, population in self._populations.items():
            own = [each for each in self.stimulators.values() if each.placement.target is population]
            is_noisy = population.stimulus.noise != 0
            if self._connected.get(name) != (own, is_noisy):
                self._connected[name] = (own, is_noisy)
                _connect(population, own, is_noisy)

    def _restart_protocol(self, step: int) -> None:
        self.protocol.update(since=step, engaged=0, gate=0.0, raised=0)

    def _apply_controllers(self, values: Values, changed: set[str], step: int) -> None:
        before = self.stimulators
        self.stimulators = {}
        for controller in self._scenario.acting(values):
            table = f"control.{controller.name}"
            p = self._scenario.schema.section(values, table)
            if earlier := before.get(controller.name):
                moved = {key.removeprefix(f"{table}.") for key in changed if key.startswith(f"{table}.")}
                self.stimulators[controller.name] = self._changed(earlier, p, moved, step) if moved else earlier
            else:
                self.stimulators[controller.name] = self._started(controller, p, step)

    def _changed(self, earlier: Stimulator, p: Section, moved: set[str], step: int) -> Stimulator:
        """A controller that was on, after the settings `moved` have changed. `Controller` says when it restarts."""
        controller = earlier.controller
        may_go_on = moved.isdisjoint(controller.restarted_by) and earlier.has_room_for(p)
        if may_go_on and moved == {"gain"}:
            earlier.apply(p)
            return earlier
        stimulator = self._started(controller, p, step)
        if may_go_on and stimulator.placement.has_sites_of(earlier.placement):
            stimulator.take_over(earlier)
        return stimulator

    def _started(self, controller: type[Controller], p: Section, step: int) -> Stimulator:
        target = self._populations[self._scenario.stimulated_by(controller).name]
        electrode = self._recorded.electrode
        if not (self._placement and self._placement.serves(controller, p, target)):
            self._placement = Placement(controller, p, target, electrode)
        stimulator = Stimulator(controller, p, self._placement, electrode)
        stimulator.record.started = step
        return stimulator

    def _apply_protocol(self, p: Section, dt: float) -> None:
        references = {"order": 1.0, "amplitude": p.reference, "band": p.reference**2}
        self.protocol.update(
            kind=protocol.KINDS.index(p.kind),
            windows=np.array(p.windows, float) / dt,
            window_count=len(p.windows),
            length=p.length / dt,
            interval=p.interval / dt,
            signal=self.signals.get(p.signal, np.full(1, np.nan)),
            is_variance=p.signal == "amplitude",
            reference=references[p.signal],
            floor=p.least if p.kind in protocol.CLINICAL else 0.0,
            **{name: getattr(p, name) for name in ("start", "off", "on", "rise")},
        )

    def _apply_electrode(self, p: Section, dt: float) -> None:
        root = math.sqrt(dt)  # White noise that is held for a step has its strength over this as its size.
        self._recorded.electrode.update(noise=p.noise / root, latency=round(p.latency / dt, 9), artefact=p.artefact)
        for population in self._populations.values():
            population.stimulus.update(noise=p.neuron_noise / root, limit=p.limit or math.inf)

    def continuous_energy(self) -> float:
        """The energy of [control.pulses] without any protocol, or NaN if they are off and were given no gain."""
        table = f"control.{Pulses.name}"
        p = self._scenario.schema.section(self._values, table)
        if running := self.stimulators.get(Pulses.name):
            placement = running.placement
        elif f"{table}.gain" in self._scenario.given and p.target == "all":
            target = self._populations[self._scenario.stimulated_by(Pulses).name]
            placement = Placement(Pulses, p, target, self._recorded.electrode)
        else:
            return math.nan
        return Pulses.energy(p, self._values["dt"]) * placement.mean_square

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        controllers = {name: part for each in self.stimulators.values() for name, part in each.parts().items()}
        return {"protocol": self.protocol, **controllers, **self.implant.parts()}
