"""Where the time loop stands."""

from __future__ import annotations

from engine.native.struct import Struct


class Clock(Struct):
    step: int
    stage: int  # counted from 0 through all parts of the step
    fraction: float  # how far into the step this stage lies
