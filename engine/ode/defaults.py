"""The step, the scales and the duration that suit a measured cell."""

from __future__ import annotations

import functools
import math

import numpy as np

from engine.networks.base import COUPLING
from engine.ode.measuring import Measured, Settings
from engine.ode.neuron import Neuron, deviation
from engine.ode.translation import NOISE_STEP, TIME
from engine.stepping.equations import Equations
from engine.stepping.stiffness import decay_rates
from engine.support import limits
from engine.support.params import Scales, rounded

USUAL_PARTS = 16  # a default step needs no more parts than this, which leaves room for stronger settings
ENOUGH_PERIODS = 20  # for a network to synchronise and be measured
USUAL_PERIODS = 50  # of a run that the file gives no suitable duration
SHORTEST_PERIOD = 32  # in steps: the controllers' default pulses need so many


@functools.lru_cache(maxsize=256)
def fastest_decay(equations: Equations, measured: Measured, numbers: Settings, spreads: Settings) -> float:
    """Over the states that one cell visited, and with the spread parameters at both ends of their ranges."""
    states = np.zeros((len(equations.variables), len(measured.visited)))
    states[: measured.visited.shape[1]] = measured.visited.T
    extremes = np.random.default_rng(0).choice([-3.0, 3.0], (len(spreads), states.shape[1]))  # standard deviations
    sides = (1, -1) if spreads else (1,)
    fastest = 0.0
    for side in sides:
        traits = {deviation(name): side * size * each for (name, size), each in zip(spreads, extremes, strict=True)}
        rates = decay_rates(equations, states, {**dict(numbers), **traits, NOISE_STEP: 1.0})
        fastest = max(fastest, float(np.nan_to_num(rates).max()))
    return fastest


def step(file_dt: float, parts: int) -> float:
    """The file's step, which has to be taken in so many `parts`, halved until it needs no more than is usual."""
    halvings = math.ceil(math.log2(max(parts / USUAL_PARTS, 1)))
    return max(file_dt / 2**halvings, 1e-6)


def duration(neuron: Neuron, measured: Measured, period: float, is_alone: bool) -> float:
    """The file's total, unless a network could not be measured in it."""
    total = neuron.cell.source.total
    usual = rounded(USUAL_PERIODS * period)
    if not total:
        return usual
    fires_on_schedule = measured.behaviour == "rests" and TIME in neuron.driving  # a longer run would add only rest
    if is_alone or fires_on_schedule or not measured.spikes or total >= ENOUGH_PERIODS * measured.period:
        return total
    return max(total, usual)


def _coupling(neuron: Neuron, measured: Measured, kind: str) -> float:
    """A strength that gives a few useful currents. Cells with a reset need more, or they settle into clusters."""
    if kind != "mean":
        pull = (measured.high - measured.level) / 3
    elif neuron.has_reset:
        pull = measured.amplitude / 4
    else:
        pull = measured.amplitude / 2
    strength = min(measured.drive / max(pull, measured.amplitude / 10), COUPLING.high)
    if neuron.cell.source.is_map:  # A map overshoots.
        strength = min(strength, 0.2 / measured.gain)
    return rounded(strength, 1)


def scales(neuron: Neuron, measured: Measured, dt: float, coupling: str, units: dict[str, str]) -> Scales:
    """The measured sizes as round numbers. `coupling` is "mean" or "synapse"."""
    source = neuron.cell.source
    period = rounded(min(max(measured.period, SHORTEST_PERIOD * dt), limits.DELAY_STEPS / 4 * dt), 3)
    amplitude = rounded(measured.amplitude)
    decimals = 2 - math.floor(math.log10(amplitude))
    largest_dt = 1.0 if source.is_map else max(source.dt, rounded(period / SHORTEST_PERIOD, 1))
    return Scales(
        period=period,
        level=round(measured.level, decimals),
        amplitude=amplitude,
        drive=measured.drive,
        coupling=_coupling(neuron, measured, coupling),
        dt=dt,
        largest_dt=largest_dt,
        sample=source.dt * max(source.nout, math.floor(period / 4000 / source.dt)),
        units=units,
    )
