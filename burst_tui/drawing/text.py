"""Numbers as people read them."""

from __future__ import annotations

import math

import numpy as np

from engine.simulation.recording.measures import over_last_axis
from engine.support.params import rounded


def number(value: float, digits: int = 3) -> str:
    """A value in so many significant digits and as few characters as can be, or a dash if it is unknown."""
    if not math.isfinite(value):
        return "-"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{rounded(value, digits):g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").removesuffix(".")
    return f"{mantissa}e{int(exponent)}"


def fixed(value: float, places: int = 2) -> str:
    """A value with so many decimal places, or a dash if it is unknown."""
    if not math.isfinite(value):
        return "-"
    return f"{value:.{places}f}"


def percent(share: float) -> str:
    if not math.isfinite(share):
        return "-"
    return f"{share:.0%}"


def with_spread(values: np.ndarray, sign: str = " +- ", always: bool = False) -> str:
    """The mean over seeds and their standard deviation. One of 0, or of mere rounding, is shown only with `always`."""
    mean, spread = map(float, over_last_axis(values))
    if spread > 1e-9 * max(abs(mean), 1e-3):
        return f"{number(mean)}{sign}{number(spread, 1)}"
    if always and math.isfinite(spread):
        return f"{number(mean)}{sign}0"
    return number(mean)
