"""Store a run's waveforms, and note which rhythmic stimuli acted in its measured stretch."""

import math
from dataclasses import dataclass

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation
from engine.support.params import Values

LEAD_IN = 0.7  # Storing starts at this share of `measure_from`, because a phase needs the event before it.


@dataclass(frozen=True)
class Drive:
    """A stimulus with a rhythm of its own. Its arrays have one value for each sample of the measured stretch."""

    period: float
    acting: np.ndarray  # whether it is enabled and the protocol lets it through
    peak_current: float  # while it acts


@dataclass(frozen=True)
class Recording:
    """`first` and `second` are the model's first two variables, as [neuron, sample]."""

    times: np.ndarray
    first: np.ndarray
    second: np.ndarray
    measured: np.ndarray  # whether each sample lies in the measured stretch
    drives: list[Drive]


def record(scenario: Scenario, spacing: float) -> Recording:
    """Run a scenario that sets `measure_from`, and store a sample in every `spacing` of time."""
    stride = scenario.step_of(spacing)
    first_step = scenario.step_of(LEAD_IN * scenario["measure_from"]) // stride * stride
    steps = np.arange(first_step, scenario.step_of(scenario["duration"]), stride)
    first_name, second_name = scenario.recorded.model.variables[:2]
    first = np.empty((scenario.recorded.size, len(steps)))
    second = np.empty_like(first)
    gate = np.empty(len(steps))
    peak_current = np.empty(len(steps))

    simulation = Simulation(scenario.with_values({"sample": spacing}), threads=1, theory=False)
    simulation.advance(first_step)
    for sample in range(len(steps)):
        variables = simulation.read.variables()
        first[:, sample] = variables[first_name]
        second[:, sample] = variables[second_name]
        row = simulation.advance(stride)
        gate[sample] = row["gate"][0]
        peak_current[sample] = row["peak"][0]

    measured = steps >= scenario.step_of(scenario["measure_from"])
    drives = _drives(scenario, steps[measured], gate[measured], peak_current[measured])
    return Recording(steps * scenario["dt"], first, second, measured, drives)


def _drive_periods(settings: Values) -> list[float]:
    """The period of each enabled controller that imposes one."""

    def is_on(name: str) -> bool:
        return bool(settings[f"control.{name}.enabled"] and settings[f"control.{name}.gain"])

    periods = []
    for name in ("periodic", "pulses"):
        if is_on(name) and settings[f"control.{name}.frequency"]:
            periods.append(math.tau / settings[f"control.{name}.frequency"])
    if is_on("reset"):  # A neuron gets one turn in each round.
        periods.append(settings["control.reset.period"])
    if is_on("act_and_wait") and settings["control.act_and_wait.delay"]:
        act = settings["control.act_and_wait.delay"]
        wait = settings["control.act_and_wait.wait"] or act
        periods.append(act + wait)
    return periods


def _drives(scenario: Scenario, steps: np.ndarray, gate: np.ndarray, peak_current: np.ndarray) -> list[Drive]:
    changes = sorted({0, *(scenario.step_of(event.at) for event in scenario.events)})
    enabled: dict[float, np.ndarray] = {}
    for begin, end in zip(changes, [*changes[1:], math.inf], strict=True):
        for period in _drive_periods(scenario.values_at(begin)):
            enabled.setdefault(period, np.zeros(len(steps), bool))
            enabled[period] |= (begin <= steps) & (steps < end)

    drives = []
    for period, is_enabled in enabled.items():
        acting = is_enabled & (gate > 0)
        if acting.any():
            drives.append(Drive(period, acting, float(peak_current[acting].max())))
    return drives
