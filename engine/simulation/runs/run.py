"""A whole run beside its twin, which has no control, and perhaps its sham. They share the time before control."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.judgement import Judgement
from engine.simulation.recording import measures
from engine.simulation.recording.growing import GrowingTrace
from engine.simulation.recording.kept import for_result, for_twin
from engine.simulation.recording.room import check_room
from engine.simulation.recording.stateful import State
from engine.simulation.recording.trace import Trace
from engine.simulation.runs import lasting, unprompted
from engine.simulation.runs.sham import Shift
from engine.simulation.runs.summary import Record, Result
from engine.simulation.simulation import Simulation
from engine.simulation.stimulation.tape import Playback, Tape
from engine.support import limits
from engine.support.cores import allowed_cores
from engine.support.errors import InputError


class _Onset(NamedTuple):
    """A branch as it was when control came on, and the tape of its currents since."""

    state: State
    trace: Trace
    counts: tuple[np.ndarray, np.ndarray] | None
    tape: Tape


class Branch:
    """One course of a run, such as the controlled one or its twin: a simulation with all that it has recorded.

    `trace` is what it has recorded so far. It goes on with the same columns, which by default are those of a result.
    """

    def __init__(
        self, simulation: Simulation, trace: Trace | None = None, counts: tuple[np.ndarray, np.ndarray] | None = None
    ) -> None:
        self.simulation = simulation
        self.counts = counts  # the cycles at the start of the measured stretch
        self.onset: _Onset | None = None  # only if the scenario asks for a sham
        self._recorded = GrowingTrace(trace or for_result(simulation.empty_trace()), simulation.scenario["duration"])

    @property
    def trace(self) -> Trace:
        return self._recorded.trace

    def _trace_with_unfinished_row(self) -> Trace:
        unfinished = self.simulation.read.unfinished_row()
        if not len(unfinished.rows):
            return self.trace
        self._recorded.add(unfinished)
        trace = self.trace
        self._recorded.cut(unfinished)
        return trace

    def run_to(self, stop: int, tick: Callable[[], None] | None = None) -> None:
        """Go on to a step or a divergence. `tick` is called after each chunk, and may raise to end the run."""
        simulation = self.simulation
        scenario = simulation.scenario
        first_measured = scenario.step_of(measures.measured_from(scenario, scenario["duration"]))
        first_taped = onset_step(scenario) if _has_sham(scenario) else -1
        while simulation.step < stop and not simulation.failure:
            if simulation.step == first_taped:
                self.onset = _Onset(simulation.snapshot(), self.trace, self.counts, Tape())
                simulation.use_tape(self.onset.tape)
            if simulation.step == first_measured:
                self.counts = simulation.read.cycles()
                simulation.begin_stretch()
            ahead = [step for step in (first_measured, first_taped) if step > simulation.step]
            goal = min(stop, simulation.step + simulation.chunk, *ahead)
            self._recorded.add(simulation.advance(goal - simulation.step))
            if tick:
                tick()

    def record(self, with_levels: bool = True, tick: Callable[[], None] = lambda: None) -> Record:
        """What it has measured. Its trace ends with the row that has begun, if there is one.

        Only a twin's levels are ever read, and leaving them out makes a sweep's point cheaper.
        """
        simulation = self.simulation
        read = simulation.read
        end = simulation.scenario["duration"]
        cycles = read.cycles()
        observation = read.observation(
            measures.measured_from(simulation.scenario, end),
            end,
            self._trace_with_unfinished_row(),
            read.stretch(),
            measures.frequencies(self.counts or cycles, cycles),
        )
        judgement = Judgement(observation)
        if simulation.failure:
            return Record(judgement, 0.0, {}, {})
        if unprompted.needs_test(judgement):
            judgement = unprompted.tested(simulation, judgement, tick)
        plastic = [name for name, each in simulation.scenario.projections.items() if each.plasticity]
        links = {name: read.links()[name] for name in plastic}
        return Record(judgement, read.stiffness(), read.levels() if with_levels else {}, links)

    def result(self, free: Record | None, tick: Callable[[], None] = lambda: None) -> Result:
        """`free` is the twin's record. The sham and the test of a lasting effect may take long, and call `tick`."""
        simulation = self.simulation
        main = self.record(with_levels=False, tick=tick)
        if simulation.failure:
            return Result(simulation.scenario, main, free, simulation.failure)
        sham = self._sham(tick) if _has_sham(simulation.scenario) else None
        if not lasting.needs_test(main.judgement):
            return Result(simulation.scenario, main, free, sham=sham)
        origins = free.levels if free and not free.judgement.has_goal_state else {}
        relapse = lasting.relapse(simulation, main.judgement.observation, origins, tick)
        return Result(simulation.scenario, main, free, relapse=relapse, sham=sham)

    def _sham(self, tick: Callable[[], None]) -> Record | None:
        """The same run with its currents shifted in time, or None if that diverges."""
        scenario = self.simulation.scenario
        onset = self.onset
        if not onset:  # It was resumed from a checkpoint, which holds no tape.
            again = Branch(Simulation(scenario))
            again.run_to(last_step(scenario), tick)
            onset = again.onset
        assert onset
        simulation = self.simulation.fork(scenario.with_values({"sham": False}), onset.state)
        simulation.use_tape(Playback(onset.tape, Shift(scenario)))
        branch = Branch(simulation, onset.trace, onset.counts)
        branch.run_to(last_step(scenario), tick)
        return None if simulation.failure else branch.record(with_levels=False, tick=tick)


def _has_sham(scenario: Scenario) -> bool:
    return bool(scenario["sham"]) and onset_step(scenario) < last_step(scenario)


def last_step(scenario: Scenario) -> int:
    """The step at which a run ends. Raises InputError if its trace would be too long."""
    steps = scenario.step_of(scenario["duration"])
    if steps / scenario.sample_steps > limits.TRACE_ROWS:
        raise InputError(
            f"duration = {scenario['duration']:g} makes {steps // scenario.sample_steps:,} rows of trace, and the "
            f"limit is {limits.TRACE_ROWS:,}. Raise `sample`, the time between rows."
        )
    check_room(scenario, scenario["duration"])
    return steps


def check_size(scenario: Scenario) -> None:
    """Raises InputError if a run that keeps its trace is too large. Call it before anything is built."""
    last_step(scenario)
    check_room(scenario, scenario["duration"], with_trace=True)


def twin_of(scenario: Scenario) -> Scenario:
    """The scenario without control, measured over the same time."""
    return scenario.uncontrolled().with_values({"measure_from": measures.measured_from(scenario, scenario["duration"])})


def onset_step(scenario: Scenario) -> int:
    """The step at which control first comes on, or else the last."""
    first = scenario.first_control()
    if not first:
        return last_step(scenario)
    onset, _ = first
    return min(scenario.step_of(onset), last_step(scenario))


class Run:
    """The scenario's branch and, from the onset of control on, its twin's. The two keep in step."""

    def __init__(self, branches: list[Branch]) -> None:
        self.branches = branches
        self.main = branches[0].simulation
        self.onset = onset_step(self.main.scenario)
        self.end = last_step(self.main.scenario)

    @property
    def done(self) -> bool:
        return self.main.step >= self.end or bool(self.main.failure)

    def advance(self) -> None:
        """About a tenth of a second's work."""
        main = self.main
        lead = self.branches[0]
        if main.step < self.onset:
            lead.run_to(min(self.onset, main.step + main.chunk))
            return
        if len(self.branches) == 1:
            twin = main.fork(twin_of(main.scenario))
            twin.log_spikes(0)
            self.branches.append(Branch(twin, for_twin(lead.trace), lead.counts))
        goal = min(self.end, main.step + main.chunk)
        has_cores_for_both = allowed_cores() >= 2 * main.threads
        with ThreadPoolExecutor(2 if has_cores_for_both else 1) as pool:
            list(pool.map(lambda branch: branch.run_to(goal), self.branches))

    def result(self, tick: Callable[[], None] = lambda: None) -> Result:
        twin = self.branches[-1]
        return self.branches[0].result(None if twin.simulation.failure else twin.record(), tick)


def run(scenario: Scenario) -> Result:
    """Run a scenario to its end, beside its twin."""
    check_size(scenario)
    whole = Run([Branch(Simulation(scenario))])
    while not whole.done:
        whole.advance()
    return whole.result()
