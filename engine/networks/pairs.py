"""Random pairs without repeats."""

import math
from collections.abc import Callable

import numpy as np

from engine.support import progress

ATTEMPTS = 200


def distinct(count: int, draw: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`count` distinct codes, each of which stands for a pair.

    `draw` gives a random code for each entry that it is asked for, or -1 if that entry must draw again. When several
    entries draw the same code, the first keeps it and the others draw again. If hardly any free code is left, a few
    entries may be dropped.
    """
    codes, missing = np.full(count, -1), np.arange(count)
    # The codes in use, in order, and the entry that has each. No entry can take the -1 at their head.
    held, holder = np.array([-1]), np.array([-1])
    with progress.task("drawing the network's links"):
        for _ in range(ATTEMPTS):
            if not len(missing):
                break
            progress.reached(1 - math.log(len(missing)) / math.log(count + 1))
            wanted, first = np.unique(draw(missing), return_index=True)
            entry, place = missing[first], held.searchsorted(wanted)
            free = held.take(place, mode="clip") != wanted
            earlier = ~free & (entry < holder.take(place, mode="clip"))
            ousted, holder[place[earlier]] = holder[place[earlier]], entry[earlier]
            codes[ousted], codes[entry[free | earlier]] = -1, wanted[free | earlier]
            held, holder = np.insert(held, place[free], wanted[free]), np.insert(holder, place[free], entry[free])
            missing = np.sort(np.append(missing[codes[missing] < 0], ousted))
    return codes[codes >= 0]
