"""Round numbers for axes."""

from __future__ import annotations

import math

import numpy as np

from engine.support.params import round_number

Limits = tuple[float, float]


def ticks(low: float, high: float, most: int) -> list[float]:
    if not high > low:
        return []
    step = round_number(1.3 * (high - low) / max(most, 1))
    return [float(f"{k * step:.12g}") for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def enclosing(low: float, high: float) -> Limits:
    step = round_number(max(high - low, 1e-3 * max(abs(low), abs(high)), 1e-9) / 5)
    low, high = math.floor(low / step) * step, math.ceil(high / step) * step
    return float(f"{low:.12g}"), float(f"{max(high, low + step):.12g}")


class Scales:
    """The y axes of a run. They only ever widen, so a signal that shrinks looks shrunken."""

    def __init__(self) -> None:
        self._limits: dict[str, Limits] = {}

    def holding(self, name: str, values: np.ndarray, symmetric: bool = False) -> Limits | None:
        """None until there is something to show."""
        known, limits = values[np.abs(values) < 1e12], self._limits.get(name)
        if known.size and (limits or known.any()):
            low, high = float(known.min()), float(known.max())
            if not limits or low < limits[0] or high > limits[1]:
                low, high = min(low, limits[0] if limits else low), max(high, limits[1] if limits else high)
                top = enclosing(0, max(-low, high))[1]
                self._limits[name] = (-top, top) if symmetric else enclosing(low, high)
        return self._limits.get(name)


def share_limits(values: np.ndarray, least: float = 1.0) -> Limits:
    """From 0 to `least`, or in steps of a half to as much as some values need."""
    highest = float(values[np.isfinite(values)].max(initial=0))
    return 0, max(least, math.ceil(2 * highest) / 2)
