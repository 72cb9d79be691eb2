"""When the controllers act: Batista et al. (2013), Section V B. A gate from 0 to 1 scales the currents."""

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
    "always": Words("always on", "The controllers act all the time."),
    "window": Words("in set windows", "They act in fixed windows of time, whatever the neurons do (P1)."),
    "hysteresis": Words("on demand", "They act from when a signal is high until it is low (P2)."),
    "adaptive": Words("on demand, rising", "They act on demand, weakly at first and more strongly while needed (P3)."),
}
KINDS = tuple(WORDS)
ALWAYS, WINDOW, HYSTERESIS, ADAPTIVE = range(4)
SIGNALS = ("order", "amplitude", "band")
THRESHOLDS = ("off", "on")  # The app draws these settings as levels on the signal's plot, while they have an effect.
_FOR_WINDOWS = only_with("kind", "window")
_FOR_THRESHOLDS = only_with("kind", "hysteresis", "adaptive")
_FOR_RISES = only_with("kind", "adaptive")
PARAMETERS = (
    Param(
        "kind",
        "always",
        "when control acts: always, in set windows (P1), by thresholds (P2), or adaptively (P3)",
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
)


def check(p: Section) -> None:
    if p.off >= p.on:
        raise InputError(f"protocol.off = {p.off:g} must be below protocol.on = {p.on:g}.")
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

    since: int
    engaged: int  # whether the run counts as controlled, which it also does in the gaps between pulses
    gate: float
    raised: int

    STATE = ("since", "engaged", "gate", "raised")


@compiled
def decide(protocol: Protocol, step: int) -> None:
    """Set the gate for a step."""
    if protocol.kind == ALWAYS or protocol.kind == WINDOW:
        protocol.engaged = protocol.kind == ALWAYS or _is_in_window(protocol, step + 0.5)
        protocol.gate = protocol.engaged
        return
    signal = protocol.signal[0]
    if protocol.is_variance:
        signal = math.sqrt(signal)
    _follow_thresholds(protocol, step, signal / protocol.reference)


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
