"""The Ott-Antonsen equation: Ratas and Pyragas (2014), Eqs. 8 and 19.

It gives the complex order parameter r of infinitely many Landau-Stuart oscillators. It runs as a population of one, so
every controller and protocol acts on it as on the network.
"""

import numpy as np

from engine.models.base import Inputs, Start, Symbols
from engine.models.landau_stuart import LandauStuart
from engine.stepping.terms import Terms
from engine.support.params import Section


class OttAntonsen(LandauStuart):
    kind = "ott-antonsen"
    title = "Ott-Antonsen equation"
    theory = ""

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start({"frequency": np.full(size, p.frequency)})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        """dr/dt = (i Omega - Delta) r + (H - conj(H) r^2) / 2, where H is the coupling plus the current."""
        x, y = state
        h_x = p.coupling * inputs.network + inputs.control
        h_y = 0.0 if p.form == "real" else p.coupling * inputs.second_network + inputs.second_control
        square_x = x * x - y * y
        square_y = 2 * x * y
        return (
            (h_x - h_x * square_x - h_y * square_y) / 2 - p.spread * x,
            (h_y - h_x * square_y + h_y * square_x) / 2 - p.spread * y,
        )
