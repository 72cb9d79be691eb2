"""Classical Runge-Kutta, stage by stage, on numbers or on vector lanes."""

from collections.abc import Callable
from typing import Any

from engine.models.functions import Exponentials

State = list[Any]
Turn = Callable[[State], State]


def turning(model: Any, p: Any) -> Turn:
    """The exact free motion over half a step. With it, RK4 becomes Lawson's integrating-factor method."""
    if not model.is_rotor:
        return lambda z: z
    return lambda z: [p.cos * z[0] - p.sin * z[1], p.sin * z[0] + p.cos * z[1]]


def _plus(base: State, factor: Any, rates: Any) -> State:
    return [value + factor * rate for value, rate in zip(base, rates, strict=True)]


def rk4_stage(trials: list[State], rates: Any, dt: Any, turn: Turn) -> State:
    """The next trial state, from those so far and the rates at the last. The fourth is the step's result.

    The trials already hold the earlier rates, so no running sum has to be stored.
    """
    start = trials[0]
    if len(trials) == 1:
        return turn(_plus(start, dt / 2, rates))
    if len(trials) == 2:
        return _plus(turn(start), dt / 2, rates)
    if len(trials) == 3:
        return turn(_plus(turn(start), dt, rates))
    middle = turn([first + 2 * second - base for base, first, second in zip(turn(start), *trials[1:3], strict=True)])
    return _plus([(a + b) * (1 / 3) for a, b in zip(middle, trials[3], strict=True)], dt / 6, rates)


def rates_at(model: Any, state: Any, inputs: Any, current: Any, p: Any) -> Any:
    curves = model.curves(Exponentials(state[0], model.slope_unit)) if model.slope_unit else ()
    return model.rates(state, curves, inputs, current, p)


def held_step(model: Any, state: State, inputs: Any, current: Any, p: Any) -> State:
    """One whole step under a constant input and current."""
    if model.is_map:
        return list(rates_at(model, state, inputs, current, p))
    trials = [state]
    for _ in range(4):
        trials.append(rk4_stage(trials, rates_at(model, trials[-1], inputs, current, p), p.dt, turning(model, p)))
    return trials[-1]
