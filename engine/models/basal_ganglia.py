"""The cells of the thalamus and the basal ganglia: So, Kent and Grill (2012), after Rubin and Terman (2004).

Time is in ms, voltage in mV, current in uA/cm2 and conductance in mS/cm2. Every capacitance is 1 uF/cm2.
"""

import math
from collections.abc import Mapping

import numpy as np

from engine.models.base import Inputs, Model, Start, Symbols
from engine.stepping.rules import Peak
from engine.stepping.terms import Term, Terms, exp
from engine.support.params import MEMBRANE_UNITS, Param, Scales, Section

FASTEST_RATE = 70.0  # 1/ms: the conductance in a spike, which limits the step
RK4_LIMIT = 2.785  # RK4 is stable while a step times the fastest rate stays below this.
# Reversal potentials
EXCITING = 0.0
INHIBITING = -85.0


def sigmoid(x: Term, middle: float, width: float) -> Term:
    """It falls if the width is negative."""
    return 1 / (1 + exp(-(x - middle) / width))


def cell_parameters(current: float) -> tuple[Param, ...]:
    return (
        Param("current", current, "mean of the cells' bias currents", "I", "current", -50, 100, 1),
        Param("spread", 0.0, "standard deviation of the bias currents", "", "current", 0, 50, live=False),
    )


def cell_scales(period: float, drive: float) -> Scales:
    # Euler's method stays finite at 0.05 ms, but then doubles the pallidal rates.
    return Scales(
        period=period,
        level=-62.0,
        amplitude=8.0,
        drive=drive,
        coupling=0.1,
        dt=0.01,
        largest_dt=0.025,
        sample=0.25,
        units=MEMBRANE_UNITS,
    )


def steady_start(
    p: Section, rng: np.random.Generator, size: int, gates: Mapping[str, tuple[float, float]]
) -> dict[str, np.ndarray]:
    """Random voltages, and each gate at its steady value. `gates` holds their sigmoids' middles and widths."""
    v = rng.normal(-62, 5, size)
    with np.errstate(over="ignore"):  # A very steep gate is then exactly 0.
        steady = {name: 1 / (1 + np.exp(-(v - middle) / width)) for name, (middle, width) in gates.items()}
    return {"bias": rng.normal(0, p.spread, size), "v": v, **steady}


class BasalGangliaCell(Model):
    """What these cells share. Outside a circuit, they excite each other while they spike."""

    event = Peak("v", rise=-10.0, fall=-30.0)
    sends_gate = True

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        return (sigmoid(state[0], -10, 2),)

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        return RK4_LIMIT / (FASTEST_RATE + load)


class Thalamic(BasalGangliaCell):
    kind = "thalamic"
    title = "thalamic cells"
    variables = ("v", "h", "r")
    parameters = cell_parameters(current=0.0)
    event = Peak("v", rise=-40.0, fall=-42.0)
    scales = cell_scales(period=74.0, drive=1.0)

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start(steady_start(p, rng, size, {"h": (-41, -4), "r": (-84, -4)}))

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        v, h, r = state
        I_leak = 0.05 * (v + 70)
        I_Na = 3 * sigmoid(v, -37, 7) ** 3 * h * (v - 50)
        I_K = 5 * (0.75 * (1 - h)) ** 4 * (v + 75)
        I_T = 5 * sigmoid(v, -60, 6.2) ** 2 * r * v
        I_syn = p.coupling * inputs.network * (v - EXCITING)
        return (
            p.current + p.bias + inputs.control - I_leak - I_Na - I_K - I_T - I_syn,
            (sigmoid(v, -41, -4) - h) * (0.128 * exp(-(v + 46) / 18) + 4 * sigmoid(v, -23, 5)),
            (sigmoid(v, -84, -4) - r) / (0.15 * (28 + exp(-(v + 25) / 10.5))),
        )


class Subthalamic(BasalGangliaCell):
    kind = "subthalamic"
    title = "subthalamic cells"
    variables = ("v", "n", "h", "r", "c", "Ca")
    parameters = cell_parameters(current=33.0)
    scales = cell_scales(period=95.0, drive=5.0)

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        gates = {"n": (-32, 8), "h": (-39, -3.1), "r": (-67, -2), "c": (-20, 8)}
        return Start({**steady_start(p, rng, size, gates), "Ca": 0.1})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        v, n, h, r, c, Ca = state
        b = sigmoid(r, 0.4, 0.1) - 1 / (1 + math.exp(4))
        I_leak = 2.25 * (v + 60)
        I_Na = 37 * sigmoid(v, -30, 15) ** 3 * h * (v - 55)
        I_K = (45 * n**4 + 20 * Ca / (Ca + 15)) * (v + 80)
        I_Ca = (0.5 * sigmoid(v, -63, 7.8) ** 3 * b**2 + 2 * c**2) * (v - 140)
        I_syn = p.coupling * inputs.network * (v - EXCITING)
        return (
            p.current + p.bias + inputs.control - I_leak - I_Na - I_K - I_Ca - I_syn,
            0.75 * (sigmoid(v, -32, 8) - n) / (1 + 100 * sigmoid(v, -80, -26)),
            0.75 * (sigmoid(v, -39, -3.1) - h) / (1 + 500 * sigmoid(v, -57, -3)),
            0.2 * (sigmoid(v, -67, -2) - r) / (7.1 + 17.5 * sigmoid(v, 68, -2.2)),
            0.08 * (sigmoid(v, -20, 8) - c) / (1 + 10 * sigmoid(v, -80, -26)),
            3.75e-5 * (-I_Ca - 22.5 * Ca),
        )


class Pallidal(BasalGangliaCell):
    """A cell of the external or the internal globus pallidus. `s` is the gate of its inhibitory synapses."""

    kind = "pallidal"
    title = "pallidal cells"
    variables = ("v", "n", "h", "r", "Ca", "s")
    parameters = cell_parameters(current=21.0)
    scales = cell_scales(period=20.0, drive=3.0)

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start({**steady_start(p, rng, size, {"n": (-50, 14), "h": (-58, -12), "r": (-70, -2)}), "Ca": 0.1})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        v, n, h, r, Ca, s = state
        tau = 0.05 + 0.27 * sigmoid(v, -40, -12)
        I_leak = 0.1 * (v + 65)
        I_Na = 120 * sigmoid(v, -37, 10) ** 3 * h * (v - 55)
        I_K = (30 * n**4 + 10 * Ca / (Ca + 10)) * (v + 80)
        I_Ca = (0.5 * sigmoid(v, -57, 2) ** 3 * r + 0.15 * sigmoid(v, -35, 2) ** 2) * (v - 120)
        I_syn = p.coupling * inputs.network * (v - INHIBITING)
        return (
            p.current + p.bias + inputs.control - I_leak - I_Na - I_K - I_Ca - I_syn,
            0.1 * (sigmoid(v, -50, 14) - n) / tau,
            0.05 * (sigmoid(v, -58, -12) - h) / tau,
            (sigmoid(v, -70, -2) - r) / 30,
            1e-4 * (-I_Ca - 15 * Ca),
            2 * (1 - s) * sigmoid(v, -37, 2) - 0.04 * s,
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        *_, s = state
        return (s,)
