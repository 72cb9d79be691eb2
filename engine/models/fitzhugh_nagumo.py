"""FitzHugh-Nagumo neurons with sigmoid synapses: Ratas and Pyragas (2014), Eqs. 23 and 24."""

import numpy as np

from engine.models.base import Inputs, Model, Start, Symbols
from engine.stepping.rules import Peak
from engine.stepping.terms import Terms, exp, where
from engine.support.params import Param, Scales, Section, only_with_own_synapse

V_0 = 1.0  # the synapse's threshold
V_TH = 0.1  # and its width


class FitzHughNagumo(Model):
    kind = "fitzhugh-nagumo"
    title = "FitzHugh-Nagumo neurons"
    variables = ("v", "w")
    parameters = (
        Param("epsilon", 0.2, "ratio of the two time scales", "epsilon", "", 0.001, 2),
        Param("beta", 0.7, "offset of the recovery variable", "beta", "", -5, 5),
        Param("gamma", 0.8, "decay of the recovery variable", "gamma", "", 0, 5),
        Param(
            "current", 1.0, "mean of the neurons' bias currents, which are Gaussian", "<I>", "current", -10, 10, 0.02
        ),
        Param("spread", 0.1, "standard deviation of the bias currents", "sigma", "current", 0, 5, live=False),
        Param(
            "reversal",
            2.8,
            "synaptic reversal potential",
            "v_c",
            "field",
            0,
            10,
            live=False,
            idle=only_with_own_synapse,
        ),
        Param(
            "inhibitory",
            0.0,
            "share of neurons whose reversal potential is -v_c",
            low=0,
            high=1,
            live=False,
            idle=only_with_own_synapse,
        ),
    )
    event = Peak("v", rise=1.0, fall=0.0, recovery="w", swing=0.25)
    sends_gate = True
    scales = Scales(
        period=20.0,
        level=0.3,
        amplitude=1.2,
        drive=0.2,
        coupling=0.05,
        dt=0.25,
        largest_dt=0.5,
        sample=0.25,
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        # Fig. 8's two clusters form only if the reversal potential belongs to the postsynaptic neuron.
        excited = np.arange(size) < size - round(p.inhibitory * size)
        traits = {"bias": rng.normal(0, p.spread, size), "v_c": np.where(excited, p.reversal, -p.reversal)}
        return Start(traits, on_cycle=True)

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        v, w = state
        I_syn = p.coupling * inputs.network * (v - p.v_c)
        return (
            v - v**3 / 3 - w + (p.current + p.bias) - I_syn + inputs.control,
            p.epsilon * (v + p.beta - p.gamma * w),
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        return (1 / (1 + exp(-(state[0] - V_0) / V_TH)),)

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        bias = abs(p.current) + 3 * p.spread + push  # A large bias holds v where the cubic term is steep.
        return 1.9 / (max(3.5, (3 * bias) ** (2 / 3) + 0.5) + load + p.epsilon * p.gamma)

    @staticmethod
    def second_field(state: Terms, p: Symbols) -> Terms:
        """The inhibited neurons' part of the mean field."""
        v, _ = state
        if p.inhibitory > 0:
            return (where(p.v_c < 0, v, 0.0),)
        return ()

    @staticmethod
    def named_fields(field: np.ndarray, second: np.ndarray, p: Section, size: int) -> dict[str, np.ndarray]:
        share = round(p.inhibitory * size) / size
        if not 0 < share < 1 or p.reversal == 0:
            return {}
        return {"excitatory_field": (field - second) / (1 - share), "inhibitory_field": second / share}
