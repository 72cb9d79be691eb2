"""Any scenario as a Gymnasium environment. Needs the `gym` extra."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from burst_tui import Controller, Param
from burst_tui.api import Scenario, _opened
from engine import measures
from engine.errors import InputError
from engine.scenario.scenario import Scenario as Checked
from engine.simulation import Simulation
from engine.tuning import alone

__all__ = ["SynchronyEnv"]
BOUND = 10.0  # of an observation, in the free mean field's typical amplitudes


class _Agent(Controller):
    name = "agent"
    parameters = (Param("gain", 0.0, "the current that the agent chose", "", "current"),)

    @staticmethod
    def current(p: Any, site: Any) -> float:
        return p.gain


class SynchronyEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """The agent takes the place of the scenario's controllers, from their onset to the scenario's end.

    An action from -1 to 1 holds that share of `current` for `interval`. An observation is the measured mean
    field at the last `memory` intervals, oldest first, less its running mean. The reward is -(causal R) less
    `cost` times the action's square. A diverging run ends the episode with the least possible return.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path = "ratas-fhn",
        *,
        interval: float | None = None,
        current: float | None = None,
        memory: int = 32,
        cost: float = 0.1,
    ) -> None:
        given = _opened(scenario)
        model, self._memory, self._cost = given.model, memory, cost
        self._steps = given.step_of(model.scales.period / 16 if interval is None else interval)
        if self._steps < 1 or memory < 1:
            raise InputError("The interval must be above 0, and the memory at least 1.")
        history = {"history": max(given["history"], given.reach + given.time_of(self._steps * (memory + 1)))}
        own = Checked(given.given | history, given.events, (*given.extra, _Agent), given.graph, like=given)
        self._scenario = alone(own, _Agent.name)
        self._current = 2 * model.scales.drive if current is None else current
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-BOUND, BOUND, (memory,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        scenario = self._scenario.with_values({"seed": int(self.np_random.integers(2**31))})
        self._simulation, self._end = (
            Simulation(scenario, theory=False),
            scenario.step_of(scenario["duration"]),
        )
        first = scenario.first_control()
        self._simulation.advance(max(1, scenario.step_of(first[0] if first else 0)))
        return self._observation(), {}

    def _observation(self) -> np.ndarray:
        electrode = self._simulation.machine.loop.electrode
        steps = electrode.step - round(electrode.latency) - self._steps * np.arange(self._memory)[::-1]
        swing = (electrode.history[steps & electrode.mask, 0] - electrode.level) / self._scenario.scales.amplitude
        return np.clip(np.nan_to_num(swing), -BOUND, BOUND).astype(np.float32)

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulation, share = self._simulation, float(np.clip(np.ravel(action)[0], -1, 1))
        simulation.steer({"control.agent.gain": share * self._current})
        trace = simulation.advance(self._steps)
        meter = simulation.machine.loop.meter
        reward = -float(np.nan_to_num(meter.causal, nan=1.0)) - self._cost * share**2
        if simulation.failure:
            reward = -(1 + self._cost) * max(1, (self._end - simulation.step) // self._steps)
        info = {"time": simulation.time, "active": meter.active, "energy": measures.mean(trace["energy"])}
        return self._observation(), reward, bool(simulation.failure), simulation.step >= self._end, info


gymnasium.register("burst_tui/Synchrony-v0", entry_point="burst_tui.gym:SynchronyEnv")
