"""A scenario in motion. The app, `run` and `sweep` all use this one class."""

from __future__ import annotations

import bisect
import contextlib
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.editing import Editor
from engine.simulation.judging.observers.phases import Theory
from engine.simulation.machine import Machine
from engine.simulation.parts import kernels
from engine.simulation.readings import Readings
from engine.simulation.recording.spike_log import ALL_NEURONS
from engine.simulation.recording.stateful import State
from engine.simulation.recording.trace import Trace, join
from engine.simulation.stimulation.controller_code import controller_kernel
from engine.simulation.stimulation.tape import Playback, Tape
from engine.simulation.theory_run import TheoryRun
from engine.support.cores import allowed_cores
from engine.support.errors import Diverged, InputError
from engine.support.interrupts import uninterrupted
from engine.support.params import Value, Values

NEURONS_A_THREAD = 25_000  # With fewer, waiting for one another at each stage costs the threads more than they save.
MOST_THREADS = 16
CHUNK_SECONDS = 0.1
CHUNK_WORK = 8_000_000  # the most neurons times stages in a chunk
STEP_WORK = 30  # What a stage costs whatever the size is that of about so many neurons.
SPARE_HISTORY = 15  # steps of the electrode's history that no delay may reach


class Simulation:
    """A run in progress. Its results depend only on the scenario and its events.

    Chunk sizes, the number of threads and snapshots do not change a single bit of them. `read` gives what can be seen
    between two steps, and `edit` changes the neurons or the weights there.

    With `theory`, the model's mean-field theory runs beside it. Without `rows`, its traces hold only R, which is faster
    and changes no measure.
    """

    def __init__(self, scenario: Scenario, threads: int | None = None, theory: bool = True, rows: bool = True) -> None:
        threads = threads or max(1, min(allowed_cores(), MOST_THREADS, scenario.total_size // NEURONS_A_THREAD))
        self._machine = Machine(scenario, threads, rows=rows)
        self._theory = (
            TheoryRun(scenario, self._machine) if theory and Theory.applies(scenario, scenario.recorded) else None
        )
        self.step = 0
        self.failure = ""
        self.log_spikes(ALL_NEURONS if scenario["record.spikes"] and rows else 0)
        self._tape: Tape | Playback | None = None
        self._held: dict[str, Value] = {}
        self._steps_in_time = 1  # how many steps fit into CHUNK_SECONDS, at the speed of the latest ones
        self.follow(scenario)

    @property
    def time(self) -> float:
        return self.scenario.time_of(self.step)

    @property
    def read(self) -> Readings:
        return Readings(self._machine, self.scenario, self.step)

    @property
    def edit(self) -> Editor:
        """An edit is no event, so the scenario does not replay it. Raises Diverged if the run has."""
        if self.failure:
            raise Diverged(self.failure)
        if self._theory:
            self._theory.holds = False  # The theory knows nothing of an edit, so it no longer describes the network.
        return Editor(self._machine, self.step)

    @property
    def values(self) -> Values:
        """The settings under which the latest step was taken."""
        return self._machine.values

    @property
    def threads(self) -> int:
        return self._machine.threads

    @property
    def longest_delay(self) -> float:
        """The longest time that a controller can look back."""
        return float((self._machine.recorded.electrode.mask - SPARE_HISTORY) * self._machine.scenario["dt"])

    @property
    def chunk(self) -> int:
        """A number of steps that takes a tenth of a second at most, as far as that can be foreseen."""
        machine = self._machine
        work = sum(population.layout.size + STEP_WORK for population in machine.populations.values())
        steps = min(self._steps_in_time, CHUNK_WORK // (work * machine.loop.stages * machine.loop.substeps))
        upcoming = bisect.bisect_left(self._event_steps, self.step)
        if self.scenario.extra and upcoming < len(self._event_steps):
            # An event may switch on a user's controller of any cost, so one step is timed alone after it.
            steps = min(steps, self._event_steps[upcoming] - self.step)
        return max(1, steps)

    def follow(self, scenario: Scenario) -> None:
        """Go on under a scenario that differs from the present one only in control or in later events."""
        if scenario.reach > (longest := self.longest_delay) * (1 + 1e-9):
            raise InputError(
                f"Only delays up to {longest:g} are on record. For a longer one, raise `history` and restart."
            )
        for controller in scenario.ever_enabled(scenario.own_controllers):
            controller_kernel(controller)  # one that does not compile is refused before anything has changed
        values = dict(scenario.values)
        # Settings that no number of substeps would make stable are refused at this point too.
        for event in scenario.events:
            values.update(event.set)
            self._machine.check(values)
        self.scenario = scenario
        self._event_steps = [scenario.step_of(event.at) for event in scenario.events]
        self._settings_are_stale = True

    def compile_controllers(self) -> None:
        """Compile now what later events would compile on the way."""
        for controller in self.scenario.ever_enabled(self.scenario.controllers):
            kernels.stimulating(self.scenario)
            controller_kernel(controller)

    def set(self, changes: Values) -> None:
        """Change settings now. The change joins the scenario's events, so the scenario replays the run."""
        self.follow(self.scenario.with_change(self.step, changes))

    def steer(self, changes: Values) -> None:
        """Hold settings at values that are neither checked nor logged. This is for an agent that acts at every turn."""
        self._held = dict(changes)
        self._settings_are_stale = True

    def begin_stretch(self) -> None:
        """Start the totals afresh."""
        for population in self._machine.populations.values():
            population.begin_stretch()

    def log_spikes(self, most_neurons: int = ALL_NEURONS) -> None:
        """From now on, list the events of each population in its trace: of at most so many evenly spaced neurons."""
        self._logged_neurons = most_neurons
        for population in self._machine.populations.values():
            population.spike_log.most_neurons = most_neurons

    def use_tape(self, tape: Tape | Playback) -> None:
        """Record the controllers' currents, or replace them with recorded ones, until the next `restore`."""
        self._tape = tape

    def advance(self, steps: int) -> Trace:
        """Take some steps. If the run diverges, the trace ends early, `failure` says why, and the next call raises."""
        if self.failure:
            raise Diverged(self.failure)
        end = self.step + steps
        pieces = []
        while self.step < end and not self.failure:
            past_events = bisect.bisect_right(self._event_steps, self.step)
            has_event_now = past_events > 0 and self._event_steps[past_events - 1] == self.step
            if self._settings_are_stale or has_event_now:
                self._take_up_events()
            stop = end
            if past_events < len(self._event_steps):
                stop = min(end, self._event_steps[past_events])
            pieces.append(self._run(stop))
        return join(pieces or [self.empty_trace()])

    def advance_to(self, goal: int, keep: Callable[[Trace], None]) -> None:
        """Go on to a step or a failure, handing each chunk's trace to `keep`. Ctrl-C gets through between chunks."""
        while self.step < goal and not self.failure:
            with uninterrupted():
                keep(self.advance(min(self.chunk, goal - self.step)))

    def _take_up_events(self) -> None:
        values = self.scenario.values_at(self.step) | self._held
        self._settings_are_stale = False
        has_changed = self._machine.change(values, self.step)
        if self._theory:
            self._theory.change(values, self.step, has_changed)

    def _run(self, end: int) -> Trace:
        if self._tape:
            for stimulator in self._machine.stimulation.stimulators.values():
                self._tape.connect(stimulator, self.step, end)
        started = time.perf_counter()
        # Threads wait for one another inside the kernel, so none may be left there alone.
        with uninterrupted() if self.threads > 1 else contextlib.nullcontext():
            trace, reached = self._machine.run(self.step, end)
        self._steps_in_time = int(CHUNK_SECONDS * (end - self.step) / max(time.perf_counter() - started, 1e-6))
        if self._theory:
            self._theory.fill_in(trace, self.step, reached)
        self.step = reached
        self.failure = self.controller_fault()
        if reached < end and not self.failure:
            self.failure = self._divergence()
        return trace

    def controller_fault(self) -> str:
        """A message if a user's controller has stopped working, or else nothing."""
        for name, stimulator in self._machine.stimulation.stimulators.items():
            if fault := stimulator.fault():
                moment, cause = fault
                return f"The controller {name} failed at t = {self._with_unit(moment)}. {cause}"
        return ""

    def _with_unit(self, moment: float) -> str:
        return f"{moment:g} {self.scenario.scales.units['time']}".strip()

    def _divergence(self) -> str:
        scenario = self.scenario
        gains = [f"control.{name}.gain" for name in self._machine.stimulation.stimulators]
        strengths = [each.strength_key for each in scenario.projections.values()]
        remedies = " or ".join([*gains, *(strengths if len(strengths) == 1 else ["strength of the projections"])])
        if not scenario.recorded.model.is_map:
            shorter = scenario["dt"] / 2 ** (2 * self._machine.loop.substeps - 1).bit_length()
            remedies += f", or dt = {shorter:g}"
        about_weights = next(filter(None, (each.divergence_advice for each in scenario.projections.values())), "")
        advice = "Try"
        if about_weights:
            advice = f"{about_weights} Otherwise try"
        return f"The run diverged at t = {self._with_unit(self.time)}. {advice} a smaller {remedies}."

    def empty_trace(self) -> Trace:
        """No rows, placed where the next ones will start."""
        return self._machine.empty_trace(self.step)

    def snapshot(self) -> State:
        """The state before this step's events. It can be restored under any scenario that is the same up to here."""
        state = self._machine.state() | {"step": np.array(self.step)}
        if self._theory:
            state |= self._theory.state()
        return state

    def restore(self, state: State, scenario: Scenario | None = None) -> None:
        """Go back to a snapshot, and on from there under `scenario` or the present one."""
        self.follow(scenario or self.scenario)
        self.step = int(state["step"])
        self.failure = ""
        self._tape = None
        values = self.scenario.values_at(self.step - 1)
        if not self.step:
            values["control.enabled"] = False
        self._machine.restore(state, values)
        if self._theory:
            self._theory.restore(state, values)

    def _arguments(self) -> tuple[Scenario, int, bool, bool]:
        """What builds another simulation that can take this one's snapshot."""
        scenario = self.scenario.with_values({"history": self.longest_delay})
        return scenario, self.threads, bool(self._theory), self._machine.keeps_rows

    def fork(self, scenario: Scenario, state: State | None = None) -> Simulation:
        """A second simulation in the same state or in that of a snapshot, which goes on under another scenario."""
        other = Simulation(*self._arguments())
        other.restore(state or self.snapshot(), scenario)
        other.log_spikes(self._logged_neurons)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """The machine holds memory addresses and cannot be copied, so a copy builds its own and restores a snapshot."""
        plain = {name: getattr(self, name) for name in ("failure", "_held", "_logged_neurons")}
        return {"built": self._arguments(), "restored": (self.snapshot(), self.scenario), "plain": plain}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        scenario, threads, *options = saved["built"]
        Simulation.__init__(self, scenario, min(threads, allowed_cores()), *options)
        self.restore(*saved["restored"])
        vars(self).update(saved["plain"])
        self.log_spikes(self._logged_neurons)
