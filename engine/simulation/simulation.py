"""A scenario in motion. The app, `run` and `sweep` all use this one class."""

from __future__ import annotations

import bisect
import contextlib
import math
import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.loop.driver import COLUMNS, finish_row
from engine.loop.meter import BY_EVENTS, REGIONS, TURN
from engine.loop.totals import SUMS
from engine.models import THEORIES
from engine.scenario.scenario import Scenario
from engine.simulation.machine import Machine, State
from engine.simulation.observation import Observation
from engine.simulation.observers.phases import Theory
from engine.simulation.sources import controller_kernel
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace, join
from engine.support.cores import allowed_cores
from engine.support.errors import Diverged, InputError, suggest
from engine.support.interrupts import uninterrupted
from engine.support.params import Value, Values

NEURONS_A_THREAD = 25_000  # With fewer, waiting for one another at each stage costs the threads more than they save.
MOST_THREADS = 16
CHUNK_SECONDS = 0.1


def _numbers(name: str, given: ArrayLike, size: int, dtype: np.dtype) -> np.ndarray:
    """A variable's new value for each neuron."""
    try:
        with np.errstate(over="ignore"):
            values = np.asarray(given).astype(dtype, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"The values of {name} must be real numbers.") from None
    if values.shape not in ((), (size,)):
        raise InputError(f"{name} has the shape {values.shape}. Give one number, or {size:,}: one for each neuron.")
    if not np.isfinite(values).all():
        raise InputError(f"The values of {name} must be finite.")
    return np.broadcast_to(values, size)


class Simulation:
    """A run in progress. Its results depend only on the scenario and its events.

    Chunk sizes, the number of threads and snapshots do not change a single bit of them.
    """

    def __init__(self, scenario: Scenario, threads: int | None = None, theory: bool = True) -> None:
        threads = threads or max(1, min(allowed_cores(), MOST_THREADS, scenario.size // NEURONS_A_THREAD))
        self._machine = Machine(scenario, threads)
        self._theory = (
            Machine(scenario, 1, THEORIES[scenario.model.theory]) if theory and Theory.applies(scenario) else None
        )
        self.step = 0
        self.failure = ""
        self._theory_holds = True
        self._held: dict[str, Value] = {}
        self._steps_in_time = 1  # how many steps fit into CHUNK_SECONDS, at the speed of the latest ones
        self.event_log: list[np.ndarray] | None = None
        self.follow(scenario)

    @property
    def time(self) -> float:
        return self.scenario.time_of(self.step)

    @property
    def longest_delay(self) -> float:
        return float((self._machine.loop.electrode.mask - 15) * self._machine.dt)

    @property
    def chunk(self) -> int:
        """A number of steps that takes a tenth of a second at most, as far as that can be foreseen."""
        loop = self._machine.loop
        steps = min(self._steps_in_time, 8_000_000 // ((self.scenario.size + 30) * loop.stages * loop.substeps))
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
        for controller in scenario.ever_enabled(scenario.extra):
            controller_kernel(controller)  # one that does not compile is refused before anything has changed
        values = dict(scenario.values)
        # Settings that no number of substeps would make stable are refused at this point too.
        for event in scenario.events:
            values.update(event.set)
            self._machine.check(values)
        self.scenario = scenario
        self._event_steps = [scenario.step_of(event.at) for event in scenario.events]
        self._due = True

    def compile_controllers(self) -> None:
        """Compile now what later events would compile on the way."""
        for controller in self.scenario.ever_enabled(self.scenario.controllers):
            controller_kernel(controller)

    def variables(self) -> dict[str, np.ndarray]:
        """A copy of each of the model's variables, with one value for each neuron."""
        return {name: self._machine.population.get(name) for name in self.scenario.model.variables}

    def set_variables(self, values: Mapping[str, ArrayLike]) -> None:
        """Replace some variables between two steps. This is no event, so the scenario does not replay it."""
        if self.failure:
            raise Diverged(self.failure)
        machine, known = self._machine, self.scenario.model.variables
        if unknown := [name for name in values if name not in known]:
            raise InputError(f"The model has no variable {unknown[0]!a}. {suggest(str(unknown[0]), known)}")
        dtype = machine.loop.cells.data.dtype
        checked = {name: _numbers(name, given, self.scenario.size, dtype) for name, given in values.items()}
        for name, numbers in checked.items():
            machine.population.set(name, numbers)
        machine.population.observe(self.step)
        machine.delays.make_room(self.step, 0)
        if machine.wiring:
            machine.wiring.forget()
        self._theory_holds = False  # The theory knows nothing of this jump, so it no longer describes the network.

    def measured_swing(self, ages: np.ndarray) -> np.ndarray:
        """The mean field as the controllers saw it `ages` steps before the latest step, minus its running mean."""
        electrode = self._machine.loop.electrode
        steps = self.step - 1 - round(electrode.latency) - ages
        return np.asarray(electrode.history[steps & electrode.mask, 0] - electrode.level)

    @property
    def causal_order(self) -> float:
        return self._machine.loop.meter.causal

    @property
    def order_trails(self) -> bool:
        """Whether settled R has to wait for the neurons' next events."""
        return self._machine.loop.meter.phases == BY_EVENTS

    @property
    def active(self) -> float:
        """The share of neurons that have a phase."""
        return self._machine.loop.meter.active

    def set(self, changes: Values) -> None:
        """Change settings now. The change joins the scenario's events, so the scenario replays the run."""
        self.follow(self.scenario.with_change(self.step, changes))

    def steer(self, changes: Values) -> None:
        """Hold settings at values that are neither checked nor logged. This is for an agent that acts at every turn."""
        self._held, self._due = dict(changes), True

    def advance(self, steps: int) -> Trace:
        """Take some steps. If the run diverges, the trace ends early, `failure` says why, and the next call raises."""
        if self.failure:
            raise Diverged(self.failure)
        end, pieces = self.step + steps, []
        while self.step < end and not self.failure:
            upcoming = bisect.bisect_right(self._event_steps, self.step)
            if self._due or (upcoming and self._event_steps[upcoming - 1] == self.step):
                self._take_up_events()
            pieces.append(self._run(min([end, *self._event_steps[upcoming : upcoming + 1]])))
        return join(pieces) if pieces else self.empty_trace()

    def advance_to(self, goal: int, pieces: list[Trace]) -> None:
        """Go on to a step or a failure, adding the trace to `pieces`. Ctrl-C gets through between chunks."""
        while self.step < goal and not self.failure:
            with uninterrupted():
                pieces.append(self.advance(min(self.chunk, goal - self.step)))

    def _take_up_events(self) -> None:
        values, self._due = self.scenario.values_at(self.step) | self._held, False
        changed = self._machine.change(values, self.step)
        if self._theory and (self._theory.change(values, self.step) or changed or self.step == 0):
            self._seed_theory(self._theory)

    def _seed_theory(self, theory: Machine) -> None:
        """Give the theory the network's order parameter r, if its own is smaller than the network's fluctuations.

        The theory would stay at r = 0 for ever, whereas a finite network leaves that point by its own fluctuations.
        This is done at the start and whenever a setting changes.
        """
        ours, theirs = (m.population.get("x") + 1j * m.population.get("y") for m in (self._machine, theory))
        if abs(theirs[0]) < 1 / math.sqrt(len(ours)):
            r = np.mean(ours / np.maximum(np.abs(ours), 1e-30))
            theory.population.set("x", r.real)
            theory.population.set("y", r.imag)
            theory.population.observe(self.step)

    def _theory_applies(self) -> bool:
        values = self._machine.values
        partial = any(
            each.source.site.count > 1 or values[f"control.{name}.target"] != "all"
            for name, each in self._machine.stimulators.items()
        )
        return not partial and not values["electrode.neuron_noise"]

    def _run(self, end: int) -> Trace:
        before = self.empty_trace()
        started = time.perf_counter()
        # Threads wait for one another inside the kernel, so none may be left there alone.
        with uninterrupted() if self._machine.threads > 1 else contextlib.nullcontext():
            rows, orders, reached = self._machine.run(self.step, end)
        self._steps_in_time = int(CHUNK_SECONDS * (end - self.step) / max(time.perf_counter() - started, 1e-6))
        predicted = rows[:, -1]
        predicted[:] = np.nan
        if self._theory and self._theory_holds:
            own = self._theory.run(self.step, reached)
            self._theory_holds = own[2] == reached and self._theory_applies()
            if self._theory_applies():
                predicted[: len(own[0])] = np.hypot(*(own[0][:, COLUMNS.index(c)] for c in ("mean_field", "second")))
        self.step = reached
        if self.event_log is not None:
            self.event_log.append(self._machine.logged_events())
        self.failure = self.controller_fault() or (self._advice() if reached < end else "")
        return replace(before, rows=rows, orders=orders)

    def controller_fault(self) -> str:
        """A message if a user's controller has stopped working, or else nothing."""
        for name, stimulator in self._machine.stimulators.items():
            if fault := stimulator.fault():
                return f"The controller {name} failed at t = {self._with_unit(fault[0])}. {fault[1]}"
        return ""

    def _with_unit(self, moment: float) -> str:
        return f"{moment:g} {self.scenario.scales.units['time']}".strip()

    def _advice(self) -> str:
        remedies = [f"control.{name}.gain" for name in self._machine.stimulators] + ["network.coupling"]
        shorter = self.scenario["dt"] / 2 ** (2 * self._machine.loop.substeps - 1).bit_length()
        step = "" if self.scenario.model.is_map else f", or dt = {shorter:g}"
        weights = self.scenario.network.divergence_advice(self.scenario.links)
        advice = f"{f'{weights} Otherwise try' if weights else 'Try'} a smaller {' or '.join(remedies)}{step}."
        return f"The run diverged at t = {self._with_unit(self.time)}. {advice}"

    def empty_trace(self) -> Trace:
        """No rows, placed where the next ones will start."""
        loop, dt = self._machine.loop, self.scenario["dt"]
        rows, orders = np.empty((0, len(self._machine.columns))), np.empty((0, REGIONS + loop.meter.regions))
        return Trace(
            rows,
            self.step // loop.sample,
            loop.sample * dt,
            orders,
            loop.meter.settled,
            loop.meter.every * dt,
            self._machine.columns,
        )

    def snapshot(self) -> State:
        """The state before this step's events. It can be restored under any scenario that is the same up to here."""
        state = self._machine.state() | {"step": np.array(self.step)}
        if self._theory:
            state |= {f"theory {key}": array for key, array in self._theory.state().items()}
            state["theory holds"] = np.array(self._theory_holds)
        return state

    def restore(self, state: State, scenario: Scenario | None = None) -> None:
        self.follow(scenario or self.scenario)
        self.step, self.failure = int(state["step"]), ""
        values = self.scenario.values_at(self.step - 1)
        self._machine.restore(state, values if self.step else values | {"control.enabled": False})
        if self._theory:
            own = {key.removeprefix("theory "): array for key, array in state.items() if key.startswith("theory ")}
            self._theory.restore(own | {"step": state["step"]}, self._machine.values)
            self._theory_holds = bool(state["theory holds"])

    def _arguments(self) -> tuple[Scenario, int, bool]:
        """What builds another simulation that can take this one's snapshot."""
        return self.scenario.with_values({"history": self.longest_delay}), self._machine.threads, bool(self._theory)

    def fork(self, scenario: Scenario) -> Simulation:
        """A second simulation in the same state, which goes on under another scenario."""
        other = Simulation(*self._arguments())
        other.restore(self.snapshot(), scenario)
        return other

    def __getstate__(self) -> dict[str, Value]:
        """The machine holds memory addresses and cannot be copied, so a copy builds its own and restores a snapshot."""
        plain = {name: getattr(self, name) for name in ("failure", "_held", "event_log")}
        return {"built": self._arguments(), "restored": (self.snapshot(), self.scenario), "plain": plain}

    def __setstate__(self, saved: dict[str, Value]) -> None:
        scenario, threads, theory = saved["built"]
        Simulation.__init__(self, scenario, min(threads, allowed_cores()), theory)
        self.restore(*saved["restored"])
        vars(self).update(saved["plain"])
        self._machine.logs_events = self.event_log is not None

    def event_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's number of events so far, and the time of its latest."""
        meter, slot = self._machine.loop.meter, self._machine.layout.slot
        return meter.count[slot], meter.last[slot] * self.scenario["dt"]

    def cycles(self) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's phase in whole turns, and the time at which it had that phase: NaN before its first event."""
        machine = self._machine
        if (natural := machine.population.natural) is None:
            counts, times = self.event_counts()
            return np.where(counts > 0, counts, np.nan), times
        halves = machine.loop.meter.halves[machine.layout.slot]
        beyond = np.angle((machine.population.get("x") + 1j * machine.population.get("y")) * (1 - 2 * (halves & 1)))
        # Half turns cannot be counted for a rotor that is too fast for the step, but the coupling hardly moves it.
        too_fast = np.abs(natural) * self.scenario["dt"] > 1
        turns = np.where(too_fast, natural * self.time, math.pi * halves + beyond) / math.tau
        return turns, np.full(len(turns), self.time)

    def recent_events(self) -> np.ndarray:
        """The times of some neurons' latest events, as [neuron, event]. They are negative where there is none."""
        return self._machine.loop.meter.raster * self.scenario["dt"]

    def log_events(self) -> None:
        """From now on, add every event to `event_log`, in rows of (neuron, step)."""
        self.event_log, self._machine.logs_events = [], True

    def _probed_events(self) -> int:
        return int(self._machine.loop.meter.count[self._machine.probed].sum())

    def begin_stretch(self) -> None:
        self._machine.loop.totals.clear(self._probed_events())

    def stretch(self, stride: int = 1) -> Stretch:
        """The totals since `begin_stretch` or the start. Only every `stride`-th neuron is read."""
        totals = self._machine.loop.totals
        numbers = {name: getattr(totals, name) for name in SUMS}
        events = self._probed_events() - totals.events_before
        return Stretch(
            **numbers, events=events, dose=totals.dose, neurons=totals.neurons[self._machine.layout.slot[::stride]]
        )

    def observation(self, start: float, trace: Trace, stretch: Stretch) -> Observation:
        """What is known about the time from `start` until now, given a trace and the totals that cover it."""
        recordings: dict[str, np.ndarray] = {}
        for observer in self._machine.observers:
            recordings |= observer.recordings(start)
        return Observation(
            self.scenario, start, self.time, trace, stretch, self.recent_events(), np.empty(0), recordings
        )

    def levels(self) -> dict[str, float]:
        """The present mean of each of the model's variables over the neurons, and each observer's readout."""
        means = {name: float(values.mean()) for name, values in self.variables().items()}
        return means | {name: float(value[0]) for name, value in self._machine.readouts.items()}

    def stiffness(self) -> float:
        return self._machine.population.stiffness()

    def unfinished_row(self) -> Trace:
        """The row that has begun, with its means over the steps so far. It is empty between rows."""
        empty, loop = self.empty_trace(), self._machine.loop
        if not (steps := self.step % loop.sample):
            return empty
        row = np.append(loop.row, np.nan)
        finish_row(row, steps)
        return replace(empty, rows=row[None])

    def phases(self, neurons: np.ndarray) -> np.ndarray:
        """The present phases of these neurons. A silent one has NaN."""
        machine = self._machine
        if self.scenario.model.is_rotor:
            return np.arctan2(machine.population.of("y", neurons), machine.population.of("x", neurons))
        meter, slots = machine.loop.meter, machine.layout.slot[neurons]
        age, rate = self.step - meter.last[slots], meter.rate[slots]
        return np.where((rate > 0) & (age <= meter.limit), age * (rate * math.tau / TURN), np.nan)

    @property
    def period(self) -> float:
        """The neurons' recent interval between events, or the model's usual period if that is longer."""
        rate = self._machine.loop.meter.mean_rate
        return max(self.scenario.scales.period, TURN / rate * self._machine.dt if rate else 0.0)

    @property
    def values(self) -> Values:
        """The settings under which the latest step was taken."""
        return self._machine.values

    @property
    def threads(self) -> int:
        return self._machine.threads
