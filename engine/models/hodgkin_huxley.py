"""Hodgkin-Huxley neurons with sigmoid synapses: Ratas and Pyragas (2014), Eqs. 24, 31 and 32."""

import math

import numpy as np

from engine.models.base import Inputs, Model, Start, Symbols
from engine.stepping.rules import Peak
from engine.stepping.terms import Terms, exp
from engine.support.params import MEMBRANE_UNITS, Param, Scales, Section, only_with_own_synapse

# In mV above rest
V_NA = 115.0
V_K = -12.0
V_LEAK = 10.6
V_0 = 50.0  # the synapse's threshold
V_TH = 10.0  # and its width
# In mS/cm2, with C = 1 uF/cm2
G_NA = 120.0
G_K = 36.0
G_LEAK = 0.3


class HodgkinHuxley(Model):
    kind = "hodgkin-huxley"
    title = "Hodgkin-Huxley neurons"
    variables = ("v", "m", "h", "n")
    parameters = (
        Param("current", 25.0, "mean of the neurons' bias currents, which are Gaussian", "<I>", "current", -50, 200, 1),
        Param("spread", 0.5, "standard deviation of the bias currents", "sigma", "current", 0, 50, live=False),
        Param(
            "reversal", 120.0, "synaptic reversal potential", "v_c", "field", -100, 200, 10, idle=only_with_own_synapse
        ),
    )
    event = Peak("v", rise=50.0, fall=20.0)
    sends_gate = True
    scales = Scales(
        period=10.5,
        level=12.0,
        amplitude=18.0,
        drive=4.0,
        coupling=0.05,
        dt=0.05,
        largest_dt=0.06,
        sample=0.1,
        units=MEMBRANE_UNITS,
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start({"bias": rng.normal(0, p.spread, size), "m": 0.05, "h": 0.6, "n": 0.32}, on_cycle=True)

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        v, m, h, n = state
        alpha_m = (2.5 - 0.1 * v) / (exp(2.5 - 0.1 * v) - 1)
        beta_m = 4 * exp(-v / 18)
        alpha_h = 0.07 * exp(-v / 20)
        beta_h = 1 / (exp(3 - 0.1 * v) + 1)
        alpha_n = (0.1 - 0.01 * v) / (exp(1 - 0.1 * v) - 1)
        beta_n = 0.125 * exp(-v / 80)
        I_ion = G_NA * m**3 * h * (v - V_NA) + G_K * n**4 * (v - V_K) + G_LEAK * (v - V_LEAK)
        # Eq. 31a prints this current with a plus sign, but with that sign the neurons never synchronise.
        I_syn = p.coupling * inputs.network * (v - p.reversal)
        return (
            p.current + p.bias + inputs.control - I_syn - I_ion,
            alpha_m * (1 - m) - beta_m * m,
            alpha_h * (1 - h) - beta_h * h,
            alpha_n * (1 - n) - beta_n * n,
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        return (1 / (1 + exp(-(state[0] - V_0) / V_TH)),)

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        # A negative bias holds v far below rest, where the sodium gate closes faster than anything in a spike.
        lowest = max(V_LEAK + (p.current - 3 * p.spread) / G_LEAK, -500.0)
        return 2.3 / max(37 + load, 4 * math.exp(-lowest / 18))
