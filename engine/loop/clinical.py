"""The laws by which implants set their stimulation from the marker. Each acts on the ticks of a slow clock.

`threshold` follows Little et al. (2013), `dual` Velisar et al. (2019), and `pi` Fleming et al. (2020).
"""

from __future__ import annotations

import math

from engine.loop.protocol import DUAL, PI, Protocol
from engine.native.primitives import compiled
from engine.native.struct import Floats, Struct

DOWN, HOLD, UP = -1, 0, 1
UNTREATED, TREATED = range(2)  # the two parts of the calibration
NEVER = -(2**40)


class ClinicalLaw(Struct):
    """It sets the protocol's gate. Times are in ticks."""

    protocol: Protocol
    marker: Floats  # one number
    lower: float  # the two thresholds, which are equal unless the law is `dual`
    upper: float
    calibration: int  # the length of each of its parts, or 0 if the thresholds are in the field's unit
    rise: float  # the share of the range that a ramp covers in a tick
    fall: float
    least: float
    most: float
    onset: int
    blanking: int
    proportional: float
    integral_gain: float  # the clock's period over the integral time, or 0

    ticks: int  # so far
    sums: Floats  # of the marker, over the second half of each part of the calibration
    counts: Floats
    calibrated: int  # the step at which that ended
    thresholds: Floats  # the two in the field's unit, or NaN until they are known
    share: float  # of the range from `least` to `most`
    direction: int  # of the ramp
    changed: int  # the tick at which that last changed
    wanted: int  # the direction that the marker calls for
    wanted_since: int
    integral: float

    STATE = (
        *("ticks", "sums", "counts", "calibrated", "thresholds", "share"),
        *("direction", "changed", "wanted", "wanted_since", "integral"),
    )


@compiled
def tick(law: ClinicalLaw, step: int) -> float:
    """Decide once. An unknown marker changes nothing."""
    marker = law.marker[0]
    law.protocol.engaged = True
    if law.ticks < 2 * law.calibration:
        _calibrate(law, marker)
        return 0.0
    if law.ticks == 2 * law.calibration:
        law.calibrated = step
    _place_thresholds(law)
    if not math.isnan(marker):
        if law.protocol.kind == PI:
            _follow_error(law, marker)
        else:
            _choose_direction(law, marker)
            _ramp(law)
    law.protocol.gate = law.least + law.share * (law.most - law.least)
    law.ticks += 1
    return 0.0


@compiled
def _calibrate(law: ClinicalLaw, marker: float) -> None:
    """Measure the marker without stimulation, and then under the most. That begins once the marker is known."""
    part = law.ticks // law.calibration
    law.share = part
    law.protocol.gate = part * law.most
    if math.isnan(marker):
        return
    if law.ticks % law.calibration >= law.calibration // 2:
        law.sums[part] += marker
        law.counts[part] += 1
    law.ticks += 1


@compiled
def _place_thresholds(law: ClinicalLaw) -> None:
    """After a calibration, 0 stands for the marker under stimulation, and 1 for that without."""
    zero = 0.0
    one = 1.0
    if law.calibration:
        one = law.sums[UNTREATED] / law.counts[UNTREATED]
        zero = min(law.sums[TREATED] / law.counts[TREATED], one)
    law.thresholds[0] = zero + law.lower * (one - zero)
    law.thresholds[1] = zero + law.upper * (one - zero)


@compiled
def _choose_direction(law: ClinicalLaw, marker: float) -> None:
    """The marker must stay beyond a threshold for the `onset`, and is ignored for the `blanking` after a change."""
    wanted = DOWN
    if marker > law.thresholds[1]:
        wanted = UP
    elif law.protocol.kind == DUAL and marker >= law.thresholds[0]:
        wanted = HOLD
    if law.ticks - law.changed < law.blanking:
        wanted = law.direction
    if wanted != law.wanted:
        law.wanted = wanted
        law.wanted_since = law.ticks
    has_lasted = wanted == HOLD or law.ticks - law.wanted_since >= law.onset
    if wanted != law.direction and has_lasted:
        law.direction = wanted
        law.changed = law.ticks


@compiled
def _ramp(law: ClinicalLaw) -> None:
    if law.direction == UP:
        law.share = min(law.share + law.rise, 1.0)
    elif law.direction == DOWN:
        law.share -= law.fall
        if law.share < 1e-9:  # Rounding must not leave the stimulation on.
            law.share = 0.0


@compiled
def _follow_error(law: ClinicalLaw, marker: float) -> None:
    """The integral stands still while the result lies beyond a limit, or it would take long to come back."""
    target = max(law.thresholds[0], 1e-100)
    error = (marker - target) / target
    integral = law.integral + law.integral_gain * error
    share = law.proportional * (error + integral)
    if 0 <= share <= 1:
        law.integral = integral
    law.share = min(max(share, 0.0), 1.0)
