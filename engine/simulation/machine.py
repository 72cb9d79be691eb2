"""The loop's parts, put together for a scenario: populations, projections, inputs, stimulation and observers."""

from __future__ import annotations

import ctypes
import math
import threading
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine.loop import driver, events
from engine.loop.clock import Clock
from engine.loop.meter import BY_RADIUS
from engine.loop.stimulus import Delivery
from engine.models.base import Model
from engine.native import jit
from engine.scenario.scenario import Scenario, is_control
from engine.simulation.groups import Group
from engine.simulation.inputs import inputs_of
from engine.simulation.observers.base import Observer, Parts
from engine.simulation.outcomes import outcome_of
from engine.simulation.parts import State, Stateful
from engine.simulation.projections import projections_of
from engine.simulation.stimulation import Stimulation
from engine.simulation.thread_choice import ThreadChoice
from engine.simulation.trace import Trace
from engine.stepping.cells import MOST_SUBSTEPS
from engine.support.errors import StepTooLong
from engine.support.params import Values, show


class Machine:
    """With `theory`, one unit of that model takes the place of the scenario's network."""

    def __init__(self, scenario: Scenario, threads: int, theory: type[Model] | None = None, rows: bool = True) -> None:
        self.scenario = scenario
        advance = driver.advance_many if scenario.circuit else driver.advance_one
        jit.compile_ahead((advance, events.note_flips), scenario["precision"] == "single")
        self.keeps_rows = rows
        self.groups = {name: Group(each, threads, theory, rows) for name, each in scenario.populations.items()}
        self.recorded = self.groups[scenario.population]
        self.threads = self.recorded.threads
        clock = Clock()
        self.projections = projections_of(scenario, self.groups, clock)
        self.inputs = inputs_of(scenario, self.groups)
        self.stimulation = Stimulation(self.groups, self.recorded)
        self.observers = {name: [] if theory else self._observers_of(group) for name, group in self.groups.items()}
        if theory:
            self.recorded.meter.phases = BY_RADIUS
        for group in self.groups.values():
            group.load_kernels()
        self.loop = self._make_loop(clock)
        self._driver = jit.kernel(advance, "time loop", self.recorded.design.single)
        self._thread_choice = ThreadChoice(self.threads)

        # Control stays off until the first step applies the scenario's settings.
        self.values: Values = scenario.values | {"control.enabled": False}
        self._apply(self.values, set(self.values), 0)
        self.refresh(0)

    def _observers_of(self, group: Group) -> list[Observer]:
        parts = Parts(group, self.projections, self.inputs)
        observers = [kind(parts) for kind in outcome_of(group.scenario).observers_of(group.scenario)]
        names = [name for each in observers for name in each.readout_names]
        values = [value for each in observers for value in each.readouts]
        group.set_readouts(dict(zip(names, values, strict=True)))
        return observers

    def _make_loop(self, clock: Clock) -> driver.Loop:
        recorded = self.recorded
        hooks = [each.hook for each in self.inputs]
        hooks += [hook for observers in self.observers.values() for each in observers for hook in each.hooks]
        signal = recorded.readouts.get(outcome_of(self.scenario).main, recorded.meter.view_of("causal"))
        return driver.Loop(
            groups=[each.record for each in self.groups.values()],
            group_count=len(self.groups),
            pathways=[each.pathway for each in self.projections],
            pathway_count=len(self.projections),
            hooks=hooks,
            hook_count=len(hooks),
            electrode=recorded.electrode,
            signal=signal,
            protocol=self.stimulation.protocol,
            delivery=Delivery(),
            clock=clock,
            stages=recorded.design.stages,
            lead=0.5 if self.scenario["method"] == "staggered" else 0.0,
            sample=recorded.row_steps,
            shares=self.threads,
            arrivals=np.zeros(16, np.int64),
            sleep=ctypes.cast(ctypes.CDLL(None).usleep, ctypes.c_void_p).value,
        )

    def substeps(self, values: Values) -> int:
        """In how many parts the equations must take a step under some settings."""
        loads: dict[str, float] = defaultdict(float)
        for projection in self.projections:
            loads[projection.target.name] += projection.load(values)
        longest = min(group.longest_step(values, loads[name]) for name, group in self.groups.items())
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
        self.substeps(values)
        for projection in self.projections:
            projection.delays.length_for(projection.lag(values))

    def _changed_keys(self, values: Values) -> set[str]:
        before = self.values
        return {key for key, value in values.items() if before[key] != value}

    def change(self, values: Values, step: int) -> bool:
        """Run with these settings from a step on. Returns whether any differ."""
        changed = self._changed_keys(values)
        if changed:
            self._apply(values, changed, step)
            for group in self.groups.values():
                if any(key.startswith(f"{group.scenario.model_table}.") for key in changed):
                    group.population.observe(step)
            for projection in self.projections:
                projection.make_room(step)
        return bool(changed)

    def _apply(self, values: Values, changed: set[str], step: int) -> None:
        substeps = self.substeps(values)
        self.values = dict(values)
        if substeps != self.loop.substeps or not all(map(is_control, changed)):
            self.loop.substeps = substeps
            self._tune_neurons()
        self.stimulation.tune(values, changed, step)
        self.loop.is_controlled = bool(self.stimulation.stimulators)

    def _tune_neurons(self) -> None:
        for projection in self.projections:
            projection.tune(self.values)
        for each in self.inputs:
            each.tune(self.values)
        for group in self.groups.values():
            group.tune(self.values, self.loop.substeps)

    def refresh(self, step: int) -> None:
        """Take the outputs afresh, because the neurons' state has been replaced between two steps."""
        for group in self.groups.values():
            group.population.observe(step)
        for projection in self.projections:
            projection.make_room(step)
            projection.forget()

    def take_up_weights(self) -> None:
        """New weights may need another number of substeps, and another unit of the inputs."""
        self.loop.substeps = self.substeps(self.values)
        self._tune_neurons()
        for projection in self.projections:
            projection.forget()

    def _whole(self, traces: dict[str, Trace]) -> Trace:
        """The recorded population's trace, with the others beside it."""
        recorded = traces.pop(self.recorded.name)
        return replace(recorded, others=traces) if traces else recorded

    def empty_trace(self, step: int) -> Trace:
        return self._whole({name: group.empty_trace(step) for name, group in self.groups.items()})

    def unfinished_row(self, step: int) -> Trace:
        groups = self.groups.items()
        return self._whole(
            {name: replace(each.empty_trace(step), rows=each.unfinished_rows(step)) for name, each in groups}
        )

    def run(self, begin: int, end: int) -> tuple[Trace, int]:
        """Take the steps from `begin` to `end`.

        Returns what they add to the trace, and the step reached, which is before `end` if the run diverged.
        """
        loop = self.loop
        traces = {name: group.empty_trace(begin) for name, group in self.groups.items()}
        for name, group in self.groups.items():
            most_orders = group.make_room(begin, end, loop.substeps)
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
        for name, group in self.groups.items():
            rows, orders = group.finished_tables()
            for observer in self.observers[name]:
                observer.after_steps(orders, traces[name].first_order)
            traces[name] = replace(traces[name], rows=rows, orders=orders)
        reached = end if loop.failed < 0 else loop.failed
        return self._whole(traces), reached

    def _take_steps(self, threads: int, steps: int) -> None:
        loop = self.loop
        if threads != loop.threads:
            for group in self.groups.values():
                group.use_threads(threads)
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
        """All that a snapshot holds but the stimulation. In a circuit, a population's parts start with its name."""
        parts: dict[str, Stateful] = {}
        for name, group in self.groups.items():
            own = group.parts()
            for observer in self.observers[name]:
                own |= observer.records
            parts |= {f"{name}: {part}" if name else part: each for part, each in own.items()}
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
        self._apply(values, set(values) if any(rewired) else self._changed_keys(values), 0)
        for owner, part in (self._parts() | self.stimulation.parts()).items():
            part.restore(by_owner[owner])
        for projection in self.projections:
            projection.forget()
