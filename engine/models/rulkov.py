"""The Rulkov map: Viana et al. (2012), Eqs. 41 and 42, and Reis et al. (2021), Eqs. 1 to 5."""

import numpy as np

from engine.models.base import Inputs, Model, Start, Symbols, uniform_in
from engine.stepping.rules import Turn
from engine.stepping.terms import Terms, tanh, where
from engine.support.params import MAP_UNITS, Param, Scales, Section

# The chemical synapses' threshold and reversal potentials
THRESHOLD = -1.0
V_EXCITATORY = 1.0
V_INHIBITORY = -0.5


class Rulkov(Model):
    kind = "rulkov"
    title = "Rulkov maps"
    variables = ("x", "y")
    parameters = (
        Param(
            "form",
            "linear",
            "what a neuron sends: x, its own next x, tanh(x), or 1 while x is above -1",
            live=False,
            choices=("linear", "future", "nonlinear", "chemical"),
        ),
        Param("alpha", 4.2, "middle of the range of the neurons' nonlinearity", "alpha", "", 0, 10, live=False),
        Param("spread", 0.1, "half the width of the range of alpha", low=0, high=2, live=False),
        Param("sigma", 0.001, "rate of the slow variable", "sigma", "", 0, 0.1),
        Param("beta", 0.001, "bias of the slow variable; Reis et al. write -sigma rho", "beta", "", -0.1, 0.1),
        Param("excitatory", 0.75, "share of chemical synapses that excite", low=0, high=1, live=False),
    )
    event = Turn("y", sign=1, least=12.0, most=40.0, spike=0.0, needs_spike=False, pause=25, scale=lambda p: p.sigma)
    is_map = True
    scales = Scales(
        period=400.0,
        level=-1.0,
        amplitude=0.7,
        drive=0.04,
        coupling=0.1,
        dt=1.0,
        largest_dt=1.0,
        sample=1.0,
        units=MAP_UNITS,
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        box = {"alpha": (p.alpha - p.spread, p.alpha + p.spread)}
        if p.form == "chemical":
            box |= {"x": (-2, 2), "y": (-4.0, 0.0)}
        else:
            box |= {"x": (-2, 1), "y": (-3.0, -2.7)}
        return Start(uniform_in(box, rng, size))

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        x, y = state
        coupled = inputs.network
        if p.form == "chemical":
            coupled = coupled * (V_EXCITATORY - x) + inputs.second_network * (V_INHIBITORY - x)
        # The map is chaotic, so another order of these operations would give a saved scenario another run.
        return p.alpha / (1 + x**2) + (y + inputs.control + p.coupling * coupled), y - p.sigma * x - p.beta

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        x, y = state
        if p.form == "chemical":
            return (where(x >= THRESHOLD, 1.0, 0.0),)
        if p.form == "future":  # Eq. 8
            return (p.alpha / (1 + x**2) + y,)
        if p.form == "nonlinear":
            return (tanh(x),)
        return (x,)

    @staticmethod
    def excitatory_share(p: Section) -> float | None:
        if p.form == "chemical":
            return p.excitatory
        return None
