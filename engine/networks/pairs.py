"""Random pairs without repeats."""

import math
from collections.abc import Callable

import numpy as np

from engine.support import progress

ATTEMPTS = 200
NO_CODE = -1


def distinct(count: int, draw: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`count` distinct codes, each of which stands for a pair.

    `draw` gives a random code for each entry that it is asked for, or NO_CODE if that entry must draw again. When
    several entries draw the same code, the first keeps it and the others draw again. If hardly any free code is left, a
    few entries may be dropped.
    """
    codes = np.full(count, NO_CODE)
    missing = np.arange(count)  # the entries that have no code yet
    # The codes in use, in order, and the entry that has each. NO_CODE is held by one before all others, so that no
    # entry can take it.
    held = np.array([NO_CODE])
    holder = np.array([-1])
    with progress.task("drawing the network's links"):
        for _ in range(ATTEMPTS):
            if not len(missing):
                break
            progress.reached(1 - math.log(len(missing)) / math.log(count + 1))
            wanted, first_to_draw = np.unique(draw(missing), return_index=True)
            entry = missing[first_to_draw]
            place = held.searchsorted(wanted)
            is_free = held.take(place, mode="clip") != wanted

            # An entry takes a code away from a later one.
            takes_over = ~is_free & (entry < holder.take(place, mode="clip"))
            ousted = holder[place[takes_over]]
            holder[place[takes_over]] = entry[takes_over]
            codes[ousted] = NO_CODE

            succeeds = is_free | takes_over
            codes[entry[succeeds]] = wanted[succeeds]
            held = np.insert(held, place[is_free], wanted[is_free])
            holder = np.insert(holder, place[is_free], entry[is_free])
            missing = np.sort(np.append(missing[codes[missing] == NO_CODE], ousted))
    return codes[codes != NO_CODE]
