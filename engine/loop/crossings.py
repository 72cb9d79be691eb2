"""Which neurons of a population have just risen through a threshold."""

from __future__ import annotations

import math

import numpy as np

from engine.native.primitives import compiled, offset
from engine.native.struct import Ints, Struct
from engine.stepping.cells import Cells


class Crossings(Struct):
    """The population has no regions, so neuron k lies in slot k."""

    cells: Cells
    size: int
    row: int  # of the variable that is watched
    threshold: float
    words: int  # that hold a bit for each neuron
    above: Ints  # whether it was above the threshold when last seen
    risen: Ints  # whether it was below the time before

    STATE = ("above",)


def watch_crossings(cells: Cells, size: int, row: int) -> Crossings:
    """A neuron that starts above the threshold has not crossed it."""
    words = math.ceil(size / 64)
    return Crossings(
        cells=cells, size=size, row=row, words=words, above=np.full(words, -1), risen=np.zeros(words, np.int64)
    )


@compiled
def find_crossings(crossings: Crossings) -> None:
    """Bring `above` and `risen` up to date."""
    cells = crossings.cells
    width = cells.width
    threshold = crossings.threshold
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
        crossings.risen[word] = above & ~crossings.above[word]
        crossings.above[word] = above
