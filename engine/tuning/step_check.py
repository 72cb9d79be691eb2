"""Whether a run's measures stay the same at half the step."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation import measures
from engine.simulation.measures import over_last_axis
from engine.simulation.outcomes import numbers_in
from engine.support.errors import InputError
from engine.sweep.executors import Executor
from engine.tuning.trials import Trials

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


def require_step(scenario: Scenario) -> None:
    if scenario.model.is_map:
        raise InputError(f"--check halves the step, but {scenario.model.title} advance in whole steps and are exact.")
    scenario.with_values({"dt": scenario["dt"] / 2})


def check(scenario: Scenario, executor: Executor, progress: Callable[[], None]) -> dict[str, Agreement]:
    """Compare the means over several seeds. Single runs of a chaotic network differ at any two steps."""
    seeds = [(scenario["seed"] + k) % 2**31 for k in range(SEEDS)]
    table = Trials(scenario, executor, progress)([{}, {"dt": scenario["dt"] / 2}], seeds)
    length = scenario["duration"] - measures.measured_from(scenario, scenario["duration"])
    sizes = {
        "net_charge": math.sqrt(measures.mean(table["energy"])) * length,
        "field_mean": scenario.scales.amplitude,
        "rhythm_sd": scenario.scales.amplitude,
        "frequency_spread": math.tau / measures.mean(table["period"]),
        "desync_time": measures.mean(table["period"]) / SMALL,
        # An interval is a whole number of steps.
        "median_interval": max(measures.mean(table["period"]), scenario["dt"] / SMALL),
    }
    found = {}
    for name in numbers_in(scenario):
        means, spreads = over_last_axis(table[name])
        if np.isnan(means).all():
            continue
        scatter = math.sqrt(measures.mean(spreads**2))
        size = 1.0 if name.startswith(SHARES) else np.fmax(abs(means[1]), sizes.get(name, 0.0))
        agrees = abs(means[0] - means[1]) <= np.fmax(SCATTERS * scatter, SMALL * size)
        found[name] = Agreement(float(means[0]), float(means[1]), scatter, bool(agrees))
    return found
