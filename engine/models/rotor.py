"""What the phase oscillators share: a state z = x + iy whose free rotation is integrated exactly."""

import math
from typing import ClassVar

import numpy as np

from engine.models.base import Model, Start, Symbols
from engine.stepping.rules import Peak
from engine.stepping.terms import Terms
from engine.support.params import Param, Scales, Section


class Rotor(Model):
    """`rates` leaves out the rotation i omega z.

    The frequencies follow a Lorentzian distribution, whose long tails hold some so high that plain RK4 would diverge.
    """

    variables = ("x", "y")
    parameters: ClassVar[tuple[Param, ...]] = (
        Param("frequency", math.pi / 4, "centre of the natural frequencies", "Omega", "rate", -20, 20, live=False),
        Param(
            "spread", 0.1, "half-width of the frequencies' Lorentzian distribution", "Delta", "rate", 0, 10, live=False
        ),
        Param(
            "sampling",
            "quantiles",
            "whether the frequencies are evenly spaced quantiles, shuffled, or random draws",
            live=False,
            choices=("quantiles", "random"),
        ),
    )
    event = Peak("x", rise=0.001, fall=-0.001, name="cycle")
    is_rotor = True
    scales = Scales(
        period=4.0,
        level=0.0,
        amplitude=0.55,
        drive=0.4,
        coupling=0.5,
        dt=0.05,
        largest_dt=0.2,
        sample=0.05,
        is_symmetric=True,
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        rank = (rng.permutation(size) + 0.5) / size if p.sampling == "quantiles" else rng.random(size)
        frequency = p.frequency + p.spread * np.tan(np.pi * (rank - 0.5))
        phase = rng.uniform(0, math.tau, size)
        return Start({"frequency": frequency, "x": np.cos(phase), "y": np.sin(phase)})

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        return min(1 / (2 + 3 * load), 0.5 / (abs(p.frequency) + 1e-9))

    @staticmethod
    def second_field(state: Terms, p: Symbols) -> Terms:
        _, y = state
        return (y,)

    @staticmethod
    def named_fields(field: np.ndarray, second: np.ndarray, p: Section, size: int) -> dict[str, np.ndarray]:
        return {"imaginary_field": second}
