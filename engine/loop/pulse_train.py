"""An input of rectangular pulses, which all neurons of a population get alike."""

from __future__ import annotations

import math

from engine.native.primitives import compiled, random_bits
from engine.native.struct import Ints, Struct
from engine.stepping.cells import INPUT_TOTAL, Cells
from engine.support.params import Context, Param, Section

NEVER = 2**62  # the step of a pulse that does not come
UNPLANNED = -1
LEAST_VARIATION = 0.02


def _only_without_times(p: Section, context: Context) -> str:
    return "times are listed" if p.times else ""


PARAMETERS = (
    Param("height", lambda m: m.drive, "current during a pulse", "", "current"),
    Param("width", lambda m: m.period / 16, "length of a pulse", "", "time", 0),
    Param(
        "frequency",
        lambda m: math.tau / m.period,
        "mean of the intervals' angular frequencies",
        "",
        "rate",
        1e-9,
        idle=_only_without_times,
    ),
    Param(
        "variation",
        0.0,
        "each interval's own frequency varies by this share; the pulses then come less often",
        low=0,
        high=0.5,
        step=0.05,
        idle=_only_without_times,
    ),
    Param("times", (), "the pulses' onsets, in place of a frequency", "", "time", 0, live=False, kind="times"),
)


class PulseTrain(Struct):
    cells: Cells
    is_first: int  # whether it is the population's first input, which clears the sum of them all
    height: float
    width: float  # like the other times here, in steps
    interval: float  # at the mean frequency
    shape: int  # of the gamma distribution of the frequencies, or 0 for regular pulses
    key: int
    listed: Ints  # the onsets, if the scenario gives them
    listed_count: int

    count: int  # of the pulses so far
    onset: int  # of the latest
    following: int  # the onset of the next

    STATE = ("count", "onset", "following")


def gamma_shape(variation: float) -> int:
    """The whole shape of a gamma distribution with about this coefficient of variation, or 0 for none."""
    if not variation:
        return 0
    return round(1 / max(variation, LEAST_VARIATION) ** 2)


def delivered_frequency(p: Section, dt: float) -> float:
    """The angular rate at which pulses come. Slow intervals take more of the time, and each lasts whole steps."""
    shape = gamma_shape(p.variation)
    if shape:
        return float(p.frequency * (shape - 1) / shape)
    return math.tau / dt / max(1, first_step(math.tau / p.frequency / dt))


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
    left = train.width - (step - train.onset)
    if train.count and left > 0:  # A step in which the pulse ends gets its share of the height, which keeps the charge.
        train.cells.totals[INPUT_TOTAL] += train.height * min(left, 1.0)
    return 0.0
