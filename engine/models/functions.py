"""The functions that equations use. Each works on numbers, on NumPy arrays and on vector lanes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np


def _single(x: Any) -> bool:
    return hasattr(x, "emit") and x.emit.single


def exp(x: Any) -> Any:
    if isinstance(x, float):
        return math.exp(min(x, 700.0))
    return x.exp() if hasattr(x, "emit") else np.exp(x)


def where(condition: Any, yes: Any, no: Any) -> Any:
    if isinstance(condition, bool):
        return yes if condition else no
    return condition.choose(yes, no) if hasattr(condition, "emit") else np.where(condition, yes, no)


def sigmoid(x: Any) -> Any:
    return 1 / (1 + exp(-x))


def tanh(x: Any) -> Any:
    return 2 * sigmoid(2 * x) - 1


class Exponentials:
    """exp(-slope v) for several slopes, as powers of one exponential. Each is a whole multiple of `unit`."""

    def __init__(self, v: Any, unit: float, first: Any = None) -> None:
        self.v, self.unit = v, unit
        self._powers = {1: exp(-unit * v) if first is None else first}

    def _power(self, n: int) -> Any:
        if n not in self._powers:
            known = [k for k in self._powers if n - k in self._powers]
            part = max(known) if known else n // 2 if n % 2 == 0 else 1 << (n.bit_length() - 1)
            self._powers[n] = self._power(part) * self._power(n - part)
        return self._powers[n]

    def falling(self, slope: float) -> Any:
        """exp(-slope v)"""
        n = round(slope / self.unit)
        assert math.isclose(n * self.unit, slope), "the slope is no multiple of the unit"
        return self._power(n)

    def sigmoid(self, slope: float, midpoint: float) -> Any:
        """1 / (1 + exp(-slope (v - midpoint)))"""
        half = math.exp(-slope * midpoint)
        denominator = half + self.falling(slope)
        if _single(self.v):  # keeps what follows out of the denormal range, where some processors crawl
            denominator = where(denominator < 1e33, denominator, 1e33)
        return half / denominator

    def ramp(self, slope: float, midpoint: float) -> Any:
        """x / (exp(x) - 1) with x = -slope (v - midpoint), from its series where that is nearly 0/0."""
        x = slope * midpoint - slope * self.v
        square = x * x
        near = square < (0.25 if _single(x) else 0.0025)
        series = 1 - 0.5 * x + square * (1 / 12 - square * (1 / 720))
        if near is True:
            return series
        return where(near, series, x / (self.falling(slope) * math.exp(slope * midpoint) - 1))
