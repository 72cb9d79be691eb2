"""Which neurons of a population have just spiked, by rising through a threshold or by being reset."""

from __future__ import annotations

import math

import numpy as np

from engine.loop.slots import place_of
from engine.native.primitives import bits_above, compiled, read_four
from engine.native.struct import Ints, Struct, aligned, packed
from engine.stepping.cells import Cells, KernelSpec, Layout
from engine.stepping.synaptic import RESET_PARITY


class Crossings(Struct):
    cells: Cells
    slots: int  # up to the last that holds a neuron
    row: int  # of the variable that is watched
    is_parity: int  # whether that flips between 0 and 1 at each spike, so that the threshold has no use
    threshold: float
    words: int  # that hold a bit for each slot
    occupied: Ints  # whether it holds a neuron
    above: Ints  # whether it was above the threshold when last seen
    risen: Ints  # whether it was below the time before

    STATE = ("above",)


def watch_spikes(cells: Cells, spec: KernelSpec, layout: Layout, threshold: float) -> Crossings:
    """Watch the resets if there are any, and otherwise the voltage. Starting above the threshold is no spike."""
    words = math.ceil(layout.extent / 64)
    is_occupied = np.zeros(64 * words, bool)
    is_occupied[layout.slot] = True
    has_resets = RESET_PARITY in spec.rows
    return Crossings(
        cells=cells,
        slots=layout.extent,
        threshold=threshold,
        occupied=packed(np.packbits(is_occupied, bitorder="little").view(np.int64)),
        row=spec.rows.index(RESET_PARITY if has_resets else spec.equations.variables[0]),
        is_parity=has_resets,
        words=words,
        above=packed(np.full(words, 0 if has_resets else -1)),
        risen=aligned((words,), np.int64),
    )


@compiled
def find_crossings(crossings: Crossings, first_word: int, end_word: int) -> int:
    """Bring some words of `above` and `risen` up to date. Returns 0 if none of their neurons has spiked."""
    cells = crossings.cells
    threshold = 0.5 if crossings.is_parity else crossings.threshold
    any_risen = 0
    word = first_word
    while word < end_word:
        slot = 64 * word
        end = min(slot + 64, crossings.slots)
        above = 0
        while slot < end:
            above |= bits_above(read_four(cells.data, place_of(cells, slot, crossings.row)), threshold) << (slot & 63)
            slot += 4
        changed = (above ^ crossings.above[word]) & crossings.occupied[word]
        if changed | crossings.risen[word]:  # That is rare among few neurons, and a store holds up the loads after it.
            risen = changed if crossings.is_parity else changed & above
            crossings.risen[word] = risen
            crossings.above[word] ^= changed
            any_risen |= risen
        word += 1
    return any_risen
