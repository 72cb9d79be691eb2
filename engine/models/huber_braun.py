"""Huber-Braun neurons with kinetic chemical synapses: Batista et al. (2013), Eqs. 1 to 15 and 18 to 20."""

from typing import Any

import numpy as np

from engine.models.base import MEMBRANE_UNITS, Model, Turn
from engine.models.functions import Exponentials
from engine.params import Param

# Tables I and II, with C_M = 1 uF/cm2
V_NA, V_K, V_SD, V_SA, V_LEAK = 50.0, -90.0, 50.0, -90.0, -60.0  # mV
TAU_NA, TAU_K, TAU_SD, TAU_SA, TAU_RISE, TAU_DECAY = 0.05, 2.0, 10.0, 20.0, 0.5, 8.0  # ms
ETA, GAMMA = 0.012, 0.17


class HuberBraun(Model):
    kind = "huber-braun"
    title = "Huber-Braun neurons"
    variables = ("V", "a_na", "a_k", "a_sd", "a_sa", "r")
    parameters = (
        Param("temperature", 8.0, "bursts give way to tonic firing as it rises", "T", "C", -10, 40, 0.5),
        Param("g_na", 1.5, "fast sodium conductance", "g_Na", "gain", 0, 100),
        Param("g_k", 2.0, "fast potassium conductance", "g_K", "gain", 0, 100),
        Param("g_sd", 0.25, "slow depolarising conductance", "g_sd", "gain", 0, 100),
        Param("g_sa", 0.4, "slow repolarising conductance", "g_sa", "gain", 0, 100),
        Param("g_leak", 0.1, "leak conductance", "g_l", "gain", 0, 100),
        Param("v_syn", 20.0, "synaptic reversal potential", "V_syn", "field", -100, 100, 5),
        Param(
            "start",
            "box",
            "box: partly in phase; cycle: random phases of the isolated neuron",
            live=False,
            choices=("box", "cycle"),
        ),
    )
    event = Turn("a_sa", sign=-1, least=0.005, most=0.04, spike=-20.0)
    units = MEMBRANE_UNITS
    sums_inputs = True
    slope_unit = 0.01
    dt, largest_dt, sample, coupling = 0.25, 0.3, 1.0, 0.01
    period, level, amplitude, drive = 1200.0, -52.0, 5.25, 0.15

    @classmethod
    def variant(cls, p: Any) -> dict[str, Any]:
        return {}

    @staticmethod
    def derived(p: Any) -> dict[str, float]:
        warmth = (p.temperature - 20) / 10
        return {"rho": 1.3**warmth, "phi": 3.0**warmth}  # Eqs. 7 and 12

    @staticmethod
    def longest_step(p: Any, load: float) -> float:
        warmth = HuberBraun.derived(p)
        conductance = warmth["rho"] * (p.g_na + p.g_k + p.g_sd + p.g_sa) + p.g_leak + load
        # The sodium gate is the fastest variable. From 2.4 of its time constants a step, bursts come out wrong.
        return min(1.65 * TAU_NA / warmth["phi"], 1.2 / conductance)

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        return {
            "V": rng.uniform(-75, -30, size),
            "a_sd": rng.uniform(0, 0.5, size),
            "a_sa": rng.uniform(0.2, 0.55, size),
        }

    @staticmethod
    def starts_on_cycle(p: Any) -> bool:
        return bool(p.start == "cycle")

    @staticmethod
    def curves(curve: Exponentials) -> tuple[Any, ...]:
        return (
            curve.sigmoid(slope=0.09, midpoint=-40),  # Eq. 15
            curve.sigmoid(slope=0.25, midpoint=-25),  # Eqs. 13 and 14 are the same curve
            curve.sigmoid(slope=1.0, midpoint=-20),  # Eq. 20
        )

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        V, a_na, a_k, a_sd, a_sa, r = state
        slow, fast, release = curves
        I_na = p.rho * p.g_na * a_na * (V - V_NA)
        I_k = p.rho * p.g_k * a_k * (V - V_K)
        I_sd = p.rho * p.g_sd * a_sd * (V - V_SD)
        I_sa = p.rho * p.g_sa * a_sa * (V - V_SA)
        I_leak = p.g_leak * (V - V_LEAK)  # Eq. 6 prints a factor rho, which spoils the bursts
        I_syn = p.coupling * inputs[0] * (p.v_syn - V)  # excites; Eqs. 18 and 19 print a minus and V_j
        return (
            (current + I_syn - I_leak) - (I_na + I_k) - (I_sd + I_sa),
            p.phi / TAU_NA * (fast - a_na),
            p.phi / TAU_K * (fast - a_k),
            p.phi / TAU_SD * (slow - a_sd),
            p.phi / TAU_SA * (-ETA * I_sd - GAMMA * a_sa),
            (1 / TAU_RISE - 1 / TAU_DECAY) * (1 - r) * release - r / TAU_DECAY,
        )

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        return (state[5],)
