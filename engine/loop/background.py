"""Random input from outside the network: each neuron gets kicks at the times of a Poisson process."""

from __future__ import annotations

import math

from engine.loop.slots import place_of
from engine.native.primitives import compiled, random_bits
from engine.native.struct import Int32s, Struct
from engine.stepping.cells import Cells

LONGEST_GAP = 1e15  # beyond any population, and still a whole number


class Background(Struct):
    cells: Cells
    chance: float  # of a kick, for one neuron in one step
    size: float
    row: int  # the variable that a kick is added to
    key: int
    neurons: int
    slot: Int32s


@compiled
def kick(background: Background, step: int) -> float:
    """The gap to the next kicked neuron is drawn, so the cost follows the kicks and not the neurons."""
    if not background.chance:
        return 0.0
    cells = background.cells
    scale = 1 / math.log1p(-background.chance)
    neuron = -1.0
    draws = 0
    while True:
        uniform = (random_bits(background.key, step, draws) + 1) / 2.0**62
        draws += 1
        neuron += 1 + math.floor(min(math.log(uniform) * scale, LONGEST_GAP))
        if neuron >= background.neurons:
            return 0.0
        cells.data[place_of(cells, background.slot[int(neuron)], background.row)] += background.size
