"""Classical Runge-Kutta and two simpler methods, stage by stage, on vector lanes."""

from collections.abc import Callable

from engine.native.lanes import Lanes
from engine.stepping.cells import RK4_STAGES

State = list[Lanes]  # one entry for each variable
Motion = Callable[[State], State]  # where a state gets in half a step, apart from its rates
RatesAt = Callable[[State], State]


def resting(state: State) -> State:
    """The free motion of all models but rotors."""
    return state


def turning(cos: Lanes, sin: Lanes) -> Motion:
    """A rotor's exact free motion over half a step. With it, each method takes Lawson's integrating-factor form."""

    def turned(state: State) -> State:
        x, y = state
        return [cos * x - sin * y, sin * x + cos * y]

    return turned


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
    _, first, second, third = trials
    middle = turn([one + 2 * two - base for base, one, two in zip(turn(start), first, second, strict=True)])
    without_last_rates = [(early + late) * (1 / 3) for early, late in zip(middle, third, strict=True)]
    result = _plus(without_last_rates, dt / 6, rates)
    # Under a constant rate the last trial is exact already. So a clock or a counter gains no error from rounding.
    return [last if rate.uniform else new for rate, last, new in zip(rates, third, result, strict=True)]


def rk4_step(state: State, rates_at: RatesAt, dt: Lanes, turn: Motion) -> State:
    """All four stages, under a constant input and current."""
    trials = [state]
    for _ in range(RK4_STAGES):
        trials.append(rk4_stage(trials, rates_at(trials[-1]), dt, turn))
    return trials[-1]


def euler_step(state: State, rates_at: RatesAt, dt: Lanes, turn: Motion) -> State:
    return turn(turn(_plus(state, dt, rates_at(state))))


def heun_step(state: State, rates_at: RatesAt, dt: Lanes, turn: Motion) -> State:
    first_rates = rates_at(state)
    with_first_half = turn(turn(_plus(state, dt / 2, first_rates)))
    predicted = turn(turn(_plus(state, dt, first_rates)))
    return _plus(with_first_half, dt / 2, rates_at(predicted))


WHOLE_STEPS = {"rk4": rk4_step, "rk4-held": rk4_step, "euler": euler_step, "heun": heun_step}
