"""What another thread may read of a session, and the measures of its last few periods."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine import measures
from engine.live.history import latest_free
from engine.live.track import Track
from engine.loop.meter import TURN
from engine.trace import Trace

RECENT_PERIODS = 6
PHASES = 600  # neurons on the phase circle


@dataclass(frozen=True)
class View:
    trace: Trace
    earlier_free: Trace | None
    period: float
    raster: np.ndarray  # [neuron, event]: times, negative where there is none
    phases: np.ndarray
    active: float

    @classmethod
    def of(cls, track: Track) -> View:
        simulation = track.simulation
        machine, meter = simulation.machine, simulation.machine.loop.meter
        slots = machine.layout.slot[:: max(1, machine.layout.size // PHASES)]
        if machine.model.is_rotor:
            group, lane = np.divmod(slots, machine.design.width)
            phases = np.arctan2(machine.loop.cells.data[group, 1, lane], machine.loop.cells.data[group, 0, lane])
        else:
            age, rate = simulation.step - meter.last[slots], meter.rate[slots]
            phases = (age * (rate * math.tau / TURN))[(rate > 0) & (age <= meter.limit)]
        history = track.history
        return cls(history.trace, history.earlier_free, history.period, meter.raster * machine.dt, phases, meter.active)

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
    def energy(self) -> float:
        return measures.mean(self.recent["energy"])

    @property
    def time_on(self) -> float:
        return measures.mean(self.recent["flowing"])

    def suppression(self, twin: View | None = None) -> float:
        """Against the twin over the same times or, without one, the latest uncontrolled stretch."""
        if twin:
            end = min(self.end, twin.end)
            return measures.suppression(
                *(v.trace.between(end - RECENT_PERIODS * self.period, end) for v in (twin, self))
            )
        if not self.free:
            return math.nan
        still_free = self.free.first_row + len(self.free.rows) == self.trace.first_row + len(self.trace.rows)
        return 1.0 if still_free else measures.suppression(self.free, self.recent)
