"""What another thread may read of a session, and the measures of its last few periods."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.live.branch import RECENT_PERIODS, LiveBranch
from engine.live.history import latest_free
from engine.live.overview import Overview
from engine.scenario.scenario import Scenario
from engine.simulation import doubts, measures
from engine.simulation.judgement import Judgement
from engine.simulation.trace import Trace
from engine.support.params import Values

PHASES = 600  # neurons on the phase circle
SHEET_SIDE = 72  # neurons along each side of a lattice's picture, at most


def has_sheet(scenario: Scenario) -> bool:
    return scenario.network.kind == "lattice"


def _shown(scenario: Scenario) -> np.ndarray:
    """The neurons whose phases are drawn. On a lattice they form a square, in one plane of it."""
    if not has_sheet(scenario):
        return np.arange(0, scenario.size, max(1, scenario.size // PHASES))
    side = scenario["network.side"]
    along = np.arange(min(side, SHEET_SIDE)) * side // min(side, SHEET_SIDE)
    return along[:, None] * side + along


@dataclass(frozen=True)
class View:
    judgement: Judgement  # of the last few periods
    earlier_free: Trace | None
    period: float
    phases: np.ndarray  # of some neurons; a square of them on a lattice
    active: float
    values: Values
    stiffness: float
    trace: Trace
    overview: Overview
    order_trails: bool  # whether settled R comes later than the causal one
    others: Mapping[str, View] = field(default_factory=dict)  # In a circuit, this is the recorded population's view.

    @classmethod
    def of(cls, branch: LiveBranch) -> View:
        simulation = branch.simulation
        read = simulation.read
        trace = branch.history.trace
        length = RECENT_PERIODS * read.period()
        start = max(simulation.time - length, 0.0)
        observation = read.observation(start, simulation.time, trace.between(start, math.inf), branch.recent(length))
        views = {
            name: cls(
                judgement=Judgement(own),
                earlier_free=branch.history.earlier_free and branch.history.earlier_free.of(name),
                period=read.period(name),
                phases=read.phases(_shown(own.scenario), name),
                active=read.active(name),
                values=simulation.values,
                stiffness=branch.stiffness,
                trace=trace.of(name),
                overview=branch.history.overview,
                order_trails=read.order_trails(name),
            )
            for name, own in observation.populations.items()
        }
        recorded = views.pop(simulation.scenario.population)
        return replace(recorded, others=views)

    def of_population(self, name: str) -> View:
        """The view of any population of a circuit, be it this one or another."""
        return self.others.get(name, self)

    @property
    def scenario(self) -> Scenario:
        return self.judgement.observation.scenario

    @property
    def raster(self) -> np.ndarray:
        """The times of some neurons' latest events, as [neuron, event]. They are negative where there is none."""
        return self.judgement.observation.recent_events

    @property
    def end(self) -> float:
        return (self.trace.first_row + len(self.trace.rows)) * self.trace.row_spacing

    @cached_property
    def recent(self) -> Trace:
        return self.trace.between(self.end - RECENT_PERIODS * self.period, math.inf)

    @cached_property
    def free(self) -> Trace | None:
        return latest_free(self.trace, self.period) or self.earlier_free

    @property
    def order(self) -> float:
        """The latest settled R or, where that is unknown, the causal one."""
        known = [*self.trace.order[-1:], *self.trace["causal_order"][-1:]]
        return next((float(value) for value in known if math.isfinite(value)), math.nan)

    @property
    def found(self) -> dict[str, float]:
        """The measures over the last few periods."""
        return self.judgement.found

    @property
    def state(self) -> str | None:
        return self.judgement.state

    @cached_property
    def doubts(self) -> list[doubts.Doubt]:
        """A live run is always in some transient, so only the doubts that waiting does not cure count here.

        Settled R trails chi, so the two are compared only while the settings and the synchrony stay the same.
        """
        since = self.end - max([0.0, *(each.at for each in self.scenario.events if each.at <= self.end)])
        causal = np.nan_to_num(self.recent["causal_order"])
        steady = since > RECENT_PERIODS * self.period and len(causal) > 0 and np.ptp(causal) < 2 * doubts.DRIFT
        return [
            *doubts.about_stability(self.scenario, self.stiffness),
            *doubts.about_resolution(self.scenario, self.values),
            *(each for each in (self.judgement.doubts if steady else ()) if each.kind == "unreliable"),
        ]

    @property
    def energy(self) -> float:
        return measures.mean(self.recent["energy"])

    @property
    def time_on(self) -> float:
        return measures.mean(self.recent["flowing"])

    def suppression(self, twin: View | None = None) -> float:
        """Against the twin over the same times or, without one, the latest uncontrolled stretch."""
        if twin:
            end = min(self.end, twin.end)
            start = end - RECENT_PERIODS * self.period
            return measures.ratio(*(each.trace.between(start, end).field_sd for each in (twin, self)))
        if not self.free:
            return math.nan
        still_free = self.free.first_row + len(self.free.rows) == self.trace.first_row + len(self.trace.rows)
        return 1.0 if still_free else measures.ratio(self.free.field_sd, self.recent.field_sd)
