"""The mean weight of plastic links."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Columns, Trace


def weight_names(scenario: Scenario) -> dict[str, str]:
    """The name of each plastic projection, by that of its mean weight. The first one's is plain `mean_weight`."""
    plastic = [name for name, each in scenario.projections.items() if each.plasticity]
    return {f"mean_weight_{name}" if place else "mean_weight": name for place, name in enumerate(plastic)}


def _further_weights(scenario: Scenario, moment: str) -> dict[str, Quantity]:
    _, *further = weight_names(scenario).items()
    return {measure: Quantity(f"mean weight of {name}{moment}") for measure, name in further}


class Weights(Observer):
    measures: ClassVar = {"mean_weight": Quantity("mean weight of the plastic links at the end")}
    columns: ClassVar = {"mean_weight": Quantity("mean weight of the plastic links", "", "Mean weight")}

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        weights = [each.mean_weight for each in parts.projections if each.mean_weight is not None]
        names = weight_names(parts.population.scenario)
        self.readouts = [Columns((name,), weight) for name, weight in zip(names, weights, strict=True)]

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        return {each.names[0]: each.values.copy() for each in self.readouts}

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return population is scenario.recorded and bool(weight_names(scenario))

    @staticmethod
    def more_measures(scenario: Scenario) -> dict[str, Quantity]:
        return _further_weights(scenario, " at the end")

    @staticmethod
    def more_columns(scenario: Scenario) -> dict[str, Quantity]:
        return _further_weights(scenario, "")

    @staticmethod
    def measure(observation: Observation) -> Found:
        return {name: observation.recordings[name].item() for name in weight_names(observation.scenario)}

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {name: trace[name] for name in weight_names(scenario)}
