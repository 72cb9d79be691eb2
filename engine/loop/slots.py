"""Where compiled code finds one neuron's variables. `Cells` describes the layout."""

from __future__ import annotations

from engine.native.primitives import compiled
from engine.stepping.cells import Cells


@compiled
def place_of(cells: Cells, slot: int, row: int) -> int:
    """The index in `cells.data` of one row of one neuron."""
    width = cells.width
    lane = slot & (width - 1)  # The width is a power of two, so this is slot % width without a division.
    return (slot - lane) * cells.rows + row * width + lane
