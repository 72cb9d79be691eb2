"""Huber-Braun neurons with kinetic chemical synapses: Batista et al. (2013), Eqs. 1 to 15 and 18 to 20."""

import numpy as np

from engine.models.base import Inputs, Model, Start, Symbols, uniform_in
from engine.stepping.rules import Turn
from engine.stepping.terms import Terms, exp
from engine.support.params import MEMBRANE_UNITS, Param, Scales, Section, only_with_own_synapse

# Tables I and II, with C_M = 1 uF/cm2. Potentials are in mV, and time constants in ms.
V_NA = 50.0
V_K = -90.0
V_SD = 50.0
V_SA = -90.0
V_LEAK = -60.0
TAU_NA = 0.05
TAU_K = 2.0
TAU_SD = 10.0
TAU_SA = 20.0
TAU_RISE = 0.5
TAU_DECAY = 8.0
ETA = 0.012
GAMMA = 0.17


class HuberBraun(Model):
    kind = "huber-braun"
    title = "Huber-Braun neurons"
    variables = ("V", "a_na", "a_k", "a_sd", "a_sa", "r")
    parameters = (
        Param("temperature", 8.0, "temperature; as it rises, bursts give way to steady firing", "T", "C", -10, 40, 0.5),
        Param("g_na", 1.5, "fast sodium conductance", "g_Na", "gain", 0, 100),
        Param("g_k", 2.0, "fast potassium conductance", "g_K", "gain", 0, 100),
        Param("g_sd", 0.25, "slow depolarising conductance", "g_sd", "gain", 0, 100),
        Param("g_sa", 0.4, "slow repolarising conductance", "g_sa", "gain", 0, 100),
        Param("g_leak", 0.1, "leak conductance", "g_l", "gain", 0, 100),
        Param("v_syn", 20.0, "synaptic reversal potential", "V_syn", "field", -100, 100, 5, idle=only_with_own_synapse),
        Param(
            "start",
            "box",
            "box starts the neurons partly in phase; cycle starts them at random phases",
            live=False,
            choices=("box", "cycle"),
        ),
    )
    event = Turn("a_sa", sign=-1, least=0.005, most=0.04, spike=-20.0)
    sends_gate = True
    scales = Scales(
        period=1200.0,
        level=-52.0,
        amplitude=5.25,
        drive=0.15,
        coupling=0.01,
        dt=0.25,
        largest_dt=0.3,
        sample=1.0,
        units=MEMBRANE_UNITS,
        sums_inputs=True,
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        box = {"V": (-75, -30), "a_sd": (0, 0.5), "a_sa": (0.2, 0.55)}
        return Start(uniform_in(box, rng, size), on_cycle=p.start == "cycle")

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        V, a_na, a_k, a_sd, a_sa, r = state
        rho = 1.3 ** ((p.temperature - 20) / 10)  # Eq. 7
        phi = 3.0 ** ((p.temperature - 20) / 10)  # Eq. 12
        fast = 1 / (1 + exp(-0.25 * (V + 25)))  # Eqs. 13 and 14 are the same curve.
        slow = 1 / (1 + exp(-0.09 * (V + 40)))  # Eq. 15
        release = 1 / (1 + exp(-(V + 20)))  # Eq. 20
        I_na = rho * p.g_na * a_na * (V - V_NA)
        I_k = rho * p.g_k * a_k * (V - V_K)
        I_sd = rho * p.g_sd * a_sd * (V - V_SD)
        I_sa = rho * p.g_sa * a_sa * (V - V_SA)
        I_leak = p.g_leak * (V - V_LEAK)  # Eq. 6 prints a factor rho. To have it at 8 C, set g_leak = 0.073.
        # Eqs. 18 and 19 print a minus sign and V_j. The form here is the one that makes the synapse excite.
        I_syn = p.coupling * inputs.network * (p.v_syn - V)
        return (
            -I_na - I_k - I_sd - I_sa - I_leak + I_syn + inputs.control,
            phi / TAU_NA * (fast - a_na),
            phi / TAU_K * (fast - a_k),
            phi / TAU_SD * (slow - a_sd),
            phi / TAU_SA * (-ETA * I_sd - GAMMA * a_sa),
            (1 / TAU_RISE - 1 / TAU_DECAY) * (1 - r) * release - r / TAU_DECAY,
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        *_, r = state
        return (r,)

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        warmth = (p.temperature - 20) / 10
        conductance = 1.3**warmth * (p.g_na + p.g_k + p.g_sd + p.g_sa) + p.g_leak + load
        # The sodium gate is the fastest variable. Bursts come out wrong once a step is 2.4 of its time constants.
        return min(1.65 * TAU_NA / 3.0**warmth, 1.2 / max(conductance, 1e-9))
