"""The power of the mean field in the beta band, which takes the place of R in a model without neurons."""

from __future__ import annotations

import math

from engine.native.primitives import compiled
from engine.native.struct import Struct

LOW, HIGH = 0.013, 0.030  # the band's edges, in cycles a millisecond
MEMORY = 100.0  # ms over which the power is averaged
CENTRE = math.sqrt(LOW * HIGH)


class Beta(Struct):
    dt: float
    reference: float  # the power that counts as 1; 0 for a model with neurons, which needs none of this
    slow: float
    band: float
    power: float

    STATE = ("slow", "band", "power")


@compiled
def hear(beta: Beta, field: float, step: int) -> None:
    """A band-pass filter of second order, followed by the running mean of its square."""
    turn, damping = math.tau * CENTRE * beta.dt, (HIGH - LOW) / CENTRE
    beta.slow = beta.slow + turn * beta.band if step else field
    beta.band += turn * (field - beta.slow - damping * beta.band)
    beta.power += beta.dt / MEMORY * ((damping * beta.band) ** 2 - beta.power)
