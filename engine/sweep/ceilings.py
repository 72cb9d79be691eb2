"""Stopping a run once it is expected to miss the goal, or to use too much energy.

In the measured stretch, what a run has gathered is a certain bound. Before that stretch there is only a forecast.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording import measures
from engine.simulation.runs.run import Branch, last_step
from engine.sweep import forecasts
from engine.sweep.forecasts import Forecast

CHECKS = (0.2, 0.45, 0.65, 0.85)  # shares of the measured stretch


class Ceiling(NamedTuple):
    """The most that a run may come to. It must also reach the rest of its outcome's goal."""

    target: float  # for the outcome's main measure
    energy: float = np.inf
    dose: float = np.inf


class AboveCeiling(Exception):
    """A run was stopped. `found` has the likely R and chi if they were the cause, or else the least energy and dose."""

    def __init__(self, found: Found) -> None:
        super().__init__(found)
        self.found = found


def _gathered(branch: Branch) -> Forecast:
    """The least values are those that the run would come to if the current and R were 0 from now on."""
    simulation = branch.simulation
    scenario = simulation.scenario
    end = scenario["duration"]
    start = measures.measured_from(scenario, end)
    stretch = simulation.read.stretch()
    least = {
        "energy": stretch.energy / (last_step(scenario) - scenario.step_of(start)),
        "dose": stretch.dose * scenario["dt"],
    }
    if not outcome_of(scenario).rests_on_order:
        return Forecast(likely={}, least=least)
    settled = branch.trace.between(start, end)
    most_values = (end - start) / settled.order_spacing + 1
    least["order"] = float(np.nansum(settled.order)) / most_values
    return Forecast(likely={"order": measures.mean(settled.order), "coherence": stretch.coherence}, least=least)


def _forecasts(branch: Branch, tick: Callable[[], None]) -> Iterator[Forecast]:
    """Run from check to check."""
    simulation = branch.simulation
    scenario = simulation.scenario
    start = scenario.step_of(measures.measured_from(scenario, scenario["duration"]))
    measured_steps = last_step(scenario) - start
    yield from forecasts.while_settling(branch, start, tick)
    for share in CHECKS:
        branch.run_to(start + round(share * measured_steps), tick)
        if simulation.failure or simulation.step <= start:
            return
        yield _gathered(branch)


def run_under(branch: Branch, ceiling: Ceiling | None, tick: Callable[[], None]) -> None:
    """Run to the scenario's end, or raise AboveCeiling. A run that gets there has the bits of one without a ceiling."""
    scenario = branch.simulation.scenario
    if ceiling:
        for likely, least in _forecasts(branch, tick):
            if outcome_of(scenario).least_shortfall(least, ceiling.target, scenario):
                raise AboveCeiling(likely)
            if least.get("energy", 0) > ceiling.energy or least.get("dose", 0) > ceiling.dose:
                raise AboveCeiling({name: least[name] for name in ("energy", "dose")})
    branch.run_to(last_step(scenario), tick)
