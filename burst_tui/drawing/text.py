"""Numbers as people read them."""

from __future__ import annotations

import math
import re

import numpy as np

from engine.simulation.measures import over_last_axis


def number(value: float, digits: int = 3) -> str:
    """Short, with a dash for the unknown."""
    if not math.isfinite(value):
        return "-"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{float(f'{value:.{digits}g}'):g}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.{digits - 1}e}")


def fixed(value: float, places: int = 2) -> str:
    return f"{value:.{places}f}" if math.isfinite(value) else "-"


def percent(share: float) -> str:
    return f"{share:.0%}" if math.isfinite(share) else "-"


def with_spread(values: np.ndarray, sign: str = " +- ") -> str:
    """The mean over seeds and, where they differ, the standard deviation."""
    mean, spread = map(float, over_last_axis(values))
    return number(mean) + (f"{sign}{number(spread, 1)}" if spread > 1e-9 * max(abs(mean), 1e-3) else "")


def time_scale(unit: str, period: float) -> tuple[float, str]:
    """The factor and the unit in which a model's time is shown: seconds where its rhythm is slow."""
    return (1e-3, "s") if unit == "ms" and period >= 100 else (1.0, unit)
