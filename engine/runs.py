"""A whole run beside its uncontrolled twin, which shares the stretch before control comes on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from engine import limits, measures
from engine.errors import Diverged, InputError
from engine.loop.machine import State
from engine.scenario.scenario import Scenario
from engine.simulation import Simulation
from engine.trace import Trace, join

Tick = Callable[["Leg"], None]


@dataclass
class Leg:
    """A simulation on its way to the scenario's end, with all that it has recorded."""

    simulation: Simulation
    pieces: list[Trace] = field(default_factory=list)
    counts: tuple[np.ndarray, np.ndarray] | None = None  # events at the start of the measured stretch

    @property
    def trace(self) -> Trace:
        self.pieces = [join(self.pieces or [self.simulation.empty_trace()])]
        return self.pieces[0]

    def run_to(self, stop: int, tick: Tick | None = None) -> None:
        """Stops early on divergence. `tick` is called after each chunk, and may raise to end the run."""
        simulation, scenario = self.simulation, self.simulation.scenario
        mark = scenario.step_of(measures.measured_from(scenario, scenario["duration"]))
        while simulation.step < stop and not simulation.failure:
            if simulation.step == mark:
                self.counts = simulation.event_counts()
            goal = min(stop, mark if mark > simulation.step else stop, simulation.step + simulation.chunk)
            self.pieces.append(simulation.advance(goal - simulation.step))
            if tick:
                tick(self)

    def frequencies(self) -> np.ndarray:
        now = self.simulation.event_counts()
        return measures.frequencies(self.counts or now, now)


@dataclass(frozen=True)
class Result:
    """`free` is None if the uncontrolled twin diverged."""

    scenario: Scenario
    trace: Trace
    free: Trace | None
    frequencies: np.ndarray
    failure: str = ""

    def summary(self) -> dict[str, float]:
        if self.failure:
            raise Diverged(self.failure)
        return measures.summarise(self.scenario, self.trace, self.free, self.frequencies, self.scenario["duration"])


def last_step(scenario: Scenario) -> int:
    steps = scenario.step_of(scenario["duration"])
    if steps / scenario.sample_steps > limits.TRACE_ROWS:
        raise InputError(
            f"duration = {scenario['duration']:g} makes {steps // scenario.sample_steps:,} rows of trace, and the "
            f"limit is {limits.TRACE_ROWS:,}. Raise `sample`, the time between rows."
        )
    return steps


def onset_step(scenario: Scenario) -> int:
    first = scenario.first_control()
    return min(scenario.step_of(first[0]), last_step(scenario)) if first else last_step(scenario)


class Baseline:
    """The uncontrolled run, and its state when control comes on. Many controlled runs can start from it."""

    def __init__(self, scenario: Scenario, tick: Tick | None = None, threads: int | None = None, theory: bool = True) -> None:
        self.simulation = Simulation(scenario.uncontrolled(), threads, theory)
        self.simulation.follow(scenario)  # the two agree until the onset
        leg = Leg(self.simulation)
        leg.run_to(onset_step(scenario), tick)
        self.start: State = self.simulation.snapshot()
        self.early, self.early_counts, self.early_failure = leg.trace, leg.counts, self.simulation.failure
        self.simulation.follow(scenario.uncontrolled())
        leg.run_to(last_step(scenario), tick)
        self.free = None if self.simulation.failure else leg.trace

    def leg(self, scenario: Scenario, simulation: Simulation | None = None) -> Leg:
        """A controlled run that stands at the onset, in `simulation` or else in the baseline's own."""
        simulation = simulation or self.simulation
        simulation.restore(self.start, scenario)
        simulation.failure = self.early_failure
        return Leg(simulation, [self.early], self.early_counts)


def finish(leg: Leg, free: Trace | None, tick: Tick | None = None) -> Result:
    scenario = leg.simulation.scenario
    leg.run_to(last_step(scenario), tick)
    return Result(scenario, leg.trace, free, leg.frequencies(), leg.simulation.failure)


def run(scenario: Scenario, tick: Tick | None = None, threads: int | None = None) -> Result:
    baseline = Baseline(scenario, tick, threads)
    return finish(baseline.leg(scenario), baseline.free, tick)
