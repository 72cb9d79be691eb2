"""The Rulkov map: Viana et al. (2012), Eqs. 41 and 42, and Reis et al. (2021), Eqs. 1 to 5."""

from typing import Any

import numpy as np

from engine.models.base import Model, Turn
from engine.models.functions import tanh, where
from engine.params import Param

THRESHOLD, V_EXCITATORY, V_INHIBITORY = -1.0, 1.0, -0.5


class Rulkov(Model):
    kind = "rulkov"
    title = "Rulkov maps"
    variables = ("x", "y")
    traits = ("alpha",)
    parameters = (
        Param(
            "form",
            "linear",
            "what a neuron sends: x, its own next x, tanh(x), or 1 while x is above -1",
            live=False,
            choices=("linear", "future", "nonlinear", "chemical"),
        ),
        Param("alpha", 4.2, "middle of the uniform range of the nonlinearity", "alpha", "", 0, 10, live=False),
        Param("spread", 0.1, "half the width of that range", low=0, high=2, live=False),
        Param("sigma", 0.001, "rate of the slow variable", "sigma", "", 0, 0.1),
        Param("beta", 0.001, "bias of the slow variable; Reis et al. write -sigma rho", "beta", "", -0.1, 0.1),
        Param("excitatory", 0.75, "share of chemical synapses that excite", low=0, high=1, live=False),
    )
    event = Turn("y", sign=1, least=12.0, most=40.0, spike=0.0, needs_spike=False)
    units = {"time": "steps", "rate": "rad/step", "field": "", "current": "", "gain": ""}  # noqa: RUF012
    is_map = True
    dt, largest_dt, sample, coupling = 1.0, 1.0, 1.0, 0.1
    period, level, amplitude, drive = 400.0, -1.0, 0.7, 0.04

    @staticmethod
    def event_scale(p: Any) -> float:
        return p.sigma

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        x, y = ((-2, 2), (-4.0, 0.0)) if p.form == "chemical" else ((-2, 1), (-3.0, -2.7))
        return {
            "alpha": rng.uniform(p.alpha - p.spread, p.alpha + p.spread, size),
            "x": rng.uniform(*x, size),
            "y": rng.uniform(*y, size),
        }

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        x, y = state
        coupled = inputs[0]
        if p.form == "chemical":
            coupled = inputs[0] * (V_EXCITATORY - x) + inputs[1] * (V_INHIBITORY - x)
        return p.alpha / (1 + x * x) + (y + current + p.coupling * coupled), y - p.sigma * x - p.beta

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        x, y = state
        if p.form == "chemical":
            return (where(x >= THRESHOLD, 1.0, 0.0),)
        if p.form == "future":  # Eq. 8
            return (p.alpha / (1 + x * x) + y,)
        return (tanh(x) if p.form == "nonlinear" else x,)

    @staticmethod
    def sends_field(p: Any) -> bool:
        return bool(p.form == "linear")

    @staticmethod
    def excitatory_share(p: Any) -> float | None:
        return p.excitatory if p.form == "chemical" else None
