"""Inputs: what arrives at a population from outside, other than control."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.background import Background, kick
from engine.loop.hooks import Hook, hook
from engine.loop.pulse_train import LEAST_VARIATION, UNPLANNED, PulseTrain, send_pulses
from engine.scenario.circuit import INPUTS
from engine.scenario.scenario import Scenario
from engine.simulation.groups import Group
from engine.simulation.parts import Stateful
from engine.support.params import Values
from engine.support.seeds import stream


class Input:
    """The loop calls its `hook` at the start of every step."""

    name = ""
    hook: Hook

    def tune(self, values: Values) -> None:
        """Take up the settings that may change mid-run."""
        raise NotImplementedError

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        return {}


class RandomKicks(Input):
    """The `kicks` that a model declares."""

    def __init__(self, target: Group) -> None:
        assert target.model.kicks
        self.target = target
        self._kicks = target.model.kicks
        self._background = Background(
            cells=target.cells,
            row=target.design.rows.index(self._kicks.variable),
            key=target.stream("kicks").integers(2**62),
            neurons=target.layout.size,
            slot=target.layout.slot,
        )
        self.hook = hook(kick, "random input", self._background, single=target.design.single)

    def tune(self, values: Values) -> None:
        p = self.target.scenario.model_settings(values)
        chance = -math.expm1(-getattr(p, self._kicks.rate) * values["dt"])
        self._background.update(chance=chance, size=getattr(p, self._kicks.size))


def _gamma_shape(variation: float) -> int:
    """The whole shape of a gamma distribution with about this coefficient of variation, or 0 for none."""
    if not variation:
        return 0
    return round(1 / max(variation, LEAST_VARIATION) ** 2)


class Pulses(Input):
    """A table [inputs.NAME] of a circuit. `is_first` says that no earlier input has the same target."""

    def __init__(self, name: str, target: Group, is_first: bool) -> None:
        self.name = name
        self.target = target
        self._table = f"{INPUTS}.{name}"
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
        self.hook = hook(send_pulses, "train of pulses", self.train, single=target.design.single)

    def tune(self, values: Values) -> None:
        scenario = self.target.scenario
        p = scenario.schema.section(values, self._table)
        self.train.update(
            height=p.height,
            width=scenario.step_of(p.width),
            interval=math.tau / p.frequency / values["dt"],
            shape=_gamma_shape(p.variation),
        )

    def parts(self) -> dict[str, Stateful]:
        return {self._table: self.train}


def inputs_of(scenario: Scenario, groups: dict[str, Group]) -> list[Input]:
    """The models' own random input, and then a circuit's trains of pulses."""
    kicks = [RandomKicks(group) for group in groups.values() if group.model.kicks]
    if not scenario.circuit:
        return [*kicks]
    trains: list[Pulses] = []
    for name, target in scenario.circuit.inputs:
        is_first = all(each.target is not groups[target] for each in trains)
        trains.append(Pulses(name, groups[target], is_first))
    return [*kicks, *trains]
