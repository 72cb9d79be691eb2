"""Classical Runge-Kutta, stage by stage, on numbers or on vector lanes."""

from collections.abc import Callable
from typing import Any

State = list[Any]
Turn = Callable[[State], State]


def turning(model: Any, p: Any) -> Turn:
    """The exact free motion over half a step. With it, RK4 becomes Lawson's integrating-factor method."""
    if not model.is_rotor:
        return lambda z: z
    return lambda z: [p.cos * z[0] - p.sin * z[1], p.sin * z[0] + p.cos * z[1]]


def _plus(base: State, factor: Any, rates: Any) -> State:
    return [value + factor * rate for value, rate in zip(base, rates, strict=True)]


def rk4_stage(stage: int, start: State, total: State, rates: Any, dt: Any, turn: Turn) -> tuple[State, State]:
    """The state at which the next rates are taken, and the running total. After stage 3 the step is done."""
    if stage == 0:
        return turn(_plus(start, dt / 2, rates)), turn(_plus(start, dt / 6, rates))
    if stage == 1:
        return _plus(turn(start), dt / 2, rates), _plus(total, dt / 3, rates)
    if stage == 2:
        return turn(_plus(turn(start), dt, rates)), _plus(total, dt / 3, rates)
    return _plus(turn(total), dt / 6, rates), total


def held_step(model: Any, state: State, inputs: Any, current: Any, p: Any) -> State:
    """One whole step under a constant input and current."""
    if model.is_map:
        return list(model.rates(state, inputs, current, p))
    trial = total = state
    for stage in range(4):
        rates = model.rates(trial, inputs, current, p)
        trial, total = rk4_stage(stage, state, total, rates, p.dt, turning(model, p))
    return trial
