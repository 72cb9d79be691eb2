"""The loop's parts, put together for a scenario: populations, projections, inputs, stimulation and observers."""

from __future__ import annotations

import ctypes
import math
import threading
import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.loop import driver
from engine.loop.clock import Clock
from engine.loop.meter import BY_RADIUS
from engine.loop.stimulus import Delivery
from engine.models.base import Model
from engine.native import jit
from engine.native.struct import Floats
from engine.networks import junctions
from engine.networks.base import Network
from engine.scenario.scenario import Scenario, is_control
from engine.simulation.judging.observers import observers_of
from engine.simulation.judging.observers.base import Observer, Parts
from engine.simulation.parts import kernels
from engine.simulation.parts.connections import can_share, network_of
from engine.simulation.parts.delay_line import check_memory
from engine.simulation.parts.inputs import inputs_of
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections import projections_of
from engine.simulation.parts.projections.junctions import junctions_of
from engine.simulation.parts.projections.summed import SummedProjection
from engine.simulation.parts.thread_choice import ThreadChoice
from engine.simulation.recording.stateful import State, Stateful
from engine.simulation.recording.trace import Trace
from engine.simulation.stimulation.stimulation import Stimulation
from engine.stepping.cells import MOST_SUBSTEPS, Layout
from engine.support.errors import StepTooLong
from engine.support.params import Values, show


def _usable_threads(scenario: Scenario, networks: Mapping[str, Network], wanted: int) -> int:
    """A thread takes whole blocks of each population."""
    is_shared = all(can_share(scenario, each, networks[name]) for name, each in scenario.projections.items())
    if wanted == 1 or scenario.has_local_field or not is_shared:
        return 1
    layouts = (Layout(each.size, len(each.regions) or 1, 1) for each in scenario.populations.values())
    return min(wanted, max(len(each.block_start) for each in layouts))


class Machine:
    """With `theory`, one unit of that model takes the place of the scenario's network."""

    def __init__(self, scenario: Scenario, threads: int, theory: type[Model] | None = None, rows: bool = True) -> None:
        self.scenario = scenario
        kernels.compile_ahead(scenario)
        self.keeps_rows = rows
        networks = {name: network_of(scenario, each) for name, each in scenario.projections.items()}
        self.threads = _usable_threads(scenario, networks, threads)
        self.populations = {
            name: RunningPopulation(scenario, each, networks, self.threads, theory, rows)
            for name, each in scenario.populations.items()
        }
        self.recorded = self.populations[scenario.recorded.name]
        clock = Clock()
        self.projections = projections_of(scenario, self.populations, networks, clock)
        self.inputs = inputs_of(scenario, self.populations)
        self.stimulation = Stimulation(self.populations, self.recorded)
        self.observers = {
            name: [] if theory else self._observers_of(population) for name, population in self.populations.items()
        }
        self.stimulation.signals = self._signals()
        if theory:
            self.recorded.meter.phases = BY_RADIUS
        for population in self.populations.values():
            population.load_kernels()
        self.loop = self._make_loop(clock)
        self._driver = kernels.time_loop(scenario)
        self._thread_choice = ThreadChoice(self.threads)
        # Control stays off until the first step applies the scenario's settings.
        self.values: Values = scenario.with_disease(scenario.values | {"control.enabled": False})
        self._check_delays(self.values)
        self._apply(self.values, set(self.values), 0)
        self.refresh(0)

    def _observers_of(self, population: RunningPopulation) -> list[Observer]:
        observers: list[Observer] = []
        parts = Parts(population, self.projections, self.inputs, self.stimulation, observers)
        for kind in observers_of(self.scenario, population.described):
            observers.append(kind(parts))
        population.set_readouts([readout for each in observers for readout in each.readouts])
        return observers

    def readout(self, name: str) -> Floats | None:
        """The present value of one of the columns that the recorded population's observers add."""
        return next((each.values for each in self.recorded.readouts if each.names == (name,)), None)

    def _signals(self) -> dict[str, Floats]:
        """The order is the causal R, unless the outcome is the relay: then it is the running error index."""
        recorded = self.recorded
        signals = {"order": recorded.meter.view_of("causal"), "amplitude": recorded.electrode.view_of("power")}
        if self.scenario["outcome"] == "relay" and (errors := self.readout("error_index")) is not None:
            signals["order"] = errors
        if (power := self.readout("band_power")) is not None:
            signals["band"] = power
        return signals

    def _list_hooks(self) -> None:
        hooks = [each.hook for each in self.inputs]
        hooks += [hook for observers in self.observers.values() for each in observers for hook in each.hooks]
        hooks += self.stimulation.implant.hooks
        self.loop.update(hooks=hooks, hook_count=len(hooks))

    def _make_loop(self, clock: Clock) -> driver.Loop:
        recorded = self.recorded
        pathways = [each.pathway for each in self.projections if each.pathway]
        return driver.Loop(
            populations=[each.record for each in self.populations.values()],
            population_count=len(self.populations),
            pathways=pathways,
            pathway_count=len(pathways),
            recorded=recorded.record,
            protocol=self.stimulation.protocol,
            delivery=Delivery(),
            clock=clock,
            stages=recorded.spec.stages,
            lead=0.5 if self.scenario["method"] == "staggered" else 0.0,
            sample=recorded.row_steps,
            shares=self.threads,
            arrivals=np.zeros(16, np.int64),
            sleep=ctypes.cast(ctypes.CDLL(None).usleep, ctypes.c_void_p).value,
        )

    def _list_junctions(self) -> None:
        summed = [each for each in self.projections if isinstance(each, SummedProjection)]
        if not summed:
            return
        single = self.recorded.spec.single
        self._junctions = junctions_of(summed)
        self.loop.update(
            junctions=self._junctions.address,
            send_kernel=jit.kernel(junctions.send, "search for spikes", single).address,
            receive_kernel=jit.kernel(junctions.receive, "sums of the projections", single).address,
        )

    def substeps(self, values: Values) -> int:
        """In how many parts the equations must take a step under some settings."""
        loads: dict[str, float] = defaultdict(float)
        for projection in self.projections:
            loads[projection.target.name] += projection.load(values)
        longest = min(population.longest_step(values, loads[name]) for name, population in self.populations.items())
        parts = max(1, math.ceil(values["dt"] / longest))
        if parts > MOST_SUBSTEPS:
            decade = 10.0 ** math.floor(math.log10(longest))
            sentences = [
                f"dt = {values['dt']:g} is far too long for these settings, so the run would be unstable.",
                f"Use dt = {show(decade * (longest // decade))}, or weaker coupling, feedback and model settings.",
                *(each.advice(values) for each in self.projections),
            ]
            raise StepTooLong(" ".join(filter(None, sentences)))
        # The outputs alternate between two buffers, so a step of single stages needs an odd number of them.
        if self.loop.stages == 1 and parts % 2 == 0:
            parts += 1
        return parts

    def check(self, values: Values) -> None:
        """Refuse settings whose step cannot be made stable, or whose delay needs too much memory."""
        values = self.scenario.with_disease(values)
        self.substeps(values)
        self._check_delays(values)

    def _check_delays(self, values: Values) -> None:
        check_memory({each.delays: each.lag(values) for each in self.projections})

    def _changed_keys(self, values: Values) -> set[str]:
        before = self.values
        return {key for key, value in values.items() if before[key] != value}

    def change(self, values: Values, step: int) -> bool:
        """Run with these settings from a step on. Returns whether any differ."""
        values = self.scenario.with_disease(values)
        changed = self._changed_keys(values)
        if changed:
            self._apply(values, changed, step)
            for population in self.populations.values():
                if any(key.startswith(f"{population.described.table}.") for key in changed):
                    population.stepper.observe(step)
            for projection in self.projections:
                projection.make_room(step)
            self._list_junctions()
        return bool(changed)

    def _apply(self, values: Values, changed: set[str], step: int) -> None:
        substeps = self.substeps(values)
        self.values = dict(values)
        if substeps != self.loop.substeps or not all(map(is_control, changed)):
            self.loop.substeps = substeps
            self._apply_to_neurons()
        self.stimulation.apply(values, changed, step)
        self.loop.is_controlled = bool(self.stimulation.stimulators)
        if not self.loop.ask_kernel and (self.loop.is_controlled or values["electrode.neuron_noise"]):
            self.loop.update(**kernels.stimulating(self.scenario))
        self._list_hooks()

    def _apply_to_neurons(self) -> None:
        for projection in self.projections:
            projection.apply(self.values)
        for each in self.inputs:
            each.apply(self.values)
        for population in self.populations.values():
            population.apply(self.values, self.loop.substeps)

    def refresh(self, step: int) -> None:
        """Take the outputs afresh, because the neurons' state has been replaced between two steps."""
        for population in self.populations.values():
            population.stepper.observe(step)
        for projection in self.projections:
            projection.make_room(step)
            projection.forget()
        self._list_junctions()

    def take_up_weights(self) -> None:
        """New weights may need another number of substeps, and another unit of the inputs."""
        self.loop.substeps = self.substeps(self.values)
        self._apply_to_neurons()
        for projection in self.projections:
            projection.forget()

    def _whole(self, traces: dict[str, Trace]) -> Trace:
        """The recorded population's trace, with the others beside it."""
        recorded = traces.pop(self.recorded.name)
        return replace(recorded, others=traces) if traces else recorded

    def empty_trace(self, step: int) -> Trace:
        return self._whole({name: population.empty_trace(step) for name, population in self.populations.items()})

    def unfinished_row(self, step: int) -> Trace:
        populations = self.populations.items()
        return self._whole(
            {name: replace(each.empty_trace(step), rows=each.unfinished_rows(step)) for name, each in populations}
        )

    def run(self, begin: int, end: int) -> tuple[Trace, int]:
        """Take the steps from `begin` to `end`.

        Returns what they add to the trace, and the step reached, which is before `end` if the run diverged.
        """
        loop = self.loop
        traces = {name: population.empty_trace(begin) for name, population in self.populations.items()}
        for name, population in self.populations.items():
            population.record.is_at_rest = not loop.ask_kernel
            most_orders = population.make_room(begin, end, loop.substeps)
            for observer in self.observers[name]:
                observer.before_steps(most_orders)
        for hook in loop.hooks:
            hook.start_at(begin)
        loop.update(end=begin, failed=-1)
        while loop.end < end and loop.failed < 0:
            threads, steps = self._thread_choice.plan(end - loop.end)
            started = time.perf_counter()
            self._take_steps(threads, steps)
            self._thread_choice.note(threads, steps, time.perf_counter() - started)
        for name, population in self.populations.items():
            if population is not self.recorded:
                population.copy_delivery(self.recorded)
            rows, orders = population.finished_tables()
            for observer in self.observers[name]:
                observer.after_steps(orders, traces[name].first_order)
            traces[name] = replace(traces[name], rows=rows, orders=orders, spikes=population.logged_spikes())
        reached = end if loop.failed < 0 else loop.failed
        return self._whole(traces), reached

    def _take_steps(self, threads: int, steps: int) -> None:
        loop = self.loop
        if threads != loop.threads:
            for population in self.populations.values():
                population.use_threads(threads)
        loop.update(begin=loop.end, end=loop.end + steps, threads=threads)
        loop.arrivals[:] = 0
        others = [
            threading.Thread(target=self._driver.call, args=(loop.address, k), daemon=True) for k in range(1, threads)
        ]
        for thread in others:
            thread.start()
        self._driver.call(loop.address, 0)
        for thread in others:
            thread.join()

    def _parts(self) -> dict[str, Stateful]:
        """All that a snapshot holds but the stimulation. A population's parts start with its name, if it has one."""
        parts: dict[str, Stateful] = {}
        for name, population in self.populations.items():
            own = population.parts()
            for observer in self.observers[name]:
                own |= observer.records
            parts |= {population.described.qualified(part, ": "): each for part, each in own.items()}
        for projection in self.projections:
            parts |= projection.parts()
        for each in self.inputs:
            parts |= each.parts()
        return parts

    def state(self) -> State:
        parts = self._parts() | self.stimulation.parts()
        return {f"{owner}/{name}": array for owner, part in parts.items() for name, array in part.state().items()}

    def restore(self, state: State, values: Values) -> None:
        """Continue from a saved state, which was reached under the settings `values`."""
        by_owner: dict[str, State] = defaultdict(lambda: {"step": state["step"]})
        for key, array in state.items():
            owner, _, name = key.rpartition("/")
            by_owner[owner][name] = array
        rewired = [each.restore_weights(by_owner[each.weights_owner]) for each in self.projections]
        self.stimulation.stimulators = {}
        values = self.scenario.with_disease(values)
        self._apply(values, set(values) if any(rewired) else self._changed_keys(values), 0)
        self._list_junctions()  # The thresholds decide which projections share a part.
        for owner, part in (self._parts() | self.stimulation.parts()).items():
            part.restore(by_owner[owner])
        self._list_junctions()  # The delay lines have been replaced.
        for projection in self.projections:
            projection.forget()
