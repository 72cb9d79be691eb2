"""What an observer declares, and when each of its methods is called.

`OBSERVERS` lists them all. For each population, those that `applies` accepts go through these stages.

1. A simulation makes an instance, which may give the loop hooks, records and readouts.
2. `before_steps` and `after_steps` surround each chunk of steps.
3. At the end of a stretch, `recordings` copies what the instance holds into an `Observation`.
4. A `Judgement` calls `measure`, then `warnings`, and with a twin `compare` and `warnings_beside`.
   A result calls `trace_columns`.

The methods of the last stage are static, because they also work on runs whose simulation no longer exists.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from engine.loop.hooks import Hook
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.parts.inputs import RunningInput
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.base import RunningProjection
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.stateful import Stateful
from engine.simulation.recording.trace import Columns, Trace
from engine.simulation.recording.warnings import RunWarning
from engine.simulation.stimulation.stimulation import Stimulation

Found = Mapping[str, float]  # measures by name, with NaN for an unknown one


Kind = TypeVar("Kind", bound="Observer")


class Observed(NamedTuple):
    """A stretch with the measures of all its observers."""

    observation: Observation
    found: Found


class Quantity(NamedTuple):
    """A measure, which is one number for a stretch, or a column, which has one for each row of the trace.

    `unit` is a key of `Scales.units`, a product of such, "frequency", or empty.
    """

    meaning: str
    unit: str = ""
    label: str = ""  # for tables and axes, where the name itself is not plain enough
    brief: str = ""  # for the app's panel, where the label is too long

    def unit_in(self, scenario: Scenario) -> str:
        """The unit as it is shown, or "" if the scenario's model has none."""
        units = scenario.scales.units
        current = units["current"]
        time = units["time"]
        products = {
            "current^2": f"({current})^2",
            "current^2*time": f"({current})^2 {time}",
            "current*time": f"{current} {time}",
        }
        if self.unit in products:
            return products[self.unit] if current else ""
        if self.unit == "field^2":
            return f"({units['field']})^2" if units["field"] else ""
        if self.unit == "frequency":
            _, name = scenario.scales.frequency_unit
            return name
        return units.get(self.unit, "")


@dataclass(frozen=True)
class Parts:
    """The parts of a run that an observer can watch. `population` is the one that it belongs to."""

    population: RunningPopulation
    projections: list[RunningProjection]
    inputs: list[RunningInput]
    stimulation: Stimulation
    observers: list[Observer]  # those of the population that come earlier in `OBSERVERS`

    def earlier(self, kind: type[Kind]) -> Kind:
        return next(each for each in self.observers if isinstance(each, kind))


class Observer:
    """One group of measures and columns, with their names, units and labels.

    The class declares them and works them out. An instance belongs to one simulation, and holds whatever has to be
    recorded while that runs.
    """

    measures: ClassVar[dict[str, Quantity]] = {}
    columns: ClassVar[dict[str, Quantity]] = {}

    def __init__(self, parts: Parts) -> None:
        self.hooks: list[Hook] = []
        self.records: dict[str, Stateful] = {}  # a snapshot holds their state under these names
        self.readouts: list[Columns] = []  # what it adds to the loop's rows

    def before_steps(self, most_orders: int) -> None:
        """Make room for steps that will settle at most so many values of R."""

    def after_steps(self, orders: np.ndarray, first_order: int) -> None:
        """Write its columns into `orders`, the new rows of `Trace.orders`. `first_order` rows came before them."""

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        """A copy of what it has recorded since a time. `measure` finds it in `Observation.recordings`."""
        return {}

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        """Whether a population needs it. If not, its measures are unknown."""
        return True

    @staticmethod
    def more_measures(scenario: Scenario) -> dict[str, Quantity]:
        """Further measures, whose names depend on the scenario."""
        return {}

    @staticmethod
    def more_columns(scenario: Scenario) -> dict[str, Quantity]:
        """The same for columns."""
        return {}

    @staticmethod
    def measure(observation: Observation) -> Found:
        """Its measures over a stretch. One that is left out is unknown."""
        return {}

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        """The measures that need the twin, which is the same run without control."""
        return {}

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[RunWarning]:
        """Reasons not to trust its measures. `found` holds those of all observers."""
        return []

    @staticmethod
    def warnings_beside(controlled: Observed, free: Observed) -> list[RunWarning]:
        """Those that need the twin. `controlled` has the measures of `compare` too."""
        return []

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        """Its columns of a result. `free` is the twin's trace, if there is one of the same length."""
        return {}
