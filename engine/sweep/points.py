"""One point's measures. Points that differ only in control share a transient and an uncontrolled run."""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from engine.readers.links import Links
from engine.scenario.recorded import recorded_states
from engine.scenario.scenario import Scenario, is_control
from engine.simulation.judging.outcomes import MEASURES
from engine.simulation.runs.run import Branch, last_step, onset_step, twin_of
from engine.simulation.runs.summary import Result
from engine.simulation.simulation import Simulation
from engine.support.errors import ControllerFailed, Diverged, InputError, StepTooLong
from engine.sweep.ceilings import AboveCeiling, Ceiling, run_under

PENDING, DONE, DIVERGED, INVALID, STOPPED = range(-1, 4)  # Only a point with a ceiling can be stopped.
STATUS_NAMES = {PENDING: "pending", DONE: "done", DIVERGED: "diverged", INVALID: "invalid"}
SPARE_BYTES = 2**24
CELL_TABLES = ("model.", "populations.")


class OwnMeasures(Protocol):
    """Measures that the user brings. They see a run's whole trace."""

    names: tuple[str, ...]

    def __call__(self, result: Result, changes: Mapping[str, object]) -> list[float]:
        """Their values for a point with these changes. Raises InputError if one fails."""


class Point(NamedTuple):
    """A scenario with some changes. A worker applies and checks them, not the process that hands points out."""

    base: Scenario
    changes: Mapping[str, object]
    ceiling: Ceiling | None = None  # It may stop once it is expected to end above this.
    own: OwnMeasures | None = None


class Measured(NamedTuple):
    status: int
    values: list[float]  # as `Result.coded` gives them, then any `own`; for a stopped point, those of `AboveCeiling`


class Cancelled(Exception):
    """Nobody waits for this point any more."""


def failed(status: int) -> Measured:
    return Measured(status, [math.nan] * len(MEASURES))


def baseline_key(scenario: Scenario) -> tuple[object, ...]:
    """It is equal for two scenarios that are the same run until control comes on, and the same run without control."""
    fixed = tuple(map(scenario.values.__getitem__, scenario.schema.early_keys))
    script = tuple(
        (event.at, key, value) for event in scenario.events for key, value in event.set.items() if not is_control(key)
    )
    networks = tuple(_digest(each.links) for each in scenario.projections.values() if each.links)
    onset = scenario.first_control()
    return (
        scenario.schema.early_keys,
        fixed,
        script,
        networks,
        onset and onset[0],
        scenario.history_steps,
        scenario.extra,
        tuple(recorded_states(scenario)),
    )


def _digest(links: Links) -> Hashable:
    arrays = (links.starts, links.source, links.weight, links.length)
    return links.size, links.labels, hash(b"".join(each.tobytes() for each in arrays if each is not None))


class _Baseline:
    """What several points share: the run up to the onset of control, and the whole run without control."""

    def __init__(self, simulation: Simulation, tick: Callable[[], None]) -> None:
        scenario = simulation.scenario
        branch = Branch(simulation)
        branch.run_to(onset_step(scenario), tick)
        self._onset = simulation.snapshot()
        self._early_trace = branch.trace
        self._early_counts = branch.counts
        self._early_failure = simulation.failure
        simulation.follow(twin_of(scenario))
        branch.run_to(last_step(scenario), tick)
        self.free = None if simulation.failure else branch.record(tick=tick)
        arrays = [*self._onset.values(), *branch.trace.tables]
        self.bytes = sum(array.nbytes for array in arrays)  # nearly all that it holds

    def branch(self, simulation: Simulation, scenario: Scenario) -> Branch:
        """Put a simulation at the onset of control, to go on under a scenario."""
        simulation.restore(self._onset, scenario)
        simulation.failure = self._early_failure
        return Branch(simulation, self._early_trace, self._early_counts)


@dataclass
class _Place:
    """Where a baseline is kept. The first thread that needs it computes it, and the others wait."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    baseline: _Baseline | None = None


class Evaluator:
    """Safe to share among threads. It keeps a simulation for each thread, and the `keep` latest baselines.

    Small baselines are kept for longer, until they fill SPARE_BYTES.
    """

    def __init__(self, keep: int) -> None:
        self.keep = keep
        self.cancelled = threading.Event()
        self._places: OrderedDict[Hashable, _Place] = OrderedDict()
        self._lock = threading.Lock()
        self._own = threading.local()

    def tick(self) -> None:
        """Raises Cancelled once nobody waits."""
        if self.cancelled.is_set():
            raise Cancelled

    def _bytes_kept(self) -> int:
        """A place whose baseline failed or is still being computed counts as full."""
        earlier = list(self._places.values())[:-1]
        return sum(place.baseline.bytes if place.baseline else SPARE_BYTES for place in earlier)

    def _place(self, key: Hashable) -> _Place:
        with self._lock:
            place = self._places.setdefault(key, _Place())
            self._places.move_to_end(key)
            while len(self._places) > self.keep and self._bytes_kept() > SPARE_BYTES:
                self._places.popitem(last=False)
        return place

    def _new_simulation(self, scenario: Scenario, key: Hashable, whole_trace: bool) -> Simulation:
        self._own.simulation = Simulation(scenario, threads=1, theory=whole_trace, rows=whole_trace)
        self._own.key = key
        return self._own.simulation

    def result(self, scenario: Scenario, ceiling: Ceiling | None = None, whole_trace: bool = False) -> Result:
        """No built-in measure needs the rows of a trace, so a result has them only with `whole_trace`."""
        self.tick()
        key = baseline_key(scenario), whole_trace
        place = self._place(key)
        with place.lock:
            if not place.baseline:
                place.baseline = _Baseline(self._new_simulation(scenario, key, whole_trace), self.tick)
        if getattr(self._own, "key", None) != key:
            self._new_simulation(scenario, key, whole_trace)
        branch = place.baseline.branch(self._own.simulation, scenario)
        run_under(branch, ceiling, self.tick)
        if fault := branch.simulation.controller_fault():
            raise ControllerFailed(fault)
        return branch.result(place.baseline.free, self.tick)

    def measure(self, point: Point) -> Measured:
        scenario = varied(point.base, point.changes) if point.changes else point.base
        if scenario is None:
            return failed(INVALID)
        try:
            result = self.result(scenario, point.ceiling, whole_trace=bool(point.own))
            values = result.coded()
        except AboveCeiling as stop:
            return Measured(STOPPED, [stop.found.get(name, math.nan) for name in MEASURES])
        except ControllerFailed:
            raise
        except Diverged:
            return failed(DIVERGED)
        except StepTooLong:
            return failed(INVALID)
        if point.own:
            values += point.own(result, point.changes)
        return Measured(DONE, values)


def varied(scenario: Scenario, changes: Mapping[str, object]) -> Scenario | None:
    """None if the values, each valid alone, do not go together."""
    # All points of a sweep over a file's parameter have the same step, coupling and controllers.
    if any(key.startswith(CELL_TABLES) and isinstance(value, int | float) for key, value in changes.items()):
        changes = {**scenario.measured_defaults(), **changes}
    try:
        return scenario.with_values(changes)
    except InputError:
        return None
