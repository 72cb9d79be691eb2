"""Kuramoto phase oscillators: Viana et al. (2012), Eqs. 16 and 27, with the sign that attracts.

The state is (cos theta, sin theta), so that the sum of sin(theta_k - theta_j) is two linear sums.
"""

from engine.models.base import Inputs, Symbols
from engine.models.rotor import Rotor
from engine.stepping.terms import Terms


class Kuramoto(Rotor):
    kind = "kuramoto"
    title = "Kuramoto oscillators"

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        x, y = state
        # The current is a force along x, as in Eq. 18 of Ratas and Pyragas (2014): it adds -I sin(theta).
        turn = x * (p.coupling * inputs.second_network) - y * (p.coupling * inputs.network + inputs.control)
        off_circle = 1 - x**2 - y**2  # This would be zero without integration error. Its terms below damp that error.
        return off_circle * x - turn * y, off_circle * y + turn * x

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        return state
