"""The mean weight of plastic links."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.observation import Observation
from engine.simulation.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.trace import Trace


class Weights(Observer):
    measures: ClassVar = {"mean_weight": Quantity("mean weight of the plastic links at the end")}
    columns: ClassVar = {"mean_weight": Quantity("mean weight of the plastic links", "", "Mean weight")}
    readout_names = ("mean_weight",)

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.readouts = [each.mean_weight for each in parts.projections if each.mean_weight is not None]

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        return {"mean_weight": self.readouts[0].copy()}

    @staticmethod
    def applies(scenario: Scenario) -> bool:
        return scenario.has_plastic_links

    @staticmethod
    def measure(observation: Observation) -> Found:
        return {"mean_weight": observation.recordings["mean_weight"].item()}

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {"mean_weight": trace["mean_weight"]}
