"""The Rulkov networks and the Landau-Stuart oscillators in vectorised NumPy and scipy.sparse.

Each takes its first state from a simulation, and returns a function that steps and gives the first variable.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from engine.analysis.graphs import build
from engine.simulation.simulation import Simulation

Stepper = Callable[[int], np.ndarray]


def _rulkov(simulation: Simulation, coupled: Callable[[np.ndarray], np.ndarray]) -> Stepper:
    x, y, alpha = map(simulation._machine.recorded.stepper.get, ("x", "y", "alpha"))

    def advance(steps: int) -> np.ndarray:
        nonlocal x, y
        for _ in range(steps):
            x, y = alpha / (1 + x * x) + y + coupled(x), y - 0.001 * (x + 1)
        return x

    return advance


def ring(simulation: Simulation) -> Stepper:
    """At the paper's size a dense product is faster than a pair of FFTs."""
    scenario = simulation.scenario
    offsets = np.arange(scenario.recorded.size)
    weights = np.exp(-scenario["network.decay"] * np.minimum(offsets, scenario.recorded.size - offsets)) * (offsets > 0)
    return _rulkov(simulation, linalg.circulant(scenario["network.coupling"] * weights / weights.sum()).dot)


def clustered(simulation: Simulation) -> Stepper:
    scenario = simulation.scenario
    graph, size = build(scenario), scenario.recorded.size
    inhibits = graph.rng.random(len(graph.source)) >= scenario["model.excitatory"]
    weight = scenario["network.coupling"] * graph.weight / np.bincount(graph.target)[graph.target]
    # One product gives both sums. Stored by columns, it is faster than by rows, most of which are short.
    both = sparse.csc_array((weight, (graph.target + size * inhibits, graph.source)), (2 * size, size))

    def coupled(x: np.ndarray) -> np.ndarray:
        sums = both @ (x >= -1).astype(float)
        return sums[:size] * (1 - x) - sums[size:] * (0.5 + x)

    return _rulkov(simulation, coupled)


def landau_stuart(simulation: Simulation) -> Stepper:
    get, dt, coupling = (
        simulation._machine.recorded.stepper.get,
        simulation.scenario["dt"],
        simulation.scenario["network.coupling"],
    )
    z, turn = get("x") + 1j * get("y"), get("cos") + 1j * get("sin")

    def rate(z: np.ndarray) -> np.ndarray:
        return (1 - z.real**2 - z.imag**2) * z + coupling / len(z) * z.sum()

    def advance(steps: int) -> np.ndarray:
        nonlocal z
        for _ in range(steps):
            middle, k1 = turn * z, turn * rate(z)
            k2 = rate(middle + dt / 2 * k1)
            k3 = rate(middle + dt / 2 * k2)
            k4 = rate(turn * (middle + dt * k3))
            z = turn * (middle + dt / 6 * (k1 + 2 * (k2 + k3))) + dt / 6 * k4
        return z.real

    return advance
