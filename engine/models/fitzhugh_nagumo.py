"""FitzHugh-Nagumo neurons with sigmoid synapses: Ratas and Pyragas (2014), Eqs. 23 and 24."""

from typing import Any

import numpy as np

from engine.models.base import Model, Peak
from engine.models.functions import sigmoid, where
from engine.params import Param

V_0, V_TH = 1.0, 0.1  # the synapse's threshold and width


class FitzHughNagumo(Model):
    kind = "fitzhugh-nagumo"
    title = "FitzHugh-Nagumo neurons"
    variables = ("v", "w")
    traits = ("bias", "v_c")
    parameters = (
        Param("epsilon", 0.2, "ratio of the two time scales", "epsilon", "", 0.001, 2),
        Param("beta", 0.7, "offset of the recovery variable", "beta", "", -5, 5),
        Param("gamma", 0.8, "decay of the recovery variable", "gamma", "", 0, 5),
        Param("current", 1.0, "mean of the normal bias currents", "<I>", "current", -10, 10, 0.02),
        Param("spread", 0.1, "their standard deviation", "sigma", "current", 0, 5, live=False),
        Param("reversal", 2.8, "synaptic reversal potential", "v_c", "field", 0, 10, live=False),
        Param("inhibitory", 0.0, "share of neurons whose reversal potential is -v_c", low=0, high=1, live=False),
    )
    event = Peak("v", rise=1.0, fall=0.0, recovery="w", swing=0.25)
    event_name = "spike"
    dt, largest_dt, sample, coupling = 0.25, 0.5, 0.25, 0.05
    period, level, amplitude, drive = 20.0, 0.3, 1.2, 0.2

    @classmethod
    def variant(cls, p: Any) -> dict[str, Any]:
        return {"mixed": p.inhibitory > 0}

    @staticmethod
    def longest_step(p: Any, load: float) -> float:
        bias = abs(p.current) + 3 * p.spread
        return 1.9 / (max(3.5, (3 * bias) ** (2 / 3) + 0.5) + load + p.epsilon * p.gamma)

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        # Fig. 8's two clusters form only if the reversal potential belongs to the postsynaptic neuron.
        excited = np.arange(size) < size - round(p.inhibitory * size)
        return {"bias": rng.normal(0, p.spread, size), "v_c": np.where(excited, p.reversal, -p.reversal)}

    @staticmethod
    def starts_on_cycle(p: Any) -> bool:
        return True

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        v, w = state
        drive = p.current + p.bias + current
        g_syn = p.coupling * inputs[0]
        # v - v^3/3 - w + I - g_syn (v - v_c), with the terms in v gathered
        dv = v * (1 - g_syn - v * v / 3) + (drive + g_syn * p.v_c - w)
        return dv, p.epsilon * (v + p.beta - p.gamma * w)

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        return (sigmoid((state[0] - V_0) / V_TH),)

    @staticmethod
    def second_field(state: Any, p: Any) -> Any:
        return where(p.v_c < 0, state[0], 0.0) if p.mixed else None

    @staticmethod
    def named_fields(field: Any, second: Any, p: Any, size: int) -> dict[str, Any]:
        share = round(p.inhibitory * size) / size
        if not 0 < share < 1 or p.reversal == 0:
            return {}
        return {"excitatory_field": (field - second) / (1 - share), "inhibitory_field": second / share}
