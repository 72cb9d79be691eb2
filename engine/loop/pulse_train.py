"""An input of rectangular pulses, which all neurons of a population get alike."""

from __future__ import annotations

import math

from engine.native.primitives import compiled, random_bits
from engine.native.struct import Ints, Struct
from engine.stepping.cells import INPUT_TOTAL, Cells
from engine.support.params import Param

NEVER = 2**62  # the step of a pulse that does not come
UNPLANNED = -1
LEAST_VARIATION = 0.02
PARAMETERS = (
    Param("height", lambda m: m.drive, "current during a pulse", "", "current"),
    Param("width", lambda m: m.period / 16, "length of a pulse", "", "time", 0),
    Param("frequency", lambda m: math.tau / m.period, "mean angular pulse rate", "", "rate", 1e-9),
    Param("variation", 0.0, "each interval's own frequency varies by this share", low=0, high=0.5, step=0.05),
    Param("times", (), "the pulses' onsets, in place of a frequency", "", "time", 0, live=False, kind="times"),
)


class PulseTrain(Struct):
    cells: Cells
    is_first: int  # whether it is the population's first input, which clears the sum of them all
    height: float
    width: int  # like the other times here, in steps
    interval: float  # at the mean frequency
    shape: int  # of the gamma distribution of the frequencies, or 0 for regular pulses
    key: int
    listed: Ints  # the onsets, if the scenario gives them
    listed_count: int

    count: int  # of the pulses so far
    onset: int  # of the latest
    following: int  # the onset of the next

    STATE = ("count", "onset", "following")


@compiled
def first_step(onset: float) -> int:
    """A pulse starts with the step nearest to its `onset`, which is in steps. A tie goes to the later one."""
    return math.floor(onset + 0.5)


@compiled
def _next_onset(train: PulseTrain, step: int) -> int:
    if train.listed_count:
        return train.listed[train.count] if train.count < train.listed_count else NEVER
    relative_frequency = 1.0
    if train.shape:  # A gamma variable of whole shape is a sum of exponential ones.
        total = 0.0
        for draw in range(train.shape):
            total -= math.log((random_bits(train.key, train.count, draw) + 0.5) / 2.0**62)
        relative_frequency = total / train.shape
    return step + max(1, first_step(min(train.interval / relative_frequency, 2.0**61)))


@compiled
def send_pulses(train: PulseTrain, step: int) -> float:
    """Set the current for a step. Without listed times, the first pulse comes one interval after the start."""
    if train.following == UNPLANNED:
        train.following = _next_onset(train, step)
    if step >= train.following:
        train.count += 1
        train.onset = step
        train.following = _next_onset(train, step)
    if train.is_first:
        train.cells.totals[INPUT_TOTAL] = 0.0
    if train.count and step - train.onset < train.width:
        train.cells.totals[INPUT_TOTAL] += train.height
    return 0.0
