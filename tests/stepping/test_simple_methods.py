"""Euler's and Heun's methods suit every system of differential equations, under the same checks of the step as RK4."""

import numpy as np
import physics_equations as paper
import pytest
from physics_lab import model, network, place, run_to, scenario, simulate, state, values

from engine.models import MODELS
from engine.support.errors import InputError

STEPS = 0.05 / 2 ** np.arange(3)
UNCOUPLED = network("all-to-all", size=6, coupling=0.0)
FLOWS = [kind for kind, each in MODELS.items() if not each.is_map and not each.takes_own_steps]


def order(tables, method, exact, **first_state):
    errors = []
    for dt in STEPS:
        simulation = simulate(*tables, method=method, dt=dt)
        place(simulation, **first_state)
        run_to(simulation, 2)
        errors.append(np.abs(state(simulation) - exact).max())
    return np.polyfit(np.log(STEPS), np.log(errors), 1)[0]


@pytest.mark.parametrize("method", ["euler", "heun"])
def test_every_flow_accepts_it_and_a_map_does_not(method):
    assert len(FLOWS) >= 9
    for kind in FLOWS:
        assert scenario(model(kind), network("all-to-all", size=1), method=method)["method"] == method
    with pytest.raises(InputError, match="is for differential equations"):
        scenario(model("rulkov"), method=method)


@pytest.mark.parametrize(("method", "expected"), [("euler", 1), ("heun", 2)])
def test_order_for_a_neuron(method, expected):
    tables = (model("fitzhugh-nagumo"), UNCOUPLED)
    bias = values(simulate(*tables), "bias")
    first = np.array([np.linspace(-1.5, 1.5, 6), np.zeros(6)])
    exact = paper.solve(lambda t, s: paper.fitzhugh_nagumo(s, np.zeros((6, 6)), 0, bias), first, 2)
    assert order(tables, method, exact, v=first[0], w=first[1]) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(("method", "expected"), [("euler", 1), ("heun", 2)])
def test_order_for_a_rotor(method, expected):
    """From the radius 1/2, a free Landau-Stuart oscillator has the radius 1 / sqrt(1 + 3 exp(-2 t))."""
    tables = (model("landau-stuart", frequency=3.0, spread=0.0), UNCOUPLED)
    exact = np.array([[np.cos(6)], [np.sin(6)]]) / np.sqrt(1 + 3 * np.exp(-4))
    assert order(tables, method, exact, x=0.5, y=0.0) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("method", ["euler", "heun"])
def test_the_step_is_checked_against_their_own_limit(method):
    cell = (model("fitzhugh-nagumo", spread=0.0), UNCOUPLED)
    with pytest.raises(InputError, match="is too long"):
        scenario(*cell, method=method, dt=0.7)
    held, simple = (simulate(*cell, method=each, dt=0.5) for each in ("rk4-held", method))
    assert (held._machine.loop.substeps, simple._machine.loop.substeps) == (1, 3)

    # At v = 3 the Jacobian is [[-8, -1], [0.2, -0.16]]. These methods are stable up to 2, and RK4 up to 2.785.
    fastest = -np.linalg.eigvals([[-8, -1], [0.2, -0.16]]).real.min()
    simulation = simulate(*cell, method=method, dt=0.25)
    place(simulation, v=3.0)
    assert simulation.read.stiffness() / 2.785 == pytest.approx(0.25 * fastest / 2, rel=1e-4)
