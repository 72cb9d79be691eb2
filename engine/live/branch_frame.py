"""One branch of a live run at one moment, with the measures of its last few periods."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.live.branch import LiveBranch
from engine.live.history import latest_free
from engine.live.overview import Overview
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.judgement import Judgement
from engine.simulation.judging.observers.populations import has_unreliable_order
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.states import DESYNCHRONISED, SYNCHRONISED
from engine.simulation.recording.trace import Trace
from engine.support.params import Values

CHANGING = "changing"
LASTING_WARNINGS = ("unreliable", "silenced", "moved")
PHASES = 600  # neurons on the phase circle
MOVED = 0.25  # A state is out of date once R or the active share is so far from the mean on which the state rests.
MOVED_AFTER_EVENT = 0.12  # R needs less, if that mean is partly of other settings.
SHEET_SIDE = 72  # neurons along each side of a lattice's picture, at most


def has_sheet(scenario: Scenario, population: Population | None = None) -> bool:
    within = scenario.links_within(population or scenario.recorded)
    return within is not None and within.pattern.kind == "lattice"


def _drawn_neurons(scenario: Scenario, population: Population) -> np.ndarray:
    """The neurons whose phases are drawn. On a lattice they form a square, in one plane of it."""
    within = scenario.links_within(population)
    if not (within and has_sheet(scenario, population)):
        return np.arange(0, population.size, max(1, population.size // PHASES))
    side = within.pattern_settings(scenario.values).side
    count = min(side, SHEET_SIDE)
    along = np.arange(count) * side // count
    return np.asarray(along[:, None] * side + along)


@dataclass(frozen=True)
class BranchFrame:
    """A branch's part of a `Frame`. In a circuit it is of the recorded population, and `others` holds the rest."""

    judgement: Judgement  # of the last few periods
    trace: Trace  # all that is kept of it
    earlier_free: Trace | None  # a stretch without control whose rows the trace has dropped
    overview: Overview
    logged_from: float  # the time from which the run has logged its events
    length: float  # of the time that the measures cover
    period: float
    phases: np.ndarray  # of some neurons; a square of them on a lattice
    active: float  # the share of neurons that have a phase
    values: Values  # the settings of the latest step
    stiffness: float
    order_trails: bool  # whether settled R comes later than the causal one
    others: Mapping[str, BranchFrame] = field(default_factory=dict)

    @classmethod
    def of(cls, branch: LiveBranch, length: float = 0.0) -> BranchFrame:
        """Two branches that are compared must have one `length`. By default a branch has its own."""
        simulation = branch.simulation
        read = simulation.read
        trace = branch.trace
        earlier_free = branch.history.earlier_free
        length = length or branch.recent_length
        start = max(simulation.time - length, 0.0)
        recent_trace = trace.between(start, math.inf)
        observation = read.observation(start, simulation.time, recent_trace, branch.recent_totals(length))
        populations = {
            name: cls(
                judgement=Judgement(own),
                trace=trace.of(name),
                earlier_free=earlier_free and earlier_free.of(name),
                overview=branch.history.overview,
                logged_from=branch.history.logged_from,
                length=length,
                period=read.period(name),
                phases=read.phases(_drawn_neurons(own.scenario, own.population), name),
                active=read.active(name),
                values=simulation.values,
                stiffness=branch.stiffness,
                order_trails=read.order_trails(name),
            )
            for name, own in observation.populations.items()
        }
        recorded = populations.pop(simulation.scenario.recorded.name)
        return replace(recorded, others=populations)

    def beside(self, twin: BranchFrame) -> BranchFrame:
        """The same with the measures and warnings that need a twin, which must stand at the same step."""
        return replace(self, judgement=self.judgement.beside(twin.judgement))

    def of_population(self, name: str) -> BranchFrame:
        """That of any population of a circuit. Any other name gives the recorded one."""
        return self.others.get(name, self)

    @property
    def scenario(self) -> Scenario:
        return self.judgement.observation.scenario

    @property
    def population(self) -> Population:
        return self.judgement.observation.population

    @property
    def spikes_from(self) -> float:
        """The time from which the trace holds every event of the logged neurons."""
        trace = self.trace
        if not trace.first_spike:
            return self.logged_from
        return float(trace.spikes[0, 1]) if len(trace.spikes) else self.end

    @property
    def end(self) -> float:
        """The time at which the trace ends."""
        return (self.trace.first_row + len(self.trace.rows)) * self.trace.row_spacing

    @cached_property
    def recent(self) -> Trace:
        return self.trace.between(self.end - self.length, math.inf)

    @cached_property
    def free(self) -> Trace | None:
        """The end of the latest stretch before control came on."""
        return latest_free(self.trace, self.period) or self.earlier_free

    @property
    def order(self) -> float:
        """The latest settled R or, where that is unknown, the causal one."""
        for series in (self.trace.order, self.trace["causal_order"]):
            if len(series) and math.isfinite(series[-1]):
                return float(series[-1])
        return math.nan

    @property
    def found(self) -> dict[str, float]:
        """The measures over the last few periods."""
        return self.judgement.found

    def measure(self, name: str) -> float:
        """A measure as a live run gives it. R and the active share are the latest, and any other is of `found`.

        Without a twin, S compares the present with the time before control came on.
        """
        if name == "order":
            return self.order
        if name == "active":
            return self.active
        if name == "suppression":
            twin = self.judgement.twin
            free = twin.observation.trace if twin else self.free
            return measures.ratio(free.field_sd, self.judgement.observation.trace.field_sd) if free else math.nan
        if name == "energy":
            return measures.mean(self.recent["energy"])
        return self.found[name]

    @property
    def state(self) -> str | None:
        return self.judgement.state

    @cached_property
    def is_changing(self) -> bool:
        """Whether the state of the last periods would contradict the latest R or active share beside it."""
        if self.judgement.outcome.main != "order" or self.state in (None, "entrained"):  # A drive may swing R.
            return False
        if abs(self.active - self.found["active"]) > MOVED:
            return True
        if self._has_recent_event and self.state == "partial" and not DESYNCHRONISED <= self.order < SYNCHRONISED:
            return True
        moved = MOVED_AFTER_EVENT if self._has_recent_event else MOVED
        return self.state != "silent" and abs(self.order - self.found["order"]) > moved

    @property
    def _has_recent_event(self) -> bool:
        """Whether the measures cover a change of settings, or the start."""
        latest_event = max((each.at for each in self.scenario.events if each.at <= self.end), default=0.0)
        return self.end - latest_event <= self.length

    @property
    def words(self) -> str:
        """The state and the pattern as the screen gives them. It is empty while the state is unknown."""
        return CHANGING if self.is_changing else self.judgement.words

    @property
    def brief_words(self) -> str:
        return CHANGING if self.is_changing else self.judgement.brief_words

    @cached_property
    def _is_steady(self) -> bool:
        """Settled R trails chi, so the two can be compared only while the settings and the synchrony stay the same."""
        if self.is_changing or self._has_recent_event:
            return False
        causal = np.nan_to_num(self.recent["causal_order"])
        return len(causal) > 0 and bool(np.ptp(causal) < 2 * warnings.DRIFT)

    @cached_property
    def warnings(self) -> list[warnings.RunWarning]:
        """A live run is always in some transient, so only the warnings that waiting does not cure count here."""
        found = warnings.about_stability(self.scenario, self.stiffness)
        found += warnings.about_resolution(self.scenario, self.values)
        if self._is_steady:
            found += [each for each in self.judgement.warnings if each.kind in LASTING_WARNINGS]
        return found

    @cached_property
    def has_unreliable_order(self) -> bool:
        """Whether this population's R is in doubt, whatever the system is judged by."""
        return self._is_steady and has_unreliable_order(self.judgement.observation)
