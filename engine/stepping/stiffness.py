"""How fast equations decay in some states, which decides the longest step that is stable."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.stepping.equations import Equations
from engine.stepping.terms import evaluate

# A method is stable while the step times the fastest rate of decay stays under its limit.
RK4_LIMIT, EULER_LIMIT = 2.785, 2.0  # Heun's method has Euler's


def decay_rates(equations: Equations, states: np.ndarray, known: Mapping[str, ArrayLike]) -> np.ndarray:
    """The fastest rate of decay in each of the states [variable, state], or NaN where the rates are not finite.

    `known` holds the settings and the traits. Every input is taken as 0.
    """
    count = len(states)
    nudge = 1e-7 * np.maximum(np.abs(states), 1e-2)
    # The slopes are taken just beside each state, because a state often lies exactly on the edge of a step function.
    nudged = (states + nudge)[:, None] + np.eye(count, count + 1)[:, :, None] * nudge[:, None]
    values = {**known, **dict(zip(equations.variables, nudged, strict=True))}
    with np.errstate(all="ignore"):
        rates = evaluate(equations.safe_rates, lambda name: np.asarray(values.get(name, 0.0)))
        grid = np.array(np.broadcast_arrays(*rates, nudged[0])[:-1])
        slopes = ((grid[:, :-1] - grid[:, -1:]) / nudge).transpose(2, 0, 1)
    finite = np.isfinite(slopes).all(axis=(1, 2))
    return np.where(finite, -np.linalg.eigvals(np.where(finite[:, None, None], slopes, 0)).real.min(axis=1), np.nan)
