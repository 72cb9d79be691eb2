"""Which neurons of a population have just spiked, by rising through a threshold or by being reset."""

from __future__ import annotations

import math

import numpy as np

from engine.native.primitives import compiled, offset
from engine.native.struct import Ints, Struct
from engine.stepping.cells import Cells, Design
from engine.stepping.synaptic import RESET_PARITY


class Crossings(Struct):
    """The population has no regions, so neuron k lies in slot k."""

    cells: Cells
    size: int
    row: int  # of the variable that is watched
    is_parity: int  # whether that flips between 0 and 1 at each spike, so that the threshold has no use
    threshold: float
    words: int  # that hold a bit for each neuron
    above: Ints  # whether it was above the threshold when last seen
    risen: Ints  # whether it was below the time before

    STATE = ("above",)


def watch_spikes(cells: Cells, design: Design, size: int) -> Crossings:
    """Watch the resets if there are any, and otherwise the voltage. Starting above the threshold is no spike."""
    words = math.ceil(size / 64)
    has_resets = RESET_PARITY in design.rows
    return Crossings(
        cells=cells,
        size=size,
        row=design.rows.index(RESET_PARITY if has_resets else design.equations.variables[0]),
        is_parity=has_resets,
        words=words,
        above=np.full(words, 0 if has_resets else -1),
        risen=np.zeros(words, np.int64),
    )


@compiled
def find_crossings(crossings: Crossings) -> None:
    """Bring `above` and `risen` up to date."""
    cells = crossings.cells
    width = cells.width
    threshold = 0.5 if crossings.is_parity else crossings.threshold
    for word in range(crossings.words):
        first = 64 * word
        end = min(first + 64, crossings.size)
        above = 0
        group = first
        while group < end:
            values = offset(cells.data, group * cells.rows + crossings.row * width)
            for lane in range(min(width, end - group)):
                above |= int(values[lane] > threshold) << (group - first + lane)
            group += width
        changed = above ^ crossings.above[word]
        crossings.risen[word] = changed if crossings.is_parity else changed & above
        crossings.above[word] = above
