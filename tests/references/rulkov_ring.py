"""Rulkov maps on a ring: Viana et al. (2012). Each value is a mean over three seeds."""

import numpy as np
from physics_equations import ring, rulkov

from references.common import along_links, beside, mean_of, of_events, of_voltages

ONSET = 10_000


def burst_starts(x):
    """A burst starts where x passes 0 after 25 steps below it."""
    spikes = np.flatnonzero(x > 0)
    return spikes[1:][np.diff(spikes) > 25]


def simulate(seed, current=None, size=111, decay=0.005, coupling=0.04, steps=25_000):
    """`current` gets the step, x at all steps so far, and the weights."""
    rng = np.random.default_rng(seed)
    weights = ring(size, decay)
    couplings = coupling * weights
    alpha = rng.uniform(4.1, 4.3, size)
    state = np.array([rng.uniform(-2, 1, size), rng.uniform(-3, -2.7, size)])
    x = np.empty((steps, size))
    for step in range(steps):
        x[step] = state[0]
        added = current(step, x, weights) if current and step >= ONSET else 0.0
        state = rulkov(state, couplings, added, alpha, "linear")
    measured = x[(ONSET + steps) // 2 :]
    trains = [burst_starts(each) for each in measured.T]
    return of_voltages(measured) | of_events(trains) | along_links(trains, weights)


def over_seeds(current=None, **settings):
    return mean_of([simulate(seed, current, **settings) for seed in (1, 2, 3)])


def differential(gain, delay):
    return lambda step, x, weights: gain * (x[step - delay] - x[step]).mean()


def local_differential(step, x, weights):
    return 0.06 * weights @ (x[step - 100] - x[step])


def direct(step, x, weights):
    return -0.1 * x[step - 5].mean()


def drive_on_all(step, x, weights):
    return 0.0723 * np.sin(0.0691 * step)


def drive_on_one_site(step, x, weights):
    return np.where(np.arange(len(weights)) == 0, 0.15 * np.sin(0.0147 * step), 0)


def cases():
    free = over_seeds()
    fed_back = over_seeds(differential(0.06, 100))
    yield "viana-differential", beside(fed_back, free)
    yield "viana-local", beside(over_seeds(local_differential), free)
    yield "viana-direct", beside(over_seeds(direct, coupling=0.1), over_seeds(coupling=0.1))
    small = {"size": 51, "coupling": 0.1, "steps": 40_000}
    yield "ring, one site driven", beside(over_seeds(drive_on_one_site, **small), over_seeds(**small))
    yield "ring, all driven", beside(over_seeds(drive_on_all), free)
    yield "ring, free", free
    yield "ring, feedback", fed_back
    yield "short ring, feedback", over_seeds(differential(0.06, 100), decay=0.08)
    yield "short ring, tuned feedback", over_seeds(differential(0.0273, 159), decay=0.08)
    yield "short ring, local feedback", over_seeds(local_differential, decay=0.08)
