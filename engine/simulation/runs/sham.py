"""When a sham gets the currents of its run: the same ones, shifted in time, so that they no longer answer the state."""

from __future__ import annotations

import bisect

from engine.scenario.scenario import Scenario, is_control
from engine.simulation.recording import measures
from engine.support.seeds import stream

SHIFTS = (0.25, 0.75)  # The seed draws the shift from between these shares of a segment.


class Shift:
    """The run is cut into segments where control's settings change, and where measuring starts.

    Each segment is shifted round in a circle. So the measured stretch gets exactly the currents that the run's got.
    """

    def __init__(self, scenario: Scenario) -> None:
        end = scenario["duration"]
        changes = [event.at for event in scenario.events if event.at < end and any(map(is_control, event.set))]
        times = (0.0, *changes, measures.measured_from(scenario, end), end)
        self._edges = sorted({scenario.step_of(time) for time in times})
        self._share = stream(scenario["seed"], "sham").uniform(*SHIFTS)

    def __call__(self, steps: range) -> list[range]:
        """The run's steps whose currents these steps of the sham get."""
        origins = []
        step = steps.start
        while step < steps.stop:
            following = bisect.bisect_right(self._edges, step)
            start, end = self._edges[following - 1 : following + 1]
            origin = start + (step - start + round(self._share * (end - start))) % (end - start)
            count = min(steps.stop - step, end - step, end - origin)
            origins.append(range(origin, origin + count))
            step += count
        return origins
