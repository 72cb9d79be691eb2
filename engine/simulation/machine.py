"""The loop's parts, put together for a scenario, with the settings that change mid-run."""

from __future__ import annotations

import ctypes
import math
import threading
import time
from typing import Any

import numpy as np

from engine.loop import driver, meter, protocol
from engine.loop.background import Background
from engine.loop.electrode import REGIONAL, Electrode
from engine.loop.hooks import Readout
from engine.loop.stimulus import USES, Stimulus
from engine.loop.totals import Totals
from engine.models.base import Model, equations_of
from engine.native import jit
from engine.networks.all_to_all import AllToAll
from engine.networks.plastic import PlasticWiring
from engine.scenario.scenario import Scenario
from engine.simulation import wiring
from engine.simulation.crew import Crew
from engine.simulation.observers.base import Observer, Parts
from engine.simulation.outcomes import outcome_of
from engine.simulation.sources import Stimulator
from engine.simulation.starting import first_values
from engine.simulation.targets import targeted
from engine.simulation.trace import columns_with
from engine.stepping.cells import MOST_SUBSTEPS, Design, Layout
from engine.stepping.population import Population
from engine.stepping.rules import Peak, differ_only_in_levels
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT
from engine.support.errors import StepTooLong
from engine.support.params import Section, Values, show
from engine.support.seeds import stream

State = dict[str, np.ndarray]

STAGGERED_REACH = 4  # that method is always stable, and stays accurate at so many times the longest step of RK4


class Machine:
    """With `theory`, one unit of that model takes the place of the scenario's network."""

    def __init__(self, scenario: Scenario, threads: int, theory: type[Model] | None = None) -> None:
        self.scenario, self.model, self.dt = scenario, theory or scenario.model, scenario["dt"]
        # Control stays off until the first step applies the scenario's settings.
        self.values: Values = scenario.values | {"control.enabled": False}
        seed, single = scenario["seed"], scenario["precision"] == "single"
        shape = Section(size=1) if theory else scenario.section("network")
        self.network = (AllToAll if theory else scenario.network)(shape, scenario.links, stream(seed, "network"))
        p = self._model_settings(1.0)
        equations = equations_of(self.model, p)
        inputs = wiring.kind_of_inputs(self.model, equations, self.network)
        self.design = design = Design.of(equations, inputs, scenario["method"], single)
        self.layout = layout = Layout(self.network.size, len(scenario.regions) or 1, design.width)
        self.population = Population(
            design, layout, first_values(self.model, design, p, stream(seed, "neurons"), layout.size)
        )
        cells = self.population.cells
        self.threads = threads = 1 if scenario.has_local_field or inputs == "spikes" else min(threads, cells.blocks)
        self.delays, self.wiring = wiring.connect(scenario, self.model, self.network, self.population, threads)
        self.heard = wiring.most_heard(self.network)
        self.turning = p.frequency if equations.is_planar else None
        self.stimulators: dict[str, Stimulator] = {}
        self.logs_events, self.crew = False, Crew(threads)

        self.probed = probes = layout.slot[[0, layout.size // 2, layout.size - 1]].astype(np.int64)
        keys = stream(seed, "noise").integers(2**62, size=2)
        self.loop = driver.Loop(
            cells=cells,
            meter=meter.make_meter(design, layout, self.model.scales.period / self.dt, threads),
            electrode=self._electrode(keys[0]),
            protocol=protocol.Protocol(),
            stimulus=Stimulus(
                channels=1 if self.turning is None else 2,
                key=keys[1],
                noises=np.zeros(layout.slots),
                use=np.zeros((cells.blocks, USES)),
            ),
            totals=Totals(neurons=np.zeros(layout.slots), spiked=np.zeros(len(probes), np.int64)),
            line=self.delays.line,
            background=Background(key=stream(seed, "kicks").integers(2**62), neurons=layout.size, slot=layout.slot),
            stage_kernel=self.population.kernel.address,
            stages=design.stages,
            probes=probes // design.width * design.width * cells.rows + probes % design.width,
            shares=threads,
            lead=0.5 * design.staggered,
            arrivals=np.zeros(16, np.int64),
            sleep=ctypes.cast(ctypes.CDLL(None).usleep, ctypes.c_void_p).value,
            sample=scenario.sample_steps,
        )
        if theory:
            self.loop.meter.phases = meter.BY_RADIUS
        self._attach([] if theory else outcome_of(scenario).observers_of(scenario))
        if self.wiring:
            gather = jit.kernel(self.wiring.function, f"{self.network.kind} network", single)
            calls = 1 if self.wiring.all_channels else cells.channels
            self.loop.update(gather_kernel=gather.address, gather_calls=calls, network=self.wiring.record.address)
        self.driver = jit.kernel(driver.advance, "time loop", single)
        self._apply(self.values, set(self.values), 0)
        self.population.observe(0)
        self.delays.make_room(0, 0)

    def _attach(self, kinds: list[type[Observer]]) -> None:
        parts = Parts(self.scenario, self.network, self.wiring, self.layout, self.loop.meter, self.loop.electrode)
        self.observers = [kind(parts) for kind in kinds]
        hooks = [hook for each in self.observers for hook in each.hooks]
        self.readouts = {
            name: value
            for each in self.observers
            for name, value in zip(each.readout_names, each.readouts, strict=True)
        }
        self.columns = columns_with(self.readouts)
        self.loop.update(
            hooks=hooks,
            hook_count=len(hooks),
            readouts=[Readout(value=value) for value in self.readouts.values()],
            readout_count=len(self.readouts),
            row=np.zeros(driver.WIDTH + len(self.readouts)),
        )

    def _electrode(self, key: int) -> Electrode:
        scenario = self.scenario
        shared = REGIONAL + len(scenario.regions)
        return Electrode(
            dt=self.dt,
            size=self.layout.size,
            regions=len(scenario.regions),
            locals=scenario.columns - shared,
            columns=scenario.columns,
            mask=scenario.history_steps - 1,
            history=np.zeros((scenario.history_steps, scenario.columns)),
            true=np.zeros(scenario.columns),
            error=np.zeros(scenario.columns),
            variance=np.zeros(shared),
            delivered=np.zeros(shared),
            key=key,
            memory=min(1.0, self.dt / self.model.scales.period),
        )

    def _section(self, table: str) -> Section:
        return self.scenario.schema.section(self.values, table)

    def _model_settings(self, unit: float) -> Section:
        p = self._section("model")
        p.dt, p.coupling, p.input_unit = self.dt, self.values["network.coupling"], unit
        p.whole_dt = self.dt  # `dt` becomes that of a part of the step
        return p

    def substeps(self, values: Values) -> int:
        """In how many parts the equations must take a step under some settings."""
        p, scenario = self.scenario.schema.section(values, "model"), self.scenario
        load, push = abs(values["network.coupling"]) * self.heard, 0.0
        for each in scenario.acting(values):
            gain = abs(values[f"control.{each.name}.gain"])
            load, push = (load + gain, push) if each.is_conductance() else (load, push + gain)
        longest = self.model.longest_step(p, load, min(push, values["electrode.limit"] or push))
        longest *= STAGGERED_REACH if self.design.staggered else EULER_LIMIT / RK4_LIMIT if self.design.simple else 1
        parts = max(1, math.ceil(self.dt / longest))
        if parts > MOST_SUBSTEPS:
            safe = 10.0 ** math.floor(math.log10(longest))
            weights = f" The weights into one neuron add up to {self.heard:g}." * (self.heard > MOST_SUBSTEPS)
            if weights and (scale := self.network.divergence_advice(scenario.links)):
                weights += f" {scale}"
            raise StepTooLong(
                f"dt = {self.dt:g} is far too long for these settings, so the run would be unstable. Use dt = "
                f"{show(safe * (longest // safe))}, or weaker coupling, feedback and model settings.{weights}"
            )
        return parts | 1 if self.design.stages == 1 else parts

    def _lag(self, values: Values) -> float:
        return round(values["network.delay"] / self.dt, 9)

    def check(self, values: Values) -> None:
        """Refuse settings whose step cannot be made stable, or whose delay needs too much memory."""
        self.substeps(values)
        self.delays.length_for(self._lag(values))

    def change(self, values: Values, step: int) -> bool:
        """Run with these settings from a step on. Returns whether any differ."""
        changed = {key for key, value in values.items() if self.values[key] != value}
        if changed:
            self._apply(values, changed, step)
            if any(key.startswith("model.") for key in changed):
                self.population.observe(step)
            self.delays.make_room(step, step * self.design.stages & 1)
        return bool(changed)

    def _apply(self, values: Values, changed: set[str], step: int) -> None:
        substeps, self.values = self.substeps(values), dict(values)
        if {key.partition(".")[0] for key in changed} & {"model", "network"} or substeps != self.loop.substeps:
            self.loop.substeps = substeps
            self._apply_model()
        was_armed = bool(self.stimulators)
        self._apply_controllers(changed, step)
        self._apply_protocol()
        if "protocol.kind" in changed or not (was_armed and self.stimulators):
            self.loop.protocol.update(since=step if self.stimulators else 0, engaged=0, gate=0.0, raised=0)
        p, root = self._section("electrode"), math.sqrt(self.dt)
        self.loop.electrode.update(noise=p.noise / root, latency=round(p.latency / self.dt, 9), artefact=p.artefact)
        self.loop.stimulus.update(noise=p.neuron_noise / root, limit=p.limit or math.inf)
        self.loop.stimulus.uneven = not all(each.uniform for each in self.stimulators.values())
        self.delays.set_lag(self._lag(values))
        if isinstance(self.wiring, PlasticWiring):
            self.wiring.tune(self._section("plasticity"), self.dt)

    def _apply_model(self) -> None:
        # A rotor hears the mean of all, itself included. A neuron hears the others.
        others = self.layout.size - (not self.model.is_rotor)
        p = self._model_settings(self.wiring.unit if self.wiring else 1 / max(others, 1))
        p.dt /= self.loop.substeps
        self.network.tune(self._section("network"))
        self.population.tune(p)
        if kicks := self.model.kicks:
            chance, row = -math.expm1(-getattr(p, kicks.rate) * self.dt), self.design.rows.index(kicks.variable)
            self.loop.background.update(chance=chance, size=getattr(p, kicks.size), row=row)
        self._apply_event_rule(p)

    def _apply_event_rule(self, p: Section) -> None:
        """The levels at which events are found follow the model's settings."""
        rule = self.model.event_under(p)
        if not differ_only_in_levels(rule, self.model.event):
            rule = self.model.event
        if isinstance(rule, Peak):
            self.loop.cells.levels[:] = rule.rise, rule.fall
            return
        scale = max(rule.scale(p), 1e-6) if rule.scale else 1.0
        gauge = self.loop.meter
        if gauge.most != rule.most * scale:
            self.loop.cells.retreat[:] = rule.most * scale
        gauge.update(least=rule.least * scale, most=rule.most * scale, spike=rule.spike)

    def _apply_controllers(self, changed: set[str], step: int) -> None:
        """A controller's clock and memory restart when it is switched on, and when any setting but its gain changes."""
        before, self.stimulators = self.stimulators, {}
        for controller in self.scenario.acting(self.values):
            table = f"control.{controller.name}"
            p, kept = self._section(table), before.get(controller.name)
            if kept and not any(key.startswith(f"{table}.") for key in changed - {f"{table}.gain"}):
                kept.tune(p)
            else:
                everyone = self.model is not self.scenario.model
                flags = np.ones(1, bool) if everyone else targeted(self.scenario, self.network, p)
                site = {
                    "planar": self.turning is not None,
                    "turning": self.turning or 0.0,
                    "stages": self.loop.stages,
                }
                kept = Stimulator(
                    controller, p, flags, self.network.positions(), self.layout, self.loop.electrode, **site
                )
                kept.source.started = step
            self.stimulators[controller.name] = kept
        self.loop.stimulus.update(
            sources=[each.source for each in self.stimulators.values()], count=len(self.stimulators)
        )

    def _apply_protocol(self) -> None:
        p = self._section("protocol")
        self.loop.protocol.update(
            kind=protocol.KINDS.index(p.kind),
            windows=np.array(p.windows, float) / self.dt,
            window_count=len(p.windows),
            length=p.length / self.dt,
            interval=p.interval / self.dt,
            by_amplitude=p.signal == "amplitude",
            **{name: getattr(p, name) for name in ("reference", "start", "off", "on", "rise")},
        )

    def run(self, begin: int, end: int) -> tuple[np.ndarray, np.ndarray, int]:
        """Take the steps from `begin` to `end`.

        Returns the rows and the values of R that they complete, and the step reached, which is before `end` if the run
        diverged.
        """
        loop, gauge = self.loop, self.loop.meter
        rows = np.empty(((end - begin) // loop.sample + 1, len(self.columns)))
        most = end // gauge.every + 1 - gauge.settled
        orders = np.empty((most, meter.REGIONS + gauge.regions))
        loop.update(end=begin, failed=-1, rows=rows, row_count=0)
        gauge.update(results=orders, result_count=0)
        first_order = gauge.settled
        for tally in gauge.tallies:
            tally.logged = 0
        for hook in loop.hooks:
            hook.start_at(begin)
        for observer in self.observers:
            observer.before_steps(most)
        if self.logs_events:  # a neuron's events are at least two parts of a step apart
            room = self.layout.slots * ((end - begin) * loop.substeps // 2 + 1)
            gauge.update(log=np.empty((self.threads, room), np.int64), log_room=room)
        while loop.end < end and loop.failed < 0:
            threads, steps = self.crew.plan(end - loop.end)
            started = time.perf_counter()
            self._take_steps(threads, steps)
            self.crew.note(threads, steps, time.perf_counter() - started)
        settled = orders[: gauge.result_count].copy()
        for observer in self.observers:
            observer.after_steps(settled, first_order)
        return rows[: loop.row_count], settled, end if loop.failed < 0 else loop.failed

    def _take_steps(self, threads: int, steps: int) -> None:
        loop = self.loop
        loop.update(begin=loop.end, end=loop.end + steps, threads=threads)
        loop.meter.tallied, loop.arrivals[:] = threads, 0
        others = [
            threading.Thread(target=self.driver.call, args=(loop.address, k), daemon=True) for k in range(1, threads)
        ]
        for thread in others:
            thread.start()
        self.driver.call(loop.address, 0)
        for thread in others:
            thread.join()

    def logged_events(self) -> np.ndarray:
        """Rows of (neuron, step) for the events that the latest `run` confirmed, if `logs_events` was set."""
        gauge = self.loop.meter
        log = np.concatenate([own[: tally.logged] for own, tally in zip(gauge.log, gauge.tallies, strict=True)])
        return np.column_stack([np.searchsorted(self.layout.slot, log & 2**24 - 1), log >> 24])

    def _parts(self) -> dict[str, Any]:
        loop = self.loop
        parts = {"population": self.population, "loop": loop}
        parts |= {name: getattr(loop, name) for name in ("meter", "electrode", "protocol", "stimulus", "totals")}
        for observer in self.observers:
            parts |= observer.records
        parts |= {"delays": self.delays} | ({"network": self.wiring.record} if self.wiring else {})
        return parts | {f"control.{name}": each.source for name, each in self.stimulators.items()}

    def state(self) -> State:
        state = {
            f"{owner}/{name}": array for owner, part in self._parts().items() for name, array in part.state().items()
        }
        return state | {"meter/pending": self.loop.meter.pending.sum(axis=0)}

    def restore(self, state: State, values: Values) -> None:
        """Continue from a saved state, which was reached under the settings `values`."""
        self.stimulators = {}
        self._apply(values, set(values), 0)
        state = state | {"electrode/history": self._resized(state["electrode/history"], int(state["step"]))}
        for owner, part in self._parts().items():
            part.restore({key.partition("/")[2]: array for key, array in state.items() if key.startswith(f"{owner}/")})
        self.loop.meter.pending[0], self.loop.meter.pending[1:] = state["meter/pending"], 0
        if self.wiring:
            self.wiring.forget()

    def _resized(self, history: np.ndarray, step: int) -> np.ndarray:
        """A longer ring of history, cut to this machine's length."""
        length = self.loop.electrode.mask + 1
        if len(history) <= length:
            return history
        recent = np.arange(step - length, step)
        return history[recent % len(history)][np.argsort(recent % length)]
