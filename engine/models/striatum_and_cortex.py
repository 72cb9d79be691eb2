"""The cells that Kumaravelu, Brocker and Grill (2016) add to those of basal_ganglia.py, as their program has them.

Time is in ms, voltage in mV, current in uA/cm2 and conductance in mS/cm2. Every capacitance is 1 uF/cm2.
"""

import numpy as np

from engine.models.basal_ganglia import EXCITING, BasalGangliaCell, cell_parameters, cell_scales, sigmoid, steady_start
from engine.models.base import Inputs, Start, Symbols
from engine.stepping.rules import Peak
from engine.stepping.terms import Level, Term, Terms, evaluate, exp, lift, log, symbol, where
from engine.support.params import Param, Section

SPIKE = Peak("v", rise=-20.0, fall=-40.0)
STRIATAL_REVERSAL = -80.0
CORTICAL_PEAK = 30.0
CORTICAL_RESET = -65.0
NERNST = 8314 * 298 / 192970  # RT / 2F, in mV


def _bell(v: Term, upper: float, upper_width: float, lower: float, lower_width: float) -> Term:
    return 1 / (exp((v - upper) / upper_width) + exp(-(v - lower) / lower_width))


def _soft_ramp(x: Term, width: float) -> Term:
    """It is x far above 0, and 0 far below."""
    return x / (1 - exp(-x / width))


class OtsukaSubthalamic(BasalGangliaCell):
    """It derives from Otsuka et al. (2004). In the authors' program the gates d2 and r follow the voltage, as here."""

    kind = "subthalamic-otsuka"
    title = "subthalamic cells"
    # The middle and the width of each gate's steady value
    GATES = {  # noqa: RUF012
        "m": (-40, 8),
        "h": (-45.5, -6.4),
        "n": (-41, 14),
        "a": (-45, 14.7),
        "b": (-90, -7.5),
        "c": (-30.6, 5),
        "d1": (-60, -7.5),
        "d2": (0.1, -0.02),
        "p": (-56, 6.7),
        "q": (-85, -5.8),
        "r": (0.17, 0.08),
    }
    variables = ("v", *GATES, "Ca")
    parameters = cell_parameters(current=0.0)
    event = SPIKE
    scales = cell_scales(period=100.0, drive=3.0)

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start({**steady_start(p, rng, size, OtsukaSubthalamic.GATES), "Ca": 0.005})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, settings: Symbols) -> Terms:
        v, m, h, n, a, b, c, d1, d2, p, q, r, Ca = state
        I_leak = 0.35 * (v + 60)
        I_Na = 49 * m**3 * h * (v - 60)
        I_K = (57 * n**4 + 5 * a**2 * b + r**2) * (v + 90)
        I_Ca = (15 * c**2 * d1 * d2 + 5 * p**2 * q) * (v - NERNST * log(2000 / Ca))
        I_syn = settings.coupling * inputs.network * (v - EXCITING)
        time_constants = (
            0.2 + 3 * sigmoid(v, -53, -0.7),
            24.5 * _bell(v, -50, 15, -50, 16),
            11 * _bell(v, -40, 40, -40, 50),
            1 + sigmoid(v, -40, -0.5),
            200 * _bell(v, -60, 30, -40, 10),
            45 + 10 * _bell(v, -27, 20, -50, 15),
            400 + 500 * _bell(v, -40, 15, -20, 20),
            lift(130),
            5 + 0.33 * _bell(v, -27, 10, -102, 15),
            400 * _bell(v, -50, 15, -50, 16),
            lift(2),
        )
        gates = zip(state[1:-1], OtsukaSubthalamic.GATES.values(), time_constants, strict=True)
        return (
            settings.current + settings.bias + inputs.control - I_leak - I_Na - I_K - I_Ca - I_syn,
            *((sigmoid(v, *steady) - gate) / tau for gate, steady, tau in gates),
            -I_Ca / 192970 - 0.002 * Ca,
        )


def _striatal_kinetics(v: Term) -> dict[str, tuple[Term, Term]]:
    """The rates at which each gate opens and closes."""
    return {
        "m": (0.32 * _soft_ramp(v + 54, 4), 0.28 * _soft_ramp(-(v + 27), 5)),
        "h": (0.128 * exp(-(v + 50) / 18), 4 * sigmoid(v, -27, 5)),
        "n": (0.032 * _soft_ramp(v + 52, 5), 0.5 * exp(-(v + 57) / 40)),
        "p": (3.209e-4 * _soft_ramp(v + 30, 9), 3.209e-4 * _soft_ramp(-(v + 30), 9)),
    }


def steady_striatal_gates(v: np.ndarray) -> dict[str, np.ndarray]:
    kinetics = _striatal_kinetics(symbol("v", Level.STATE))
    shares = [opening / (opening + closing) for opening, closing in kinetics.values()]
    return dict(zip(kinetics, evaluate(shares, lambda name: v), strict=True))


class Striatal(BasalGangliaCell):
    """A medium spiny neuron. `p` is the gate of its M current, and `s` that of its inhibitory synapses."""

    kind = "striatal"
    title = "striatal cells"
    variables = ("v", "m", "h", "n", "p", "s")
    parameters = (
        *cell_parameters(current=0.0),
        Param("g_m", 2.6, "conductance of the M current, which the loss of dopamine lowers", "g_M", "gain", 0, 20, 0.1),
    )
    event = SPIKE
    scales = cell_scales(period=230.0, drive=1.0)

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        v = rng.normal(-63.8, 5, size)
        return Start({"bias": rng.normal(0, p.spread, size), "v": v, **steady_striatal_gates(v)})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, settings: Symbols) -> Terms:
        v, m, h, n, p, s = state
        I_leak = 0.1 * (v + 67)
        I_Na = 100 * m**3 * h * (v - 50)
        I_K = (80 * n**4 + settings.g_m * p) * (v + 100)
        I_syn = settings.coupling * inputs.network * (v - STRIATAL_REVERSAL)
        gates = zip((m, h, n, p), _striatal_kinetics(v).values(), strict=True)
        return (
            settings.current + settings.bias + inputs.control - I_leak - I_Na - I_K - I_syn,
            *(opening * (1 - gate) - closing * gate for gate, (opening, closing) in gates),
            4 * sigmoid(v, 0, 2) * (1 - s) - s / 13,
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        *_, s = state
        return (s,)


class Cortical(BasalGangliaCell):
    """The cell of Izhikevich (2003). It takes its own Euler steps, and spends one on each reset."""

    kind = "cortical"
    title = "cortical cells"
    variables = ("v", "u")
    parameters = (
        *cell_parameters(current=0.0),
        Param("recovery", 0.02, "rate of u: 0.02 for regular spiking, and 0.1 for fast", "a", "", 0, 1),
        Param("jump", 8.0, "what a spike adds to u: 8 for regular spiking, and 2 for fast", "d", "", 0, 100),
    )
    event = SPIKE
    scales = cell_scales(period=230.0, drive=3.0)
    takes_own_steps = True

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start({"bias": rng.normal(0, p.spread, size), "v": CORTICAL_RESET, "u": 0.2 * CORTICAL_RESET})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        v, u = state
        I_syn = p.coupling * inputs.network * (v - EXCITING)
        free_v = v + p.dt * (0.04 * v**2 + 5 * v + 140 - u + p.current + p.bias + inputs.control - I_syn)
        free_u = u + p.dt * p.recovery * (0.2 * v - u)
        has_peaked = v >= CORTICAL_PEAK
        return where(has_peaked, CORTICAL_RESET, free_v), where(has_peaked, u + p.jump, free_u)
