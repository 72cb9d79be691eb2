"""When the controllers act. A gate from 0 to 1 scales the currents.

The protocols P1 to P3 are those of Batista et al. (2013), Section V B. The clinical ones decide in clinical.py.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Struct
from engine.support.errors import InputError
from engine.support.params import Param, Section, first_reason, only_with


class Words(NamedTuple):
    """How the app names and explains a kind of protocol."""

    title: str
    summary: str


WORDS = {
    "always": Words("continuous", "The controllers act all the time."),
    "window": Words("in set windows", "They act in fixed windows, whatever the neurons do (P1)."),
    "hysteresis": Words("on demand", "They act once a signal is high, until it is low (P2)."),
    "adaptive": Words("on demand, rising", "They act on demand, weakly at first and more strongly while needed (P3)."),
    "threshold": Words("one threshold", "They ramp up while the marker is above a threshold, and else down."),
    "dual": Words("two thresholds", "They ramp up above one threshold and down below another, and hold in between."),
    "pi": Words("PI control", "They follow the marker's distance from a target, and the integral of that."),
}
KINDS = tuple(WORDS)
ALWAYS, WINDOW, HYSTERESIS, ADAPTIVE, THRESHOLD, DUAL, PI = range(7)
CLINICAL = KINDS[THRESHOLD:]
SIGNALS = ("order", "amplitude", "band")
THRESHOLDS = ("off", "on")  # The app draws these settings as levels on the signal's plot, while they have an effect.
_FOR_WINDOWS = only_with("kind", "window")
_FOR_THRESHOLDS = only_with("kind", "hysteresis", "adaptive")
_FOR_RISES = only_with("kind", "adaptive")
_FOR_CLINICAL = only_with("kind", *CLINICAL)
_FOR_RAMPS = only_with("kind", "threshold", "dual")
_FOR_DUAL = only_with("kind", "dual")
_FOR_PI = only_with("kind", "pi")
_CLINICAL_PARAMETERS = (
    Param(
        "threshold",
        0.5,
        "the marker's threshold, or its target under pi",
        low=0,
        step=0.05,
        idle=only_with("kind", "threshold", "pi"),
    ),
    Param("lower", 0.25, "stimulation ramps down while the marker is below this", low=0, step=0.05, idle=_FOR_DUAL),
    Param("upper", 0.75, "stimulation ramps up while the marker is above this", low=0, step=0.05, idle=_FOR_DUAL),
    Param(
        "calibration",
        lambda m: 10 * m.period,
        "time without stimulation and then with it, whose markers count as 1 and 0; 0 for absolute thresholds",
        "",
        "time",
        0,
        idle=_FOR_CLINICAL,
    ),
    Param(
        "acts_on",
        "amplitude",
        "what the protocol scales: the current, or the rate of the pulses",
        choices=("amplitude", "rate"),
        idle=_FOR_CLINICAL,
    ),
    Param(
        "least", 0.0, "the lower limit, as a share of the full setting", low=0, high=1, step=0.05, idle=_FOR_CLINICAL
    ),
    Param("most", 1.0, "the upper limit", low=0, high=1, step=0.05, idle=_FOR_CLINICAL),
    Param("clock", lambda m: m.period / 2, "time between two decisions", "", "time", 1e-6, idle=_FOR_CLINICAL),
    Param("ramp_up", lambda m: 4 * m.period, "time from the lower limit to the upper", "", "time", 0, idle=_FOR_RAMPS),
    Param("ramp_down", lambda m: 4 * m.period, "time for the way back", "", "time", 0, idle=_FOR_RAMPS),
    Param("onset", 0.0, "time that the marker must stay beyond a threshold", "", "time", 0, idle=_FOR_RAMPS),
    Param("blanking", 0.0, "time for which the marker is ignored after a decision", "", "time", 0, idle=_FOR_RAMPS),
    Param("proportional", 0.5, "share of the range for a marker of twice its target", "K", "", 0, idle=_FOR_PI),
    Param(
        "integral_time",
        lambda m: 4 * m.period,
        "time in which the integral adds as much again; 0 for no integral",
        "T_i",
        "time",
        0,
        idle=_FOR_PI,
    ),
)
PARAMETERS = (
    Param(
        "kind",
        "always",
        "when control acts: always, in set windows (P1), on demand (P2 and P3), or by the marker, as implants do",
        choices=KINDS,
    ),
    Param(
        "windows",
        (),
        "the [start, stop] times of the windows; with none, control is on and off in turn",
        "",
        "time",
        kind="windows",
        idle=_FOR_WINDOWS,
    ),
    Param(
        "length",
        lambda m: 8 * m.period,
        "how long each turn lasts if no windows are listed",
        "",
        "time",
        1e-6,
        idle=_FOR_WINDOWS,
    ),
    Param(
        "signal",
        "order",
        "what the thresholds apply to: the causal R, the field's amplitude, or its power in the band",
        choices=SIGNALS,
        idle=_FOR_THRESHOLDS,
    ),
    Param(
        "reference",
        lambda m: m.amplitude,
        "the amplitude that counts as 1, as a standard deviation; its square is the power that counts as 1",
        "",
        "field",
        1e-9,
        idle=first_reason(_FOR_THRESHOLDS, only_with("signal", "amplitude", "band")),
    ),
    Param(
        "start", 0.5, "control first starts when the signal reaches this", "R_1", "", 0, 10, 0.05, idle=_FOR_THRESHOLDS
    ),
    Param("off", 0.4, "control pauses when the signal falls to this", "R_2", "", 0, 10, 0.05, idle=_FOR_THRESHOLDS),
    Param("on", 0.5, "control resumes when the signal rises to this", "R_3", "", 0, 10, 0.05, idle=_FOR_THRESHOLDS),
    Param(
        "rise",
        0.1,
        "adaptive control resumes with this share of the gain, and rises by as much each interval",
        "",
        "",
        0.001,
        1,
        0.05,
        idle=_FOR_RISES,
    ),
    Param(
        "interval",
        lambda m: m.period / 2,
        "time between the rises of adaptive control",
        "",
        "time",
        1e-6,
        idle=_FOR_RISES,
    ),
    *_CLINICAL_PARAMETERS,
)


def check(p: Section) -> None:
    settings = vars(p)
    for low, high in (("off", "on"), ("lower", "upper"), ("least", "most")):
        if settings[low] >= settings[high]:
            raise InputError(f"protocol.{low} = {settings[low]:g} must be below protocol.{high} = {settings[high]:g}.")
    for ramp in ("ramp_up", "ramp_down"):
        if not settings[ramp]:
            raise InputError(f"protocol.{ramp} = 0: a ramp needs a length. For a jump, use the clock's {p.clock:g}.")
    if p.kind == "pi" and not (p.threshold or p.calibration):
        raise InputError("protocol.threshold = 0: the error is a share of this target, so it must be above 0.")
    for start, stop in p.windows:
        if start >= stop:
            raise InputError(f"protocol.windows: [{start:g}, {stop:g}] must start before it stops.")


class Protocol(Struct):
    kind: int
    windows: Floats  # like the other times here, in steps
    window_count: int
    length: float
    interval: float
    signal: Floats  # one number, which the thresholds apply to
    is_variance: int  # whether its root is taken first
    reference: float  # by which it is then divided
    start: float
    off: float
    on: float
    rise: float
    floor: float  # The time under stimulation is that in which the gate is above this.

    since: int
    engaged: int  # whether the run counts as controlled, which it also does in the gaps between pulses
    gate: float
    raised: int

    STATE = ("since", "engaged", "gate", "raised")


@compiled
def decide(protocol: Protocol, step: int) -> float:
    """Set the gate for a step, unless a clinical law does."""
    if protocol.kind >= THRESHOLD:
        return 0.0
    if protocol.kind == ALWAYS or protocol.kind == WINDOW:
        protocol.engaged = protocol.kind == ALWAYS or _is_in_window(protocol, step + 0.5)
        protocol.gate = protocol.engaged
        return 0.0
    signal = protocol.signal[0]
    if protocol.is_variance:
        signal = math.sqrt(signal)
    _follow_thresholds(protocol, step, signal / protocol.reference)
    return 0.0


@compiled
def _follow_thresholds(protocol: Protocol, step: int, signal: float) -> None:
    """An unknown (NaN) signal changes nothing."""
    if not protocol.engaged:
        if signal >= protocol.start:
            protocol.engaged = True
            protocol.gate = 1.0
    elif protocol.gate == 0:
        if signal >= protocol.on:
            protocol.gate = protocol.rise if protocol.kind == ADAPTIVE else 1.0
            protocol.raised = step
    elif signal <= protocol.off:
        protocol.gate = 0.0
    elif signal > protocol.on and step - protocol.raised >= protocol.interval:
        protocol.gate = min(1.0, protocol.gate + protocol.rise)
        protocol.raised = step


@compiled
def _is_in_window(protocol: Protocol, moment: float) -> bool:
    """Without listed windows, control is on and off in turn."""
    if not protocol.window_count:
        return int((moment - protocol.since) / protocol.length) % 2 == 0
    for index in range(protocol.window_count):
        window = offset(protocol.windows, 2 * index)
        if window[0] <= moment < window[1]:
            return True
    return False
