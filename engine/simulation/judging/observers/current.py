"""The control current and its cost."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.recording import measures, warnings
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Trace


class Current(Observer):
    measures: ClassVar = {
        "energy": Quantity("mean square of the control current", "current^2"),
        "peak_current": Quantity("largest control current in any neuron", "current"),
        "net_charge": Quantity("time integral of the mean control current", "current*time"),
        "time_on": Quantity("share of the time in which current flows; for pulses, their duty", "", "current flowing"),
        "time_stimulated": Quantity(
            "share of the time under stimulation, with the gaps between pulses", "", "under stimulation", "on"
        ),
        "energy_share": Quantity(
            "energy over that of [control.pulses] given continuously", "", "of continuous pulses", "energy"
        ),
        "dose": Quantity("time integral of the squared control current over the whole run", "current^2*time"),
    }
    columns: ClassVar = {
        "control": Quantity("mean control current until the next row", "current"),
        "control_min": Quantity("lowest value of the mean control current until the next row", "current"),
        "control_max": Quantity("highest value of the mean control current until the next row", "current"),
        "gate": Quantity("the protocol's gate"),
        "energy": Quantity("mean square of the control current until the next row", "current^2"),
    }

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._stimulation = parts.stimulation
        self._is_recorded = parts.population.name == parts.population.scenario.recorded.name

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        if not (self._is_recorded and self._stimulation.stimulators):
            return {}
        return {"continuous energy": np.array(self._stimulation.continuous_energy())}

    @staticmethod
    def measure(observation: Observation) -> Found:
        stretch = observation.stretch
        dt = observation.scenario["dt"]
        continuous = float(observation.recordings.get("continuous energy", math.nan))
        return {
            "energy": stretch.mean(stretch.energy),
            "energy_share": measures.ratio(stretch.mean(stretch.energy), continuous),
            "peak_current": stretch.peak,
            "net_charge": stretch.charge * dt,
            "time_on": stretch.mean(stretch.flowing),
            "time_stimulated": stretch.mean(stretch.gate_open if stretch.energy else 0),
            "dose": stretch.dose * dt,
        }

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[warnings.RunWarning]:
        scenario = observation.scenario
        if observation.population is not scenario.recorded:
            return []
        return [each for span in observation.spans for each in warnings.about_resolution(scenario, span.values)]

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {name: trace[name] + 0.0 for name in Current.columns}  # Adding 0 removes negative zeros.
