"""Classical Runge-Kutta and two simpler methods, stage by stage, on vector lanes."""

from collections.abc import Callable

from engine.native.lanes import Lanes

State = list[Lanes]
Motion = Callable[[State], State]


def turning(cos: Lanes, sin: Lanes) -> Motion:
    """A rotor's exact free motion over half a step. With it, RK4 becomes Lawson's integrating-factor method."""
    return lambda z: [cos * z[0] - sin * z[1], sin * z[0] + cos * z[1]]


def _plus(base: State, factor: Lanes, rates: State) -> State:
    return [value + factor * rate for value, rate in zip(base, rates, strict=True)]


def rk4_stage(trials: list[State], rates: State, dt: Lanes, turn: Motion) -> State:
    """The next trial state, given the trial states so far and the rates at the last of them.

    The fourth call gives the step's result. The earlier rates can be recovered from the trial states, so no running sum
    has to be stored.
    """
    start = trials[0]
    if len(trials) == 1:
        return turn(_plus(start, dt / 2, rates))
    if len(trials) == 2:
        return _plus(turn(start), dt / 2, rates)
    if len(trials) == 3:
        return turn(_plus(turn(start), dt, rates))
    middle = turn([first + 2 * second - base for base, first, second in zip(turn(start), *trials[1:3], strict=True)])
    result = _plus([(a + b) * (1 / 3) for a, b in zip(middle, trials[3], strict=True)], dt / 6, rates)
    # Under a constant rate the last trial is exact already. So a clock or a counter gains no error from rounding.
    return [last if rate.uniform else new for rate, last, new in zip(rates, trials[3], result, strict=True)]


def whole_step(state: State, rates_at: Motion, dt: Lanes, turn: Motion) -> State:
    """All four stages, under a constant input and current."""
    trials = [state]
    for _ in range(4):
        trials.append(rk4_stage(trials, rates_at(trials[-1]), dt, turn))
    return trials[-1]


def euler_step(state: State, rates_at: Motion, dt: Lanes) -> State:
    return _plus(state, dt, rates_at(state))


def heun_step(state: State, rates_at: Motion, dt: Lanes) -> State:
    first = rates_at(state)
    return _plus(_plus(state, dt / 2, first), dt / 2, rates_at(_plus(state, dt, first)))


SIMPLE = {"euler": euler_step, "heun": heun_step}
