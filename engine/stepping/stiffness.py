"""How fast equations decay in some states, which decides the longest step that is stable."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.stepping.equations import Equations
from engine.stepping.terms import evaluate

# A method is stable while the step times the fastest rate of decay stays under its limit.
RK4_LIMIT = 2.785
EULER_LIMIT = 2.0  # Heun's method has the same.


def _jacobians(equations: Equations, states: np.ndarray, known: Mapping[str, ArrayLike]) -> np.ndarray:
    """The derivatives of the rates by finite differences, as [state, rate, variable]."""
    count = len(states)
    nudges = 1e-7 * np.maximum(np.abs(states), 1e-2)
    # The slopes are taken just beside each state, because a state often lies exactly on the edge of a step function.
    bases = states + nudges
    # Trial k moves variable k, and one more trial moves none. `trials` is [variable, trial, state].
    is_moved = np.eye(count, count + 1)
    trials = bases[:, None] + is_moved[:, :, None] * nudges[:, None]
    values = {**known, **dict(zip(equations.variables, trials, strict=True))}
    with np.errstate(all="ignore"):
        found = evaluate(equations.safe_rates, lambda name: np.asarray(values.get(name, 0.0)))
        rates = np.array([np.broadcast_to(each, trials.shape[1:]) for each in found])  # [rate, trial, state]
        slopes = (rates[:, :count] - rates[:, count:]) / nudges
    return slopes.transpose(2, 0, 1)


def _growths(equations: Equations, states: np.ndarray, known: Mapping[str, ArrayLike]) -> np.ndarray:
    """The real parts of the eigenvalues, as [state, eigenvalue]. They are NaN where the rates are not finite."""
    jacobians = _jacobians(equations, states, known)
    is_finite = np.isfinite(jacobians).all(axis=(1, 2))
    eigenvalues = np.linalg.eigvals(np.where(is_finite[:, None, None], jacobians, 0))
    return np.where(is_finite[:, None], eigenvalues.real, np.nan)


def decay_rates(equations: Equations, states: np.ndarray, known: Mapping[str, ArrayLike]) -> np.ndarray:
    """The fastest rate of decay in each of the states [variable, state], or NaN where the rates are not finite.

    `known` holds the settings and the traits. Every input is taken as 0.
    """
    return np.asarray(-_growths(equations, states, known).min(axis=1))


def growth_rates(equations: Equations, states: np.ndarray, known: Mapping[str, ArrayLike]) -> np.ndarray:
    """The same for the fastest rate of growth."""
    return np.asarray(_growths(equations, states, known).max(axis=1))
