"""Whether a run's measures stay the same at half the step."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import numbers_in
from engine.simulation.recording import measures
from engine.simulation.recording.measures import over_last_axis
from engine.support.errors import InputError
from engine.sweep.executors import Executor
from engine.tuning.trials import MeasureTable, Settings, Trials, seeds_near

SEEDS = 3
SCATTERS = 3  # the two means may differ by so many standard deviations between seeds
SMALL = 0.02  # a difference under this share of a measure's size never counts
# These measures are shares, so their size counts as 1 whatever their value.
SHARES = ("order", "coherence", "locking", "active", "time_on", "error_index")


@dataclass(frozen=True)
class Agreement:
    """A measure's mean over the seeds at the scenario's step and at half of it."""

    step: float
    half_step: float
    scatter: float
    agrees: bool


Check = dict[str, Agreement]  # by measure


def require_step(scenario: Scenario) -> None:
    """Raise InputError unless the scenario can run at half its step."""
    if scenario.recorded.model.is_map:
        raise InputError(
            f"--check halves the step, but {scenario.recorded.model.title} advance in whole steps and are exact."
        )
    scenario.with_values({"dt": scenario["dt"] / 2})


def _natural_sizes(scenario: Scenario, table: MeasureTable) -> dict[str, float]:
    """The sizes of those measures whose own value can be near 0, and so is no yardstick."""
    measured_time = scenario["duration"] - measures.measured_from(scenario, scenario["duration"])
    period = measures.mean(table["period"])
    return {
        "net_charge": math.sqrt(measures.mean(table["energy"])) * measured_time,
        "field_mean": scenario.scales.amplitude,
        "rhythm_sd": scenario.scales.amplitude,
        "frequency_spread": math.tau / period,
        "desync_time": period / SMALL,
        "median_interval": max(period, scenario["dt"] / SMALL),  # An interval is a whole number of steps.
    }


def check(scenario: Scenario, executor: Executor, progress: Callable[[], None]) -> Check:
    """Compare the means over several seeds. Single runs of a chaotic network differ at any two steps.

    `progress` is called after each run.
    """
    both_steps: list[Settings] = [{}, {"dt": scenario["dt"] / 2}]
    table = Trials(scenario, executor, progress)(both_steps, seeds_near(scenario, range(SEEDS)))
    natural_sizes = _natural_sizes(scenario, table)
    agreements = {}
    for name in numbers_in(scenario):
        means, spreads = over_last_axis(table[name])
        if np.isnan(means).all():
            continue
        at_step, at_half_step = map(float, means)
        scatter = math.sqrt(measures.mean(spreads**2))
        size = np.fmax(abs(at_half_step), natural_sizes.get(name, 0.0))
        if name.startswith(SHARES):
            size = 1.0
        allowed = np.fmax(SCATTERS * scatter, SMALL * size)
        agreements[name] = Agreement(at_step, at_half_step, scatter, bool(abs(at_step - at_half_step) <= allowed))
    return agreements
