"""Random input from outside the network: each neuron gets kicks at the times of a Poisson process."""

from __future__ import annotations

import math

from engine.native.primitives import compiled, random_bits
from engine.native.struct import Int32s, Struct
from engine.stepping.cells import Cells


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
    scale, width, neuron, draws = 1 / math.log1p(-background.chance), cells.width, -1.0, 0
    while True:
        neuron += 1 + math.floor(min(math.log((random_bits(background.key, step, draws) + 1) / 2.0**62) * scale, 1e15))
        if neuron >= background.neurons:
            return 0.0
        slot, draws = background.slot[int(neuron)], draws + 1
        cells.data[(slot & -width) * cells.rows + background.row * width + (slot & width - 1)] += background.size
