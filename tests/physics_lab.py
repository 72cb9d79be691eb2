"""Short ways to set a simulation up and to look inside it."""

import numpy as np

from engine.readers.links import make_links
from engine.scenario.scenario import Event, Scenario
from engine.simulation.simulation import Simulation


def table(prefix, **values):
    return {f"{prefix}.{name}": value for name, value in values.items()}


def model(kind, **values):
    return table("model", kind=kind, **values)


def network(kind, **values):
    return table("network", kind=kind, **values)


def control(name, enabled=True, **values):
    return table(f"control.{name}", enabled=enabled, **values)


def scenario(*tables, events=None, graph=None, **top):
    """`events` maps times to settings."""
    given = {key: value for each in tables for key, value in each.items()}
    return Scenario(given | top, [Event(*each) for each in (events or {}).items()], graphs={"": graph} if graph else {})


def simulate(*tables, **options):
    return Simulation(scenario(*tables, **options))


def run_to(simulation, time):
    return simulation.advance(simulation.scenario.step_of(time) - simulation.step)


def values(simulation, name):
    return simulation._machine.recorded.stepper.get(name)


def state(simulation):
    return np.array([values(simulation, name) for name in simulation.scenario.recorded.model.variables])


def place(simulation, **variables):
    for name, value in variables.items():
        simulation._machine.recorded.stepper.set(name, value)
    simulation._machine.recorded.stepper.observe(simulation.step)


def links_of(matrix):
    target, source = np.nonzero(matrix)
    return make_links(len(matrix), source, target, matrix[target, source])


def random_matrix(size, density, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.5, 3, (size, size)) * (rng.random((size, size)) < density) * (1 - np.eye(size))


THREE_REGIONS = np.array([[0, 1, 3], [1, 0, 0], [3, 0, 0]], float)


def map_steps(simulation, steps):
    """Rulkov maps' x before each step, and all that the step added to the free map: [step, neuron]."""
    before, added = [], []
    for _ in range(steps):
        x, y = state(simulation)
        simulation.advance(1)
        before.append(x)
        added.append(values(simulation, "x") - values(simulation, "alpha") / (1 + x**2) - y)
    return np.array(before), np.array(added)


def delayed(series, steps):
    """Before the start, a series is taken to have been constant."""
    return series[np.maximum(np.arange(len(series)) - steps, 0)]


def same_bits(one, other):
    return all(np.array_equal(getattr(one, name), getattr(other, name), equal_nan=True) for name in ("rows", "orders"))
