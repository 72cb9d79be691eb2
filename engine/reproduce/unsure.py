"""The steps of a query whose result the data leave open: a place between two points of a grid, or the way to fit.

Each asks a `guess` to choose among the possibilities. Working a query out with many guesses gives its range.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

Guess = Callable[[int], int | None]  # one of so many possibilities, or None for the best estimate
Statistic = Callable[[np.ndarray, np.ndarray], float]  # of an axis and the values along it


def best_guess(count: int) -> None:
    return None


def _edge(x: np.ndarray, inside: int, outside: int, guess: Guess) -> float:
    """An edge lies anywhere between two points. At the end of the axis, it is taken to be that end."""
    return float(x[outside if 0 <= outside < len(x) and guess(2) else inside])


def _first(guess: Guess) -> Statistic:
    return lambda x, y: _edge(x, k := int(y.argmax()), k - 1, guess) if y.any() else np.nan


def _last(guess: Guess) -> Statistic:
    return lambda x, y: _first(guess)(x[::-1], y[::-1])


def _argmax(guess: Guess) -> Statistic:
    """A peak is nearer to its highest point than to that point's neighbours."""
    return lambda x, y: (x[k := int(y.argmax())] + _edge(x, k, k + (1 if guess(2) else -1), guess)) / 2


def _width(guess: Guess) -> Statistic:
    def width(x: np.ndarray, y: np.ndarray) -> float:
        if len(x) < 2:
            return np.nan
        gaps = np.diff(x)
        if not y.any():  # A narrow stretch may hide between two points.
            return float(np.median(gaps) * (guess(2) or 0))
        edges = gaps[y[1:] != y[:-1]]
        shares = [0.5 if (side := guess(2)) is None else side for _ in edges]
        return float(gaps @ (y[1:] * y[:-1]) + edges @ shares)

    return width


def _likeliest_exponent(x: np.ndarray, y: np.ndarray) -> float:
    from scipy.optimize import minimize_scalar
    from scipy.special import zeta

    mean_log = np.average(np.log(x), weights=y)
    return float(minimize_scalar(lambda a: a * mean_log + np.log(zeta(a, x.min())), bounds=(1.01, 10)).x)


def _exponent(guess: Guess) -> Statistic:
    """The power with which shares fall: by a straight fit in log-log, by one weighted as counts, or by likelihood."""
    way = guess(3)

    def exponent(x: np.ndarray, y: np.ndarray) -> float:
        keep = (x > 0) & (y > 0)
        x, y = x[keep], y[keep]
        if len(x) < 2:
            return np.nan
        if way == 2:
            return _likeliest_exponent(x, y)
        return float(-np.polyfit(np.log(x), np.log(y), 1, w=np.sqrt(y) if way else None)[0])

    return exponent


UNSURE = {"first": _first, "last": _last, "argmax": _argmax, "width": _width, "exponent": _exponent}
