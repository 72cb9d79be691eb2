"""The columns that the table [record] asks for: variables of single neurons, and the field as it is measured."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from engine.loop.hooks import hook
from engine.loop.sampling import MeasuredField, Variables, copy_measurement, copy_variables
from engine.scenario.parts import Population
from engine.scenario.recorded import RecordedVariable, recorded_variables
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Observer, Parts, Quantity
from engine.simulation.parts.population import NO_ROWS
from engine.simulation.recording.trace import Columns, Trace


def column_names(scenario: Scenario, recorded: RecordedVariable) -> tuple[str, ...]:
    """A column such as v[12] for each neuron, which is counted through all populations."""
    numbers = recorded.neurons + scenario.first_neuron(recorded.population)
    return tuple(f"{recorded.variable}[{number}]" for number in numbers)


def recorded_values(scenario: Scenario, trace: Trace, recorded: RecordedVariable) -> np.ndarray:
    """The variable as [row, neuron]."""
    own = trace.of(recorded.population.name)
    first = own.columns.index(column_names(scenario, recorded._replace(neurons=recorded.neurons[:1]))[0])
    return own.rows[:, first : first + len(recorded.neurons)]


class VariableRecorder(Observer):
    """Results take its columns from `recorded_values`, because they have a dimension of their own."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        population = parts.population
        own = [each for each in recorded_variables(population.scenario) if each.population.name == population.name]
        if not own or population.row_steps == NO_ROWS:
            return
        places = np.concatenate([population.places_of(each.variable, each.neurons) for each in own])
        self._variables = Variables(
            cells=population.cells, count=len(places), places=places, values=np.zeros(len(places))
        )
        names = tuple(name for each in own for name in column_names(population.scenario, each))
        self.readouts = [Columns(names, self._variables.values)]
        self.hooks = [
            hook(copy_variables, "record of variables", self._variables, population.row_steps, population.spec.single)
        ]

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return bool(scenario["record.variables"])


class ElectrodeRecorder(Observer):
    columns: ClassVar = {"measured_field": Quantity("mean field as the controllers get it", "field", "Measured field")}

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        population = parts.population
        self._measured = MeasuredField(electrode=population.electrode, value=np.zeros(1))
        self.readouts = [Columns(("measured_field",), self._measured.value)]
        self.hooks = [
            hook(
                copy_measurement,
                "record of the electrode",
                self._measured,
                population.row_steps,
                population.spec.single,
            )
        ]

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return scenario["record.electrode"] and population is scenario.recorded

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        return {"measured_field": trace["measured_field"]}
