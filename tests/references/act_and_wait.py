"""Three all-to-all networks under act-and-wait control: Ratas and Pyragas (2014).

Control starts halfway through a run. The second quarter gives the free values, and the last the controlled ones.
"""

import numpy as np
import physics_equations as equations

from references.common import beside, mean_of, of_events, of_voltages, peak_times, rk4


class AllToAll:
    """Stands for a matrix of equal weights, whose rows add up to the coupling."""

    def __init__(self, coupling):
        self.coupling = coupling

    def __matmul__(self, outputs):
        return self.coupling * outputs.mean()


def act_and_wait(gain, delay_steps, is_balanced=False):
    """It records for one delay, and plays that back for the next. `field` starts at the onset of control."""

    def current(field):
        into_act = (len(field) - 1) % (2 * delay_steps) - delay_steps
        if into_act < 0:
            return 0.0
        recording = np.array(field[-1 - into_act - delay_steps :][: delay_steps + 1])
        midpoints = (recording[:-1] + recording[1:]) / 2
        offset = midpoints.mean() if is_balanced else 0.0
        return -gain * (midpoints[into_act] - offset)

    return current


def simulate(advance, observe, state, current, quarter):
    """What `observe` gives at each step of the second quarter and of the last, as [step, neuron]."""
    observed = []
    field = []
    for step in range(4 * quarter):
        observed.append(observe(state))
        if step >= 2 * quarter:
            field.append(observed[-1].mean())
        state = advance(state, current(field) if field else 0.0)
    return np.array(observed[quarter : 2 * quarter]), np.array(observed[3 * quarter :])


def spiking(rates, state, current, dt, prominence):
    def advance(state, added):
        return rk4(rates, state, dt, added)

    stretches = simulate(advance, lambda state: state[0].copy(), state, current, quarter=round(750 / dt))
    free, controlled = (of_voltages(each) | of_events(peak_times(each, dt, prominence)) for each in stretches)
    return beside(controlled, free)


def fitzhugh_nagumo(current, coupling=0.05, inhibitory=0):
    """The mean over three seeds."""

    def on_seed(seed):
        rng = np.random.default_rng(seed)
        bias = rng.normal(0, 0.1, 500)
        reversal = np.where(np.arange(500) < inhibitory, -2.8, 2.8)
        start = np.array([rng.uniform(-2, 2, 500), rng.uniform(0, 2, 500)])

        def rates(state, added):
            return equations.fitzhugh_nagumo(state, AllToAll(coupling), added, bias, reversal)

        return spiking(rates, start, current, dt=0.25, prominence=1.5)

    return mean_of([on_seed(seed) for seed in (1, 2, 3)])


def hodgkin_huxley():
    rng = np.random.default_rng(1)
    bias = rng.normal(0, 0.5, 100)
    start = np.array([rng.uniform(0, 20, 100), np.full(100, 0.05), rng.uniform(0.1, 0.6, 100), np.full(100, 0.5)])

    def rates(state, added):
        return equations.hodgkin_huxley(state, AllToAll(0.05), added, bias)

    return spiking(rates, start, act_and_wait(0.23, 210, is_balanced=True), dt=0.05, prominence=30)


def landau_stuart(form, frequency, coupling, current):
    """The rotation is exact, half before and half after each step of 0.05, because some frequencies are huge."""
    omega = frequency + 0.1 * np.tan(np.pi * ((np.arange(1000) + 0.5) / 1000 - 0.5))
    half_turn = np.exp(1j * omega * 0.025)

    def advance(z, added):
        z = z * half_turn
        added = added if form == "both" else np.real(added)
        x, y = rk4(equations.landau_stuart, np.array([z.real, z.imag]), 0.05, AllToAll(coupling), added, 0, form)
        return (x + 1j * y) * half_turn

    start = np.exp(2j * np.pi * np.random.default_rng(1).random(1000))
    stretches = simulate(advance, lambda z: z, start, current, quarter=1000)
    free, controlled = (abs((z / abs(z)).mean(axis=1)).mean() for z in stretches)
    return {"order_free": free, "order": controlled}


def cases():
    complex_gain = 4 * np.exp(1j * np.pi / 4 * 0.4)
    yield "ratas-landau-stuart", landau_stuart("both", np.pi / 4, 0.5, act_and_wait(complex_gain, 8))
    yield "ratas-landau-stuart-real", landau_stuart("real", np.pi, 1.0, act_and_wait(1.5, 40))
    found = fitzhugh_nagumo(act_and_wait(0.2, 74))
    yield "ratas-fhn", found
    yield "FitzHugh-Nagumo, act-and-wait", found
    yield "ratas-fhn-balanced", fitzhugh_nagumo(act_and_wait(0.2, 74, is_balanced=True))
    yield "ratas-fhn-mixed", fitzhugh_nagumo(act_and_wait(0.2, 74), coupling=0.1, inhibitory=100)
    yield "FitzHugh-Nagumo, driven", fitzhugh_nagumo(lambda field: 0.494 * np.sin(0.78 * 0.25 * (6000 + len(field))))
    yield "ratas-hh", hodgkin_huxley()
