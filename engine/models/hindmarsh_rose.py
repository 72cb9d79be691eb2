"""Hindmarsh-Rose neurons: Viana et al. (2012), Eqs. 11 and 26. The paper gives no values, so the defaults are ours."""

import numpy as np

from engine.models.base import Inputs, Model, Start, Symbols, uniform_in
from engine.stepping.rules import Turn
from engine.stepping.terms import Term, Terms, tanh
from engine.support.params import Param, Scales, Section


def _free_rate(state: Terms, p: Symbols) -> Term:
    x, y, z = state
    return y + p.a * x**2 - x**3 - z + (p.current + p.bias)


class HindmarshRose(Model):
    kind = "hindmarsh-rose"
    title = "Hindmarsh-Rose neurons"
    variables = ("x", "y", "z")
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
        Param("current", 2.6, "middle of the range of the neurons' bias currents", "I", "current", -10, 10, 0.05),
        Param("spread", 0.2, "half the width of the range of bias currents", "", "current", 0, 5, live=False),
    )
    event = Turn("z", sign=-1, least=2.5, most=6.0, spike=0.0, scale=lambda p: min(p.r, 0.008) * p.s)
    scales = Scales(
        period=150.0,
        level=-0.9,
        amplitude=0.35,
        drive=0.1,
        coupling=0.1,
        dt=0.05,
        largest_dt=0.1,
        sample=0.25,
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        box = {"bias": (-p.spread, p.spread), "x": (-1.5, 1.5), "y": (-10, 0), "z": (2, 3)}
        return Start(uniform_in(box, rng, size))

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        x, y, z = state
        return (
            _free_rate(state, p) + p.coupling * inputs.network + inputs.control,
            1 - p.b * x**2 - y,
            p.r * (p.s * (x - p.chi) - z),
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        if p.form == "future":  # Eq. 8
            return (_free_rate(state, p),)
        x, _, _ = state
        if p.form == "nonlinear":
            return (tanh(x),)
        return (x,)

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        bias = (abs(p.current) + p.spread + push + p.s * abs(p.chi)) ** (1 / 3) - 0.4
        reach = max(1.7, p.b - p.a - 0.3, bias)  # how far below 0 x can get
        return 2.0 / (3 * reach**2 + 2 * p.a * reach + load)
