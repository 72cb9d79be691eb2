"""Hodgkin-Huxley neurons with sigmoid synapses: Ratas and Pyragas (2014), Eqs. 24, 31 and 32."""

import math
from typing import Any

import numpy as np

from engine.models.base import MEMBRANE_UNITS, Model, Peak
from engine.models.functions import Exponentials, sigmoid
from engine.params import Param

V_NA, V_K, V_LEAK = 115.0, -12.0, 10.6  # mV above rest
G_NA, G_K, G_LEAK = 120.0, 36.0, 0.3  # mS/cm2, with C = 1 uF/cm2
V_0, V_TH = 50.0, 10.0  # mV: the synapse's threshold and width


class HodgkinHuxley(Model):
    kind = "hodgkin-huxley"
    title = "Hodgkin-Huxley neurons"
    variables = ("v", "m", "h", "n")
    traits = ("bias",)
    parameters = (
        Param("current", 25.0, "mean of the normal bias currents", "<I>", "current", -50, 200, 1),
        Param("spread", 0.5, "their standard deviation", "sigma", "current", 0, 50, live=False),
        Param("reversal", 120.0, "synaptic reversal potential", "v_c", "field", -100, 200, 10),
    )
    event = Peak("v", rise=50.0, fall=20.0)
    event_name = "spike"
    units = MEMBRANE_UNITS
    slope_unit = 1 / 720
    dt, largest_dt, sample, coupling = 0.05, 0.06, 0.1, 0.05
    period, level, amplitude, drive = 10.5, 12.0, 18.0, 4.0

    @staticmethod
    def longest_step(p: Any, load: float) -> float:
        # A negative bias holds v far below rest, where the sodium gate closes faster than anything in a spike.
        lowest = max(V_LEAK + (p.current - 3 * p.spread) / G_LEAK, -500.0)
        return 2.3 / max(37 + load, 4 * math.exp(-lowest / 18))

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        return {"bias": rng.normal(0, p.spread, size), "m": 0.05, "h": 0.6, "n": 0.32}

    @staticmethod
    def starts_on_cycle(p: Any) -> bool:
        return True

    @staticmethod
    def curves(curve: Exponentials) -> tuple[Any, ...]:
        beta_n = 0.125 * curve.falling(1 / 80)
        alpha_h = 0.07 * curve.falling(1 / 20)
        beta_m = 4 * curve.falling(1 / 18)
        alpha_m = curve.ramp(slope=0.1, midpoint=25)
        alpha_n = 0.1 * curve.ramp(slope=0.1, midpoint=10)
        beta_h = curve.sigmoid(slope=0.1, midpoint=30)
        return alpha_m, beta_m, alpha_h, beta_h, alpha_n, beta_n

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        v, m, h, n = state
        alpha_m, beta_m, alpha_h, beta_h, alpha_n, beta_n = curves
        I_ion = G_NA * m**3 * h * (v - V_NA) + G_K * n**4 * (v - V_K) + G_LEAK * (v - V_LEAK)
        I_syn = p.coupling * inputs[0] * (v - p.reversal)  # subtracted: Eq. 31a's plus never synchronises
        return (
            p.current + p.bias + current - I_syn - I_ion,
            alpha_m * (1 - m) - beta_m * m,
            alpha_h * (1 - h) - beta_h * h,
            alpha_n * (1 - n) - beta_n * n,
        )

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        return (sigmoid((state[0] - V_0) / V_TH),)
