"""The order r of infinitely many Landau-Stuart oscillators: Ratas and Pyragas (2014), Eqs. 8 and 19.

It runs as a population of one, so every controller and protocol acts on it as on the network.
"""

from typing import Any

import numpy as np

from engine.models.landau_stuart import LandauStuart


class OttAntonsen(LandauStuart):
    kind = "ott-antonsen"
    title = "Ott-Antonsen equation"
    theory = ""

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        return {"frequency": np.full(size, p.frequency)}

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        """dr/dt = (i Omega - Delta) r + (H - conj(H) r^2) / 2, where H is the coupling plus the current."""
        x, y = state
        if p.form == "real":
            h_x, h_y = p.coupling * x + current, 0.0
        else:
            h_x, h_y = p.coupling * x + current[0], p.coupling * y + current[1]
        square_x, square_y = x * x - y * y, 2 * x * y
        return (
            (h_x - h_x * square_x - h_y * square_y) / 2 - p.spread * x,
            (h_y - h_x * square_y + h_y * square_x) / 2 - p.spread * y,
        )
