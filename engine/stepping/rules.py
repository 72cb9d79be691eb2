"""The two ways in which a model says what its events are."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from engine.support.params import Section


@dataclass(frozen=True)
class Peak:
    """An event is the highest value of a variable between its rise past `rise` and its fall below `fall`.

    A strong pulse can throw the voltage across both levels without a real spike. To rule that out, name a slower
    variable as `recovery`. An event then counts only if that variable has fallen and risen again by `swing` since the
    last event.
    """

    variable: str
    rise: float
    fall: float
    recovery: str = ""
    swing: float = 0.0
    name: str = "spike"
    sign: int = 1


@dataclass(frozen=True)
class Turn:
    """An event is a turning point of a slow variable: a maximum if `sign` is 1, and a minimum if it is -1.

    A turn is confirmed once the variable has moved back by a third of the neuron's own recent swings, but by no less
    than `least` and no more than `most`. Both are multiplied by what `scale` gives for the model's settings.

    The neuron is spiking while its first variable is above `spike`. With `needs_spike`, a cycle without a spike does
    not count. For a map, a gap of `pause` steps between spikes may separate two bursts, and a gap of twice that surely
    does.
    """

    variable: str
    sign: int
    least: float
    most: float
    spike: float
    needs_spike: bool = True
    pause: float = math.inf
    scale: Callable[[Section], float] | None = None
    name: str = "burst"


def differ_only_in_levels(one: Peak | Turn, other: Peak | Turn) -> bool:
    """Whether a running network can go from one rule to the other."""
    return (type(one), one.variable, one.sign) == (type(other), other.variable, other.sign)
