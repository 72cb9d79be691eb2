"""The steps of a query whose result the data leave open: a place between two points of a grid, or the way to fit.

Each asks a `guess` to choose among the possibilities. Working a query out with many guesses gives its range.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

Guess = Callable[[int], int | None]  # picks one of so many possibilities, or None for the best estimate
Statistic = Callable[[np.ndarray, np.ndarray], float]  # of an axis x and the values y along it
STRAIGHT_FIT, WEIGHTED_FIT, LIKELIHOOD = FITS = range(3)


def best_guess(count: int) -> None:
    return None


def _edge(x: np.ndarray, inside: int, outside: int, guess: Guess) -> float:
    """An edge lies anywhere between two points. At the end of the axis, it is taken to be that end."""
    if 0 <= outside < len(x) and guess(2):
        return float(x[outside])
    return float(x[inside])


def _first(guess: Guess, x: np.ndarray, y: np.ndarray) -> float:
    """Where the 1s start."""
    if not y.any():
        return np.nan
    place = int(y.argmax())
    return _edge(x, place, place - 1, guess)


def _last(guess: Guess, x: np.ndarray, y: np.ndarray) -> float:
    return _first(guess, x[::-1], y[::-1])


def _argmax(guess: Guess, x: np.ndarray, y: np.ndarray) -> float:
    """A peak is nearer to its highest point than to that point's neighbours."""
    top = int(y.argmax())
    neighbour = top + 1 if guess(2) else top - 1
    return (x[top] + _edge(x, top, neighbour, guess)) / 2


def _share_of_gap(guess: Guess) -> float:
    """How much of the gap between a 1 and a 0 belongs to the 1s."""
    share = guess(2)
    return 0.5 if share is None else share


def _width(guess: Guess, x: np.ndarray, y: np.ndarray) -> float:
    """The extent of the 1s."""
    if len(x) < 2:
        return np.nan
    gaps = np.diff(x)
    if not y.any():
        hides_in_a_gap = guess(2)
        return float(np.median(gaps)) if hides_in_a_gap else 0.0
    between_ones = gaps @ (y[1:] * y[:-1])
    edge_gaps = gaps[y[1:] != y[:-1]]
    shares = [_share_of_gap(guess) for _ in edge_gaps]
    return float(between_ones + edge_gaps @ shares)


def _likeliest_exponent(x: np.ndarray, y: np.ndarray) -> float:
    from scipy.optimize import minimize_scalar
    from scipy.special import zeta

    mean_log = np.average(np.log(x), weights=y)

    def negative_log_likelihood(exponent: float) -> float:
        return exponent * mean_log + np.log(zeta(exponent, x.min()))

    return float(minimize_scalar(negative_log_likelihood, bounds=(1.01, 10)).x)


def _exponent(fit: int | None, x: np.ndarray, y: np.ndarray) -> float:
    """The power with which shares fall: by a straight fit in log-log, by one weighted as counts, or by likelihood."""
    is_positive = (x > 0) & (y > 0)
    x = x[is_positive]
    y = y[is_positive]
    if len(x) < 2:
        return np.nan
    if fit == LIKELIHOOD:
        return _likeliest_exponent(x, y)
    weights = np.sqrt(y) if fit == WEIGHTED_FIT else None
    slope, _ = np.polyfit(np.log(x), np.log(y), 1, w=weights)
    return float(-slope)


ESTIMATES: dict[str, Callable[[Guess], Statistic]] = {
    "first": lambda guess: partial(_first, guess),
    "last": lambda guess: partial(_last, guess),
    "argmax": lambda guess: partial(_argmax, guess),
    "width": lambda guess: partial(_width, guess),
    "exponent": lambda guess: partial(_exponent, guess(len(FITS))),  # All curves of one step are fitted alike.
}
