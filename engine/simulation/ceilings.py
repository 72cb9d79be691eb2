"""Stopping a run once one of its measures is certain to end above a ceiling."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from engine.simulation.measures import measured_from
from engine.simulation.observers.phases import Phases
from engine.simulation.outcomes import outcome_of
from engine.simulation.runs import Branch, last_step

CHECKS = (0.25, 0.5, 0.75)  # shares of the measured stretch


class AboveCeiling(Exception):
    """A run was stopped. `least` holds the values that some of its measures would at least have reached."""

    def __init__(self, least: dict[str, float]) -> None:
        super().__init__(least)
        self.least = least


def least_measures(branch: Branch) -> dict[str, float]:
    """What some measures would come to if the current and R were 0 from now on. Neither can be less.

    The branch must stand inside its measured stretch.
    """
    simulation = branch.simulation
    scenario = simulation.scenario
    end = scenario["duration"]
    start = measured_from(scenario, end)
    stretch = simulation.read.stretch(most_neurons=1)
    least = {
        "energy": stretch.energy / (last_step(scenario) - scenario.step_of(start)),
        "dose": stretch.dose * scenario["dt"],
    }
    if Phases in outcome_of(scenario).observers:
        settled = branch.trace.between(start, end)
        most_values = (end - start) / settled.order_spacing + 1
        least["order"] = float(np.nansum(settled.order)) / most_values
    return least


def run_under(branch: Branch, ceilings: Mapping[str, float], tick: Callable[[], None]) -> None:
    """Run to the scenario's end, or raise AboveCeiling. A ceiling has no effect unless `least_measures` covers it."""
    simulation = branch.simulation
    scenario = simulation.scenario
    end = last_step(scenario)
    if ceilings:
        start = scenario.step_of(measured_from(scenario, scenario["duration"]))
        for share in CHECKS:
            branch.run_to(start + round(share * (end - start)), tick)
            if simulation.failure or simulation.step <= start:
                break
            least = least_measures(branch)
            if any(least[name] > ceiling for name, ceiling in ceilings.items() if name in least):
                raise AboveCeiling(least)
    branch.run_to(end, tick)
