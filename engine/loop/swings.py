"""The swings of each neuron's slow variable, which decide whether an extremum counts as an event."""

from __future__ import annotations

import math

from engine.loop.meter import SILENCE, TURN, Meter
from engine.native.primitives import compiled, offset
from engine.stepping.cells import Cells

# The two numbers of `Meter.swings` under a `Turn` rule: the signal at its latest turn, and the size of recent swings.
LATEST_TURN, USUAL_SWING = range(2)
# The same under a `Peak` rule: the slow variable's highest value since the latest event, and its lowest since that.
HIGHEST, LOWEST = range(2)

AVERAGED = 6  # The usual swing is an average over about this many.
RETREAT = 1 / 3  # A turn is confirmed when the variable has moved back by this share of that size.
OVERDUE = 1.5  # After so many of its usual intervals without a turn,
SHRINK = 0.7  # a neuron's usual swing is multiplied by this.


@compiled
def has_recovered(meter: Meter, slot: int, slow: float, after_peak: bool) -> bool:
    """Whether the slow variable has made a whole swing since the last event, so that this peak counts.

    The slow variable is read only when the voltage crosses one of the rule's two levels.
    """
    own = offset(meter.swings, 2 * slot)
    # Both are NaN before the first event, so that the first peak counts.
    fell_too_little = own[HIGHEST] - own[LOWEST] < meter.least
    rose_too_little = slow - own[LOWEST] < meter.least
    if after_peak and not (fell_too_little or rose_too_little):
        own[HIGHEST] = own[LOWEST] = slow
        return True
    if slow > own[HIGHEST] and fell_too_little:
        own[HIGHEST] = own[LOWEST] = slow
    elif slow < own[LOWEST]:
        own[LOWEST] = slow
    return False


@compiled
def note_swing(meter: Meter, cells: Cells, slot: int, extremum: float) -> None:
    own = offset(meter.swings, 2 * slot)
    swing = extremum + own[LATEST_TURN]  # A minimum is kept with the opposite sign.
    own[LATEST_TURN] = extremum
    if not math.isnan(swing):
        usual = own[USUAL_SWING]
        _expect(meter, cells, slot, swing if math.isnan(usual) else usual + (swing - usual) / AVERAGED)


@compiled
def _expect(meter: Meter, cells: Cells, slot: int, swing: float) -> None:
    meter.swings[2 * slot + USUAL_SWING] = swing
    cells.retreat[slot] = min(max(RETREAT * swing, meter.least), meter.most)


@compiled
def listen_closer(meter: Meter, cells: Cells, low: int, high: int, now: int) -> None:
    """Lower the expected swing of each overdue neuron: a drive can shrink its swings until none confirms a turn."""
    for slot in range(low, high):
        age = now - max(meter.last[slot], 0)
        is_overdue = float(age) * meter.rate[slot] > OVERDUE * TURN or age > SILENCE * meter.period
        if is_overdue and cells.retreat[slot] > meter.least:
            _expect(meter, cells, slot, SHRINK * cells.retreat[slot] / RETREAT)
