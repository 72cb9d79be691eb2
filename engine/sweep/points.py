"""One point's measures. Points that differ only in control share a transient and an uncontrolled run."""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

from engine.scenario.scenario import Scenario, is_control
from engine.simulation.outcomes import MEASURES
from engine.simulation.runs import Branch, last_step, onset_step, twin_of
from engine.simulation.simulation import Simulation
from engine.simulation.summary import Result
from engine.support.errors import ControllerFailed, Diverged, InputError, StepTooLong

PENDING, DONE, DIVERGED, INVALID = -1, 0, 1, 2
STATUS_NAMES = {PENDING: "pending", DONE: "done", DIVERGED: "diverged", INVALID: "invalid"}
CELL_TABLES = ("model.", "populations.")
Outcome = tuple[int, list[float]]  # the status, and the values as `Result.coded` gives them


class Cancelled(Exception):
    """Nobody waits for this point any more."""


def failed(status: int) -> Outcome:
    return status, [math.nan] * len(MEASURES)


def _shared_part(scenario: Scenario) -> tuple[object, ...]:
    fixed = tuple(value for key, value in scenario.values.items() if not is_control(key))
    script = tuple((e.at, key, value) for e in scenario.events for key, value in e.set.items() if not is_control(key))
    links = scenario.links and (
        scenario.links.size,
        hash(scenario.links.weight.tobytes() + scenario.links.source.tobytes() + scenario.links.target.tobytes()),
    )
    first = scenario.first_control()
    return fixed, script, links, first and first[0], scenario.history_steps, scenario.columns, scenario.extra


@dataclass
class _Baseline:
    lock: threading.Lock = field(default_factory=threading.Lock)
    ready: bool = False

    def compute(self, simulation: Simulation, scenario: Scenario, tick: Callable[[], None]) -> None:
        branch = Branch(simulation)
        branch.run_to(onset_step(scenario), tick)
        self.start, self.early, self.counts, self.failure = (
            simulation.snapshot(),
            branch.trace,
            branch.counts,
            simulation.failure,
        )
        simulation.follow(twin_of(scenario))
        branch.run_to(last_step(scenario), tick)
        self.free, self.ready = None if simulation.failure else branch.record(), True


class Evaluator:
    """Safe to share among threads. It keeps the `keep` latest baselines, and a simulation for each thread."""

    def __init__(self, keep: int) -> None:
        self.keep, self.cancelled = keep, threading.Event()
        self._baselines: OrderedDict[Hashable, _Baseline] = OrderedDict()
        self._lock, self._own = threading.Lock(), threading.local()

    def tick(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled

    def result(self, scenario: Scenario) -> Result:
        self.tick()
        key, own = _shared_part(scenario), self._own
        with self._lock:
            baseline = self._baselines.setdefault(key, _Baseline())
            self._baselines.move_to_end(key)
            while len(self._baselines) > self.keep:
                self._baselines.popitem(last=False)
        with baseline.lock:
            if not baseline.ready:
                own.simulation, own.key = Simulation(scenario, threads=1, theory=False), key
                baseline.compute(own.simulation, scenario, self.tick)
        if getattr(own, "key", None) != key:
            own.simulation, own.key = Simulation(scenario, threads=1, theory=False), key
        own.simulation.restore(baseline.start, scenario)
        own.simulation.failure = baseline.failure
        branch = Branch(own.simulation, [baseline.early], baseline.counts)
        branch.run_to(last_step(scenario), self.tick)
        if fault := own.simulation.controller_fault():
            raise ControllerFailed(fault)
        return branch.result(baseline.free, self.tick)

    def outcome(self, scenario: Scenario) -> Outcome:
        try:
            return DONE, self.result(scenario).coded()
        except ControllerFailed:
            raise
        except Diverged:
            return failed(DIVERGED)
        except StepTooLong:
            return failed(INVALID)


def varied(scenario: Scenario, changes: Mapping[str, object]) -> Scenario | None:
    """None if the values, each valid alone, do not go together."""
    # All points of a sweep over a file's parameter have the same step, coupling and controllers.
    numbers = [isinstance(value, int | float) for key, value in changes.items() if key.startswith(CELL_TABLES)]
    try:
        return scenario.with_values({**scenario.measured_defaults(), **changes} if any(numbers) else changes)
    except InputError:
        return None
