"""Any scenario as a Gymnasium environment. Needs the `gym` extra."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from burst_tui import Controller, Param
from burst_tui.api import Scenario, _opened
from engine.loop.site import Site
from engine.scenario.scenario import Scenario as Checked
from engine.simulation import measures
from engine.simulation.simulation import Simulation
from engine.simulation.trace import Trace, join
from engine.support.errors import Diverged, InputError
from engine.support.interrupts import uninterrupted
from engine.support.params import Section
from engine.tuning.tuning import alone

__all__ = ["SynchronyEnv"]
BOUND = 10.0  # of an observation, in the free mean field's typical amplitudes


class _Agent(Controller):
    name = "agent"
    parameters = (Param("gain", 0.0, "the current that the agent chose", "", "current"),)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        return p.gain


class SynchronyEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """The agent takes the place of the scenario's controllers, from their onset to the scenario's end.

    An action from -1 to 1 holds that share of `current` for `interval`. An observation is the measured mean
    field at the last `memory` intervals, oldest first, less its running mean. The reward is -(causal R), or
    minus a relay's running error index, less `cost` times the action's square. A diverging run ends the episode
    with the least possible return.

    Ctrl-C stops `step` or `reset` at a whole step of the simulation. The same call again then gives what the
    interrupted one would have given.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path = "ratas-fhn",
        *,
        interval: float | str | None = None,
        current: float | None = None,
        memory: int = 32,
        cost: float = 0.1,
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode = {render_mode!r}: the environment draws nothing, so it must be None.")
        given = _opened(scenario)
        model, self._memory, self._cost = given.model, memory, cost
        if isinstance(interval, str):
            interval = given.checked_time("interval", interval)
        self._steps = given.step_of(model.scales.period / 16 if interval is None else interval)
        if self._steps < 1 or memory < 1:
            raise InputError("The interval must be above 0, and the memory at least 1.")
        history = {"history": max(given["history"], given.reach + given.time_of(self._steps * (memory + 1)))}
        own = Checked(given.given | history, given.events, (*given.extra, _Agent), given.graph, like=given)
        first = given.first_control()
        stimulated = given.stimulated_by(first[1][0]) if first else given.population
        if given.circuit:
            own = own.with_values({"control.agent.population": stimulated})
        self._scenario = alone(own, _Agent.name)
        self._current = 2 * given.populations[stimulated].scales.drive if current is None else current
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-BOUND, BOUND, (memory,), np.float32)
        self._simulation: Simulation | None = None
        # What an interrupted call leaves for the next one: the episode's seed, or the interval's end and trace.
        self._episode_seed: int | None = None
        self._interval: tuple[int, list[Trace]] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        with uninterrupted():
            super().reset(seed=seed)
            if seed is not None or self._episode_seed is None:
                self._episode_seed = int(self.np_random.integers(2**31))
            self._simulation = self._interval = None
        scenario = self._scenario.with_values({"seed": self._episode_seed})
        simulation, first = Simulation(scenario, theory=False), scenario.first_control()
        simulation.advance_to(max(1, scenario.step_of(first[0] if first else 0)), [])
        observation = self._observation(simulation)
        self._simulation, self._episode_seed = simulation, None
        return observation, {}

    def _observation(self, simulation: Simulation) -> np.ndarray:
        swing = (
            simulation.read.measured_swing(self._steps * np.arange(self._memory)[::-1])
            / self._scenario.scales.amplitude
        )
        return np.clip(np.nan_to_num(swing), -BOUND, BOUND).astype(np.float32)

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if (simulation := self._simulation) is None:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        if simulation.failure and not self._interval:
            raise Diverged(simulation.failure)
        share, end = float(np.clip(np.ravel(action)[0], -1, 1)), self._scenario.step_of(self._scenario["duration"])
        simulation.steer({"control.agent.gain": share * self._current})
        goal, pieces = self._interval = self._interval or (simulation.step + self._steps, [])
        simulation.advance_to(goal, pieces)
        reward = -float(np.nan_to_num(simulation.read.signal(), nan=1.0)) - self._cost * share**2
        if simulation.failure:
            reward = -(1 + self._cost) * max(1, (end - simulation.step) // self._steps)
        info = {
            "time": simulation.time,
            "active": simulation.read.active(),
            "energy": measures.mean(join(pieces)["energy"]),
        }
        outcome = self._observation(simulation), reward, bool(simulation.failure), simulation.step >= end, info
        self._interval = None
        return outcome


gymnasium.register("burst_tui/Synchrony-v0", entry_point="burst_tui.gym:SynchronyEnv")
