"""Leaky integrate-and-fire neurons with a moving threshold: Kromer and Tass (2020, 2024)."""

import numpy as np

from engine.models.base import Inputs, Kicks, Model, Start, Symbols
from engine.stepping.rules import Peak
from engine.stepping.terms import Terms, where
from engine.support.params import MEMBRANE_UNITS, Param, Scales, Section

# In mV
V_SPIKE = 20.0
V_RESET = -67.0
THRESHOLD_REST = -40.0
THRESHOLD_SPIKE = 0.0
# In ms
TAU_THRESHOLD = 5.0
TAU_SYNAPSE = 1.0
SPIKE_LENGTH = 1.0


class IntegrateAndFire(Model):
    """`hold` is the time that is left of a spike. The equations take their own Euler steps, as the resets need."""

    kind = "integrate-and-fire"
    title = "integrate-and-fire neurons"
    variables = ("V", "theta", "g", "hold")
    parameters = (
        Param(
            "rest", -38.0, "the level that V relaxes to; above -40 the neuron fires alone", "", "field", -100, 0, 0.25
        ),
        Param("tau", 150.0, "mean of the membrane time constants", "tau", "time", 10, 1000, live=False),
        Param("spread", 0.05, "their standard deviation, as a share of the mean", low=0, high=0.15, live=False),
        Param("input_rate", 0.02, "random inputs to each neuron in a millisecond", low=0, high=1),
        Param("input_size", 1.3, "what each of them adds to the conductance g", low=0, high=100),
    )
    event = Peak("V", rise=10.0, fall=-30.0)
    kicks = Kicks("g", rate="input_rate", size="input_size")
    takes_own_steps = True
    sends_spikes = True
    scales = Scales(
        period=290.0,
        level=-47.0,
        amplitude=6.0,
        drive=5.0,
        coupling=400.0,
        dt=0.1,
        largest_dt=0.125,
        sample=5.0,
        units=MEMBRANE_UNITS | {"current": "mV", "gain": ""},
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        traits = {"leak": 1 / (p.tau * rng.normal(1, p.spread, size))}
        return Start(traits | {"V": rng.uniform(V_RESET, THRESHOLD_REST, size), "theta": THRESHOLD_REST})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        V, theta, g, hold = state
        free_V = V + p.dt * p.leak * (p.rest - V - g * V + inputs.control)
        free_theta = theta + p.dt / TAU_THRESHOLD * (THRESHOLD_REST - theta)
        spiking = hold > p.dt / 2
        ending = hold < 1.5 * p.dt
        return (
            where(spiking, where(ending, V_RESET, V_SPIKE), where(free_V > free_theta, V_SPIKE, free_V)),
            where(spiking, THRESHOLD_SPIKE, free_theta),
            g - p.dt / TAU_SYNAPSE * g + p.coupling * inputs.network,
            where(spiking, hold - p.dt, where(free_V > free_theta, SPIKE_LENGTH, 0.0)),
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        """1 in the first step of a spike."""
        *_, hold = state
        return (where(hold > SPIKE_LENGTH - p.dt / 2, 1.0, 0.0),)
