"""The theory of infinitely many oscillators, run beside a finite network under the same controllers."""

from __future__ import annotations

import math

import numpy as np

from engine.models import THEORIES
from engine.scenario.scenario import Scenario
from engine.simulation.machine import Machine
from engine.simulation.recording.stateful import State
from engine.simulation.recording.trace import Trace
from engine.support.params import Values

PREFIX = "theory "  # of its entries in a snapshot


def _phasors(machine: Machine) -> np.ndarray:
    stepper = machine.recorded.stepper
    return np.asarray(stepper.get("x") + 1j * stepper.get("y"))


class TheoryRun:
    """A machine of its own steps the theory's one unit. `network` is that of the oscillators."""

    def __init__(self, scenario: Scenario, network: Machine) -> None:
        self._network = network
        self._machine = Machine(scenario, 1, THEORIES[scenario.recorded.model.theory])
        self.holds = True  # whether it still describes the network

    def change(self, values: Values, step: int, network_has_changed: bool) -> None:
        """Run with these settings from a step on."""
        has_changed = self._machine.change(values, step)
        if has_changed or network_has_changed or step == 0:
            self._seed(step)

    def _seed(self, step: int) -> None:
        """Take the network's order parameter r, if the theory's own is smaller than the network's fluctuations.

        The theory would stay at r = 0 for ever, whereas a finite network leaves that point by its own fluctuations.
        This is done at the start and whenever a setting changes.
        """
        oscillators = _phasors(self._network)
        if abs(_phasors(self._machine)[0]) < 1 / math.sqrt(len(oscillators)):
            r = np.mean(oscillators / np.maximum(np.abs(oscillators), 1e-30))
            stepper = self._machine.recorded.stepper
            stepper.set("x", r.real)
            stepper.set("y", r.imag)
            stepper.observe(step)

    def _applies(self) -> bool:
        """Whether all oscillators get the same current, and the theory's unit has the signal that gates it."""
        values = self._network.values
        is_uneven = any(
            each.record.site.count > 1 or each.placement.spreads or values[f"control.{name}.target"] != "all"
            for name, each in self._network.stimulation.stimulators.items()
        )
        needs_observer = values["protocol.signal"] not in self._machine.stimulation.signals
        return not (is_uneven or needs_observer or values["electrode.neuron_noise"])

    def fill_in(self, trace: Trace, begin: int, end: int) -> None:
        """Take the same steps as the network has, and enter R in its trace."""
        if not self.holds:
            return
        own_trace, reached = self._machine.run(begin, end)
        self.holds = reached == end and self._applies()
        if self._applies():
            trace["theory"][: len(own_trace.rows)] = np.hypot(own_trace["mean_field"], own_trace["second"])

    def state(self) -> State:
        state = {f"{PREFIX}{key}": array for key, array in self._machine.state().items()}
        return state | {f"{PREFIX}holds": np.array(self.holds)}

    def restore(self, state: State, values: Values) -> None:
        own = {key.removeprefix(PREFIX): array for key, array in state.items() if key.startswith(PREFIX)}
        self._machine.restore(own | {"step": state["step"]}, values)
        self.holds = bool(own["holds"])
