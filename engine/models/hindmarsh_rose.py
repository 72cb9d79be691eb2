"""Hindmarsh-Rose neurons: Viana et al. (2012), Eqs. 11 and 26. It gives no values, so these are ours."""

from typing import Any

import numpy as np

from engine.models.base import Model, Turn
from engine.models.functions import tanh
from engine.params import Param


def _free_rate(state: Any, p: Any) -> Any:
    x, y, z = state
    return y + p.a * x**2 - x**3 - z + (p.current + p.bias)


class HindmarshRose(Model):
    kind = "hindmarsh-rose"
    title = "Hindmarsh-Rose neurons"
    variables = ("x", "y", "z")
    traits = ("bias",)
    parameters = (
        Param(
            "form",
            "linear",
            "what a neuron sends: x, its uncoupled dx/dt, or tanh(x)",
            live=False,
            choices=("linear", "future", "nonlinear"),
        ),
        Param("a", 3.0, "quadratic term of the fast variable", "a", "", 0, 10),
        Param("b", 5.0, "quadratic term of the recovery variable", "b", "", 0, 20),
        Param("s", 4.0, "strength of adaptation", "s", "", 0, 20),
        Param("chi", -1.6, "resting level of adaptation", "chi", "", -5, 5),
        Param("r", 0.006, "rate of adaptation", "r", "", 0, 1),
        Param("current", 2.6, "middle of the uniform bias currents", "I", "current", -10, 10, 0.05),
        Param("spread", 0.2, "half the width of their range", "", "current", 0, 5, live=False),
    )
    event = Turn("z", sign=-1, least=2.5, most=6.0, spike=0.0)
    dt, largest_dt, sample, coupling = 0.05, 0.1, 0.25, 0.1
    period, level, amplitude, drive = 150.0, -0.9, 0.35, 0.1

    @staticmethod
    def longest_step(p: Any, load: float) -> float:
        bias = (abs(p.current) + p.spread + p.s * abs(p.chi)) ** (1 / 3) - 0.4
        reach = max(1.7, p.b - p.a - 0.3, bias)  # how far below 0 x can get
        return 2.0 / (3 * reach**2 + 2 * p.a * reach + load)

    @staticmethod
    def event_scale(p: Any) -> float:
        return min(p.r, 0.008) * p.s

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        return {
            "bias": rng.uniform(-p.spread, p.spread, size),
            "x": rng.uniform(-1.5, 1.5, size),
            "y": rng.uniform(-10, 0, size),
            "z": rng.uniform(2, 3, size),
        }

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        x, y, z = state
        return (
            _free_rate(state, p) + p.coupling * inputs[0] + current,
            1 - p.b * x**2 - y,
            p.r * (p.s * (x - p.chi) - z),
        )

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        if p.form == "future":  # Eq. 8
            return (_free_rate(state, p),)
        return (tanh(state[0]) if p.form == "nonlinear" else state[0],)

    @staticmethod
    def sends_field(p: Any) -> bool:
        return bool(p.form == "linear")
