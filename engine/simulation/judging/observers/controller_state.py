"""The columns that `record.state` asks for: the named state of controllers at the start of each row."""

from __future__ import annotations

import itertools

import numpy as np

from engine.loop.hooks import hook
from engine.loop.sampling import Selection, copy_selection
from engine.scenario.parts import Population
from engine.scenario.recorded import RecordedState, recorded_states
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Observer, Parts
from engine.simulation.parts.population import NO_ROWS
from engine.simulation.recording.trace import Columns, Trace
from engine.simulation.stimulation.stimulator import Stimulator


def state_column_names(recorded: RecordedState) -> tuple[str, ...]:
    """Such as mine.power, or mine.window[2][17] for an array's element 17 at site 2."""
    indices = itertools.product(*map(range, recorded.dimensions.values()))
    return tuple(recorded.key + "".join(f"[{index}]" for index in each) for each in indices)


def state_values(trace: Trace, recorded: RecordedState) -> np.ndarray:
    """The state as [row, column], in the order of `state_column_names`."""
    first = trace.columns.index(recorded.key + "[0]" * len(recorded.dimensions))
    return trace.rows[:, first : first + recorded.count]


def _select(selection: Selection, recorded: RecordedState, stimulator: Stimulator | None) -> None:
    """Point to a stimulator's numbers. What it lacks is unknown, and so is everything while the controller is off."""
    selection.values[:] = np.nan
    selection.count = 0
    if stimulator:
        places = stimulator.places_of(recorded.name)[: recorded.sites, : recorded.size]
        sites, elements = np.indices(places.shape)
        selection.update(
            source=stimulator.named.numbers,
            count=places.size,
            places=places.flatten(),
            columns=(sites * recorded.size + elements).ravel(),
        )


class StateRecorder(Observer):
    """Results take its columns from `state_values`, because they may have dimensions of their own."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        population = parts.population
        self._stimulation = parts.stimulation
        wanted = [] if population.row_steps == NO_ROWS else recorded_states(population.scenario)
        self._selections = {each: Selection(values=np.full(each.count, np.nan)) for each in wanted}
        self._watched: dict[str, Stimulator] = {}
        for recorded, selection in self._selections.items():
            self.readouts.append(Columns(state_column_names(recorded), selection.values))
            self.hooks.append(hook(copy_selection, "record of a state", selection, population.row_steps))

    def before_steps(self, most_orders: int) -> None:
        if self._watched == self._stimulation.stimulators:
            return
        self._watched = dict(self._stimulation.stimulators)
        for recorded, selection in self._selections.items():
            _select(selection, recorded, self._watched.get(recorded.controller))

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return bool(scenario["record.state"]) and population is scenario.recorded
