"""Any scenario as a Gymnasium environment. Needs the `gym` extra."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from burst_tui import Controller, Param
from burst_tui.api import Scenario, _opened
from engine.loop.site import Site
from engine.scenario.scenario import Scenario as Checked
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording import measures
from engine.simulation.recording.trace import Trace, join
from engine.simulation.simulation import Simulation
from engine.support.errors import Diverged, InputError
from engine.support.interrupts import uninterrupted
from engine.support.params import Section
from engine.tuning.trials import SEED_COUNT
from engine.tuning.tuning import alone

__all__ = ["SynchronyEnv"]
BOUND = 10.0  # of an observation, in the free mean field's typical amplitudes
ACTIONS_A_PERIOD = 16
MOST_BAND_POWER = 10.0  # that a reward counts, in units of the usual one


class _Agent(Controller):
    name = "agent"
    parameters = (Param("gain", 0.0, "the current that the agent chose", "", "current"),)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        return p.gain


class _Interval(NamedTuple):
    """The time for which one action is held."""

    last_step: int
    pieces: list[Trace]  # of its trace so far


def _with_agent(scenario: Checked, longest_look_back: float) -> Checked:
    """The scenario with the agent as its only controller. It stimulates where the scenario's own control does."""
    settings = dict(scenario.given)
    settings["history"] = max(scenario["history"], scenario.reach + longest_look_back)
    first_control = scenario.first_control()
    if first_control and "electrode.population" in scenario.params:
        _, controllers = first_control
        settings["control.agent.population"] = scenario.stimulated_by(controllers[0]).name
    extended = Checked(settings, scenario.events, (*scenario.extra, _Agent), scenario.graphs, like=scenario)
    return alone(extended, _Agent.name)


class _UsualPowers(NamedTuple):
    """The field's running power without control, in the band and outside it."""

    inside: float
    outside: float

    @classmethod
    def before_onset(cls, scenario: Checked, trace: Trace) -> _UsualPowers:
        """They come from the later half of the trace. If that shows no power, `protocol.reference` sets the scale."""
        later = slice(len(trace.rows) // 2, None)
        inside = measures.mean(trace["band_power"][later])
        if not inside > 0:
            return cls(scenario["protocol.reference"] ** 2, 0.0)
        return cls(inside, max(measures.mean(trace["amplitude"][later] ** 2) - inside, 0.0))

    def share(self, inside: float, total: float) -> float:
        """The band's power over its usual one. What has been gained outside the band counts as if it were inside."""
        gained = max(total - inside - self.outside, 0.0)
        return min((inside + gained) / self.inside, MOST_BAND_POWER)


class SynchronyEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """The agent takes the place of the scenario's controllers, from their onset to the scenario's end.

    An action from -1 to 1 holds that share of `current` for `interval`. An observation is the measured mean
    field at the last `memory` intervals, oldest first, less its running mean. The reward follows the scenario's
    outcome: it is minus the causal R, minus a relay's running error index, or minus the running band power over its
    mean before the onset. Power that the field gains outside the band counts as band power, so that moving a rhythm
    earns nothing. `cost` times the action's square is taken off that. A diverging run ends the episode with the least
    possible return.

    Ctrl-C stops `step` or `reset` at a whole step of the simulation. The same call again then gives what the
    interrupted one would have given.

    Args:
        scenario: A `Scenario`, or anything that `burst_tui.load` takes.
        interval: The time between actions, in the model's unit or as text such as "2ms". It is rounded up to whole
            steps. By default it is a sixteenth of the model's usual period.
        current: The current of the action 1, in the model's unit. By default it is twice one that has a clear effect.
        memory: The length of an observation.
        cost: The weight of the action's square in the reward.
        render_mode: It must be None, because the environment draws nothing.

    Raises:
        InputError: If the scenario or an argument is not valid.

    Example:
        >>> env = SynchronyEnv("ratas-fhn")
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, diverged, ended, info = env.step(-0.5 * observation[-1:])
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
        if interval is None:
            interval = given.scales.period / ACTIONS_A_PERIOD
        elif isinstance(interval, str):
            interval = given.checked_time("interval", interval)
        self._steps_an_action = given.step_of(interval)
        if self._steps_an_action < 1 or memory < 1:
            raise InputError("The interval must be above 0, and the memory at least 1.")
        self._scenario = _with_agent(given, given.time_of(self._steps_an_action * (memory + 1)))
        if current is None:
            current = 2 * self._scenario.stimulated_by(_Agent).scales.drive
        self._current = current
        self._cost = cost
        self._usual_powers: _UsualPowers | None = None  # only if the outcome is a band's power
        self._ages = self._steps_an_action * np.arange(memory)[::-1]  # of an observation's values, in steps
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-BOUND, BOUND, (memory,), np.float32)
        self._simulation: Simulation | None = None
        # An interrupted `reset` or `step` leaves these for the next call.
        self._episode_seed: int | None = None
        self._interval: _Interval | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Run a new network until the onset of control. Gives the first observation and an empty dict."""
        with uninterrupted():
            super().reset(seed=seed)
            if seed is not None or self._episode_seed is None:
                self._episode_seed = int(self.np_random.integers(SEED_COUNT))
            self._simulation = None
            self._interval = None
        scenario = self._scenario.with_values({"seed": self._episode_seed})
        simulation = Simulation(scenario, theory=False)
        onset, _ = scenario.first_control() or (0.0, [])
        pieces: list[Trace] = []
        simulation.advance_to(max(1, scenario.step_of(onset)), pieces.append)
        if outcome_of(scenario).column == "band_power":
            self._usual_powers = _UsualPowers.before_onset(scenario, join(pieces))
        observation = self._observation(simulation)
        self._simulation = simulation
        self._episode_seed = None
        return observation, {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Hold an action for one interval.

        Gives the observation, the reward, whether the run diverged, whether the scenario has ended, and a dict with the
        `time`, the share of `active` neurons and the interval's `energy`. Raises Diverged after a divergence.
        """
        simulation = self._simulation
        if simulation is None:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        if simulation.failure and self._interval is None:
            raise Diverged(simulation.failure)
        share = float(np.clip(np.ravel(action)[0], -1, 1))
        simulation.steer({"control.agent.gain": share * self._current})
        if self._interval is None:
            self._interval = _Interval(simulation.step + self._steps_an_action, [])
        simulation.advance_to(self._interval.last_step, self._interval.pieces.append)
        steps_left = self._scenario.step_of(self._scenario["duration"]) - simulation.step
        observation = self._observation(simulation)
        reward = self._reward(simulation, share, steps_left)
        has_diverged = bool(simulation.failure)
        info = {
            "time": simulation.time,
            "active": simulation.read.active(),
            "energy": measures.mean(join(self._interval.pieces)["energy"]),
        }
        self._interval = None
        return observation, reward, has_diverged, steps_left <= 0, info

    def _observation(self, simulation: Simulation) -> np.ndarray:
        swing = simulation.read.measured_swing(self._ages) / self._scenario.scales.amplitude
        return np.clip(np.nan_to_num(swing), -BOUND, BOUND).astype(np.float32)

    def _reward(self, simulation: Simulation, share: float, steps_left: int) -> float:
        if simulation.failure:
            actions_left = max(1, steps_left // self._steps_an_action)
            worst_signal = MOST_BAND_POWER if self._usual_powers else 1.0
            return -(worst_signal + self._cost) * actions_left
        signal = simulation.read.signal()
        if self._usual_powers:
            signal = self._usual_powers.share(signal, simulation.read.measured_power())
        return -float(np.nan_to_num(signal, nan=1.0)) - self._cost * share**2


gymnasium.register("burst_tui/Synchrony-v0", entry_point="burst_tui.gym:SynchronyEnv")
