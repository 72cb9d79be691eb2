"""The papers' equations in plain NumPy. They share no code with the engine.

Each takes the state as [variable, neuron], the matrix of weights times the coupling, and a current.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import expit, exprel


def solve(rates, start, end):
    def flat(time, state):
        return np.ravel(rates(time, state.reshape(start.shape)))

    found = solve_ivp(flat, (0, end), start.ravel(), "DOP853", rtol=1e-11, atol=1e-12)
    return found.y[:, -1].reshape(start.shape)


def all_to_all(size):
    return (1 - np.eye(size)) / max(size - 1, 1)


def ring(size, decay):
    """Viana et al. (2012), Eqs. 22 to 25."""
    apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    weights = np.exp(-decay * np.minimum(apart, size - apart)) * (apart > 0)
    return weights / weights.sum(axis=1, keepdims=True)


def huber_braun(state, weights, current, temperature=8.0):
    """Batista et al. (2013), Eqs. 1 to 20, with a plain leak and an excitatory synapse."""
    v, a_na, a_k, a_sd, a_sa, r = state
    rho, phi = 1.3 ** ((temperature - 20) / 10), 3.0 ** ((temperature - 20) / 10)
    i_sd = rho * 0.25 * a_sd * (v - 50)
    ionic = rho * (1.5 * a_na * (v - 50) + 2 * a_k * (v + 90) + 0.4 * a_sa * (v + 90)) + i_sd
    return [
        -ionic - 0.1 * (v + 60) + (weights @ r) * (20 - v) + current,
        phi / 0.05 * (expit(0.25 * (v + 25)) - a_na),
        phi / 2 * (expit(0.25 * (v + 25)) - a_k),
        phi / 10 * (expit(0.09 * (v + 40)) - a_sd),
        phi / 20 * (-0.012 * i_sd - 0.17 * a_sa),
        (1 / 0.5 - 1 / 8) * (1 - r) * expit(v + 20) - r / 8,
    ]


def hindmarsh_rose(state, weights, current, bias, form="linear"):
    """Viana et al. (2012), Eqs. 7 to 13."""
    x, y, z = state
    free = y + 3 * x**2 - x**3 - z + 2.6 + bias
    sent = {"linear": x, "future": free, "nonlinear": np.tanh(x)}[form]
    return [free + weights @ sent + current, 1 - 5 * x**2 - y, 0.006 * (4 * (x + 1.6) - z)]


def fitzhugh_nagumo(state, weights, current, bias, reversal=2.8):
    """Ratas and Pyragas (2014), Eqs. 23 and 24."""
    v, w = state
    synaptic = (v - reversal) * (weights @ expit((v - 1) / 0.1))
    return [v - v**3 / 3 - w + 1 + bias - synaptic + current, 0.2 * (v + 0.7 - 0.8 * w)]


def hodgkin_huxley(state, weights, current, bias):
    """Ratas and Pyragas (2014), Eqs. 31 and 32, with the synaptic current subtracted."""
    v, m, h, n = state
    synaptic = (v - 120) * (weights @ expit((v - 50) / 10))
    ionic = 120 * m**3 * h * (v - 115) + 36 * n**4 * (v + 12) + 0.3 * (v - 10.6)
    return [
        -ionic + 25 + bias - synaptic + current,
        (1 - m) / exprel(2.5 - 0.1 * v) - 4 * np.exp(-v / 18) * m,
        0.07 * np.exp(-v / 20) * (1 - h) - h / (np.exp(3 - 0.1 * v) + 1),
        0.1 * (1 - n) / exprel(1 - 0.1 * v) - 0.125 * np.exp(-v / 80) * n,
    ]


def landau_stuart(state, weights, current, omega, form):
    """Ratas and Pyragas (2014), Eqs. 1 and 17."""
    z = state[0] + 1j * state[1]
    rate = (1j * omega + 1 - abs(z) ** 2) * z + weights @ (z if form == "both" else z.real) + current
    return [rate.real, rate.imag]


def kuramoto(theta, weights, current, omega):
    """Viana et al. (2012), Eq. 16 with the sign that attracts; the current as in Ratas and Pyragas, Eq. 18."""
    pull = (weights * np.sin(theta[None, :] - theta[:, None])).sum(axis=1)
    return omega + pull - current * np.sin(theta)


def rulkov(state, weights, current, alpha, form):
    """Viana et al. (2012), Eqs. 41 and 42."""
    x, y = state
    free = alpha / (1 + x**2) + y
    sent = {"linear": x, "future": free, "nonlinear": np.tanh(x)}[form]
    return np.array([free + weights @ sent + current, y - 0.001 * x - 0.001])
