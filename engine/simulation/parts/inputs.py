"""Inputs: what arrives at a population from outside, other than control."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.background import Background, kick
from engine.loop.hooks import Hook, hook
from engine.loop.pulse_train import NEVER, UNPLANNED, PulseTrain, gamma_shape, send_pulses
from engine.scenario.parts import Input
from engine.scenario.scenario import Scenario
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.recording.stateful import Stateful
from engine.support.params import Values
from engine.support.seeds import stream


class RunningInput:
    """The loop calls its `hook` at the start of every step."""

    name = ""
    hook: Hook

    def apply(self, values: Values) -> None:
        """Take up the settings that may change mid-run."""
        raise NotImplementedError

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        return {}


class RandomKicks(RunningInput):
    """The `kicks` that a model declares."""

    def __init__(self, target: RunningPopulation) -> None:
        assert target.model.kicks
        self.target = target
        self._kicks = target.model.kicks
        self._background = Background(
            cells=target.cells,
            row=target.spec.rows.index(self._kicks.variable),
            key=target.stream("kicks").integers(2**62),
            neurons=target.layout.size,
            slot=target.layout.slot,
        )
        self.hook = hook(kick, "random input", self._background, single=target.spec.single)

    def apply(self, values: Values) -> None:
        p = self.target.described.settings(values)
        chance = -math.expm1(-getattr(p, self._kicks.rate) * values["dt"])
        self._background.update(chance=chance, size=getattr(p, self._kicks.size))


class Pulses(RunningInput):
    """A table [inputs.NAME]. `is_first` says that no earlier input has the same target."""

    def __init__(self, described: Input, target: RunningPopulation, is_first: bool) -> None:
        self.name = described.name
        self.target = target
        self._table = described.table
        scenario = target.scenario
        onsets = np.unique([scenario.step_of(time) for time in scenario[f"{self._table}.times"]]).astype(np.int64)
        self.train = PulseTrain(
            cells=target.cells,
            is_first=is_first,
            key=stream(scenario["seed"], self._table).integers(2**62),
            listed=onsets,
            listed_count=len(onsets),
            following=UNPLANNED,
        )
        self.hook = hook(send_pulses, "train of pulses", self.train, single=target.spec.single)

    def apply(self, values: Values) -> None:
        scenario = self.target.scenario
        p = scenario.schema.section(values, self._table)
        interval = math.tau / p.frequency / values["dt"]
        self._plan_again(interval)
        width = round(p.width / values["dt"], 7)
        self.train.update(height=p.height, width=width, interval=interval, shape=gamma_shape(p.variation))

    def _plan_again(self, interval: float) -> None:
        """A new frequency stretches or shrinks the wait for the next pulse, which is due at once if that has passed."""
        train = self.train
        if interval != train.interval and train.following != UNPLANNED and not train.listed_count:
            wait = (train.following - train.onset) * interval / train.interval
            train.following = min(train.onset + max(1, round(wait)), NEVER)

    def parts(self) -> dict[str, Stateful]:
        return {self._table: self.train}


def inputs_of(scenario: Scenario, populations: dict[str, RunningPopulation]) -> list[RunningInput]:
    """The models' own random input, and then the trains of pulses."""
    kicks = [RandomKicks(population) for population in populations.values() if population.model.kicks]
    trains: list[Pulses] = []
    for described in scenario.inputs.values():
        target = populations[described.target]
        trains.append(Pulses(described, target, is_first=all(each.target is not target for each in trains)))
    return [*kicks, *trains]
