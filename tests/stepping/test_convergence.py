"""Halving the step divides the error by 2 to the method's order."""

import numpy as np
import physics_equations as paper
import pytest
from physics_lab import control, model, network, run_to, simulate, state, values
from scipy.integrate import solve_ivp

STEPS = 0.1 / 2 ** np.arange(4)
CELLS = (model("fitzhugh-nagumo"), network("all-to-all", size=6, coupling=0.2))
WEIGHTS = 0.2 * paper.all_to_all(6)


def final_states(end, *tables, **options):
    simulations = [simulate(*tables, dt=dt, **options) for dt in STEPS]
    for each in simulations:
        run_to(each, end)
    return np.array([state(each) for each in simulations])


def order(states, exact):
    errors = np.abs(states - exact).max(axis=(1, 2))
    return np.polyfit(np.log(STEPS), np.log(errors), 1)[0]


@pytest.mark.parametrize(("method", "expected"), [("rk4", 4), ("rk4-held", 1)])
def test_order_with_coupling(method, expected):
    first = simulate(*CELLS)
    bias = values(first, "bias")
    exact = paper.solve(lambda t, s: paper.fitzhugh_nagumo(s, WEIGHTS, 0, bias), state(first), 20)
    assert order(final_states(20, *CELLS, method=method), exact) == pytest.approx(expected, abs=0.4)


def test_order_of_the_integrating_factor():
    cells = (model("landau-stuart", form="real", frequency=3.0), network("all-to-all", size=6, coupling=1.0))
    first = simulate(*cells, dt=0.1)
    omega = 20 * np.arctan2(values(first, "sin"), values(first, "cos"))
    exact = paper.solve(lambda t, s: paper.landau_stuart(s, np.full((6, 6), 1 / 6), 0, omega, "real"), state(first), 10)
    assert order(final_states(10, *cells), exact) == pytest.approx(4, abs=0.4)


def test_order_with_a_delay_off_the_grid():
    """The method of steps gives the exact solution. It ends before the switch-on's kink is played back."""
    delay, onset, end = 7 + 1 / 30, 8.0, 14.4  # a third of a step off every grid
    first = simulate(*CELLS)
    bias = values(first, "bias")

    def rates(time, flat, past=None):
        now = flat.reshape(2, 6)
        current = 0.3 * (past(time - delay)[:6].mean() - now[0].mean()) if past else 0
        return np.ravel(paper.fitzhugh_nagumo(now, WEIGHTS, current, bias))

    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}
    free = solve_ivp(rates, (0, onset), state(first).ravel(), dense_output=True, **options)
    exact = solve_ivp(rates, (onset, end), free.y[:, -1], args=(free.sol,), **options).y[:, -1].reshape(2, 6)
    states = final_states(end, *CELLS, events={onset: control("differential", gain=0.3, delay=delay)})
    assert order(states, exact) == pytest.approx(4, abs=0.4)
