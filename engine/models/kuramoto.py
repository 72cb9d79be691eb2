"""Kuramoto phase oscillators: Viana et al. (2012), Eqs. 16 and 27, with the sign that attracts.

The state is (cos theta, sin theta), so that the sum of sin(theta_k - theta_j) is two linear sums.
"""

from typing import Any

from engine.models.rotor import Rotor


class Kuramoto(Rotor):
    kind = "kuramoto"
    title = "Kuramoto oscillators"

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        x, y = state
        # The current is a force along x, as in Eq. 18 of Ratas and Pyragas (2014): it adds -I sin(theta).
        turn = p.coupling * (x * inputs[1] - y * inputs[0]) - current * y
        off_circle = 1 - x * x - y * y  # zero but for integration error, which it damps
        return off_circle * x - turn * y, off_circle * y + turn * x

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        return tuple(state)
