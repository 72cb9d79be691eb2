"""Huber-Braun neurons, alone and on a small world: Batista et al. (2013). Time is in ms."""

import numpy as np
from physics_equations import huber_braun
from scipy.sparse import csr_array

from references.common import along_links, of_events, peak_times, rk4

SAMPLE = 2.0  # ms between the stored values of a_sa


class Unlinked:
    """Stands for a matrix of zeros."""

    def __matmul__(self, outputs):
        return 0.0


def small_world(size):
    """A ring with four neighbours, and a shortcut for a quarter of its edges. Each link has the weight 0.01."""
    rng = np.random.default_rng(1)
    linked = np.zeros((size, size), bool)
    for neuron in range(size):
        linked[neuron, [neuron - 1, neuron - 2]] = True
    linked |= linked.T
    for neuron in np.repeat(np.arange(size), 2):
        if rng.random() < 0.25:
            other = rng.choice(np.flatnonzero(~linked[neuron] & (np.arange(size) != neuron)))
            linked[neuron, other] = linked[other, neuron] = True
    return csr_array(0.01 * linked)


def logistic(x):
    return 1 / (1 + np.exp(-x))


def staggered(state, dt, weights, current):
    """At 8 C. V takes the trapezoidal rule with the gates held, and then each gate is solved with V held."""
    v, a_na, a_k, a_sd, a_sa, r = state
    rho = 1.3**-1.2
    phi = 3.0**-1.2
    inward = rho * (1.5 * a_na + 0.25 * a_sd)
    outward = rho * (2 * a_k + 0.4 * a_sa)
    synaptic = weights @ r
    conductance = inward + outward + 0.1 + synaptic
    drive = 50 * inward - 90 * outward - 60 * 0.1 + 20 * synaptic + current
    v = v + dt * (drive - conductance * v) / (1 + dt / 2 * conductance)

    def relaxed(gate, goal, rate):
        return goal + (gate - goal) * np.exp(-dt * rate)

    fast = logistic(0.25 * (v + 25))
    next_sd = relaxed(a_sd, logistic(0.09 * (v + 40)), phi / 10)
    i_sd = rho * 0.25 * (a_sd + next_sd) / 2 * (v - 50)
    opening = (1 / 0.5 - 1 / 8) * logistic(v + 20)
    return (
        v,
        relaxed(a_na, fast, phi / 0.05),
        relaxed(a_k, fast, phi / 2),
        next_sd,
        relaxed(a_sa, -0.012 * i_sd / 0.17, 0.17 * phi / 20),
        relaxed(r, opening / (opening + 1 / 8), opening + 1 / 8),
    )


def bursts(advance, size, dt, start, end):
    """Each neuron's bursts from `start` to `end`. A burst begins at a minimum of a_sa."""
    rng = np.random.default_rng(1)
    state = np.zeros((6, size))
    state[0] = rng.uniform(-75, -30, size)
    state[3] = rng.uniform(0, 0.5, size)
    state[4] = rng.uniform(0.2, 0.55, size)
    a_sa = []
    for step in range(round(end / dt)):
        if step * dt >= start and step % round(SAMPLE / dt) == 0:
            a_sa.append(state[4].copy())
        state = advance(state)
    return peak_times(-np.array(a_sa), SAMPLE, prominence=0.04)


def alone(method, dt):
    """The mean over twenty unlinked neurons. Some need 30 s to reach their cycle."""
    return of_events(bursts(lambda state: method(state, dt, Unlinked(), 0.0), 20, dt, 30_000, 40_000))


def by_rk4(state, dt, weights, current, temperature=8.0):
    return rk4(huber_braun, state, dt, weights, current, temperature)


def warm_network():
    weights = small_world(64).toarray()
    return of_events(bursts(lambda state: by_rk4(state, 0.125, weights, 0.0, 14.0), 64, 0.125, 6000, 10_000))


def under_feedback():
    """Differential feedback starts at 20 s, with a gain of 0.015 and a delay of 300 ms."""
    weights = small_world(2000)
    field = []

    def advance(state):
        field.append(state[0].mean())
        current = 0.015 * (field[-1 - 1200] - field[-1]) if len(field) > 80_000 else 0.0
        return staggered(state, 0.25, weights, current)

    return along_links(bursts(advance, 2000, 0.25, 45_000, 60_000), weights)


def cases():
    yield "Huber-Braun, alone", alone(by_rk4, 0.25)
    for dt in (0.125, 0.25, 0.5):
        yield f"Huber-Braun, staggered at {dt}", alone(staggered, dt)
    yield "Huber-Braun, at 14 C", warm_network()
    yield "Huber-Braun, feedback", under_feedback()
