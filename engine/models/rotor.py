"""What the phase oscillators share: a state z = x + iy whose free rotation is integrated exactly."""

import math
from typing import Any, ClassVar

import numpy as np

from engine.models.base import Model, Peak
from engine.params import Param


class Rotor(Model):
    """`rates` leaves out i omega z: Lorentzian tails would blow plain RK4 up."""

    variables = ("x", "y")
    traits: ClassVar[tuple[str, ...]] = ("cos", "sin")
    parameters: ClassVar[tuple[Param, ...]] = (
        Param(
            "frequency",
            math.pi / 4,
            "centre of the natural frequencies",
            "Omega",
            "rate",
            -20,
            20,
            live=False,
        ),
        Param("spread", 0.1, "half-width of their Lorentzian", "Delta", "rate", 0, 10, live=False),
        Param(
            "sampling",
            "quantiles",
            "the Lorentzian's evenly spaced quantiles in random order, or independent draws",
            live=False,
            choices=("quantiles", "random"),
        ),
    )
    event = Peak("x", rise=0.1, fall=-0.1)
    event_name = "cycle"
    is_rotor = hears_itself = True
    dt, largest_dt, sample, coupling = 0.05, 0.2, 0.05, 0.5
    period, level, amplitude, drive = 4.0, 0.0, 0.55, 0.4

    @classmethod
    def variant(cls, p: Any) -> dict[str, Any]:
        return {key: value for key, value in super().variant(p).items() if key != "sampling"}

    @staticmethod
    def longest_step(p: Any, load: float) -> float:
        return min(1 / (2 + 3 * load), 0.5 / (abs(p.frequency) + 1e-9))

    @staticmethod
    def half_turn(frequency: Any, dt: float) -> dict[str, Any]:
        """The traits that turn each oscillator through half a step."""
        return {"cos": np.cos(frequency * dt / 2), "sin": np.sin(frequency * dt / 2)}

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        rank = (rng.permutation(size) + 0.5) / size if p.sampling == "quantiles" else rng.random(size)
        frequency = p.frequency + p.spread * np.tan(np.pi * (rank - 0.5))
        phase = rng.uniform(0, math.tau, size)
        return {"frequency": frequency, "x": np.cos(phase), "y": np.sin(phase)}

    @staticmethod
    def sends_field(p: Any) -> bool:
        return True

    @staticmethod
    def second_field(state: Any, p: Any) -> Any:
        return state[1]

    @staticmethod
    def named_fields(field: Any, second: Any, p: Any, size: int) -> dict[str, Any]:
        return {"imaginary_field": second}
