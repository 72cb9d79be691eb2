"""Round numbers for axes."""

from __future__ import annotations

import math

import numpy as np

from engine.support.params import DIGITS, round_number, rounded

Limits = tuple[float, float]  # the lowest and the highest value on an axis
LARGEST_SHOWN = 1e12  # A larger value comes from a diverging run, and does not widen an axis.
SLACK = 1e-9  # A tick that misses an end only by rounding still counts.


def ticks(low: float, high: float, most: int) -> list[float]:
    """Evenly spaced round numbers between two values, about `most` of them or fewer."""
    if not high > low:
        return []
    step = round_number(1.3 * (high - low) / max(most, 1))
    first = math.ceil(low / step - SLACK)
    last = math.floor(high / step + SLACK)
    return [rounded(count * step, DIGITS) for count in range(first, last + 1)]


def enclosing(low: float, high: float) -> Limits:
    """Round limits around two values. They differ even if the values do not."""
    size = max(abs(low), abs(high))
    step = round_number(max(high - low, 1e-3 * size, 1e-9) / 5)
    bottom = math.floor(low / step) * step
    top = max(math.ceil(high / step) * step, bottom + step)
    return rounded(bottom, DIGITS), rounded(top, DIGITS)


class WideningAxes:
    """The y axes of a run, by name. They only ever widen, so a signal that shrinks looks shrunken."""

    def __init__(self) -> None:
        self._limits: dict[str, Limits] = {}

    def holding(self, name: str, values: np.ndarray) -> Limits | None:
        """The axis, widened to hold these values. It is None until there is something other than 0 to show."""
        known = values[np.abs(values) < LARGEST_SHOWN]
        limits = self._limits.get(name)
        if not known.size or not (limits or known.any()):
            return limits
        low = float(known.min())
        high = float(known.max())
        if limits:
            if limits[0] <= low and high <= limits[1]:
                return limits
            low = min(low, limits[0])
            high = max(high, limits[1])
        self._limits[name] = enclosing(low, high)
        return self._limits[name]


def share_limits(values: np.ndarray, least: float = 1.0) -> Limits:
    """From 0 to `least`, or in steps of a half to as much as some values need."""
    highest = float(values[np.isfinite(values)].max(initial=0))
    return 0, max(least, math.ceil(2 * highest) / 2)


def limits_from_zero(quantity: str, values: np.ndarray) -> Limits:
    """For a quantity of about 1 or less. R and chi get their whole range, and any other starts with half of it."""
    if quantity.startswith(("order", "coherence")):
        return share_limits(values)
    return share_limits(values, least=0.5)
