"""The two ways in which a model says what its events are."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from engine.support.params import Section


@dataclass(frozen=True)
class Peak:
    """An event is the highest value of a variable between its rise past `rise` and its fall below `fall`.

    A strong pulse can throw the voltage across both. So with `recovery`, an event counts only if that slower
    variable has fallen and risen again by `swing` since the last one.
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

    A turn is confirmed once the variable has moved back by a third of the neuron's own recent swings, but by no
    less than `least` and no more than `most`. Both are multiplied by what `scale` gives for the model's settings.
    The first variable passes `spike` in a spike. With `needs_spike`, a cycle without one does not count.
    For a map, so many steps without a spike may be the `pause` between bursts, and twice as many surely are.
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
