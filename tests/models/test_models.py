"""Each model, through the compiled loop, against its paper's equations."""

import numpy as np
import physics_equations as paper
import pytest
from physics_lab import control, model, network, place, run_to, simulate, state, values

DRIVE = control("periodic", gain=0.3, frequency=0.7)


def drive(time):
    return 0.3 * np.sin(0.7 * time)


def error_after(simulation, end, rates):
    """The largest error of any variable, as a share of that variable's size or of 1."""
    expected = paper.solve(rates, state(simulation), end)
    run_to(simulation, end)
    return np.max(np.abs(state(simulation) - expected) / np.maximum(np.abs(expected), 1))


def natural_frequencies(simulation):
    return 2 * np.arctan2(values(simulation, "sin"), values(simulation, "cos")) / simulation.scenario["dt"]


@pytest.mark.parametrize(("size", "temperature"), [(1, 8.0), (5, 8.0), (5, 14.0)])
def test_huber_braun(size, temperature):
    cells = model("huber-braun", temperature=temperature)
    simulation = simulate(cells, network("all-to-all", size=size, coupling=0.05), DRIVE, dt=0.01)
    place(simulation, V=np.linspace(-30, -70, size), a_sd=0.45, a_sa=0.2)  # the first neuron spikes at once
    weights = 0.05 * paper.all_to_all(size)
    assert error_after(simulation, 40, lambda t, s: paper.huber_braun(s, weights, drive(t), temperature)) < 1e-6
    assert values(simulation, "r").max() > 0.01


def test_huber_braun_inputs_add_up_on_a_graph():
    wiring = network("small-world", size=7, shortcuts=0.0, coupling=0.02)
    simulation = simulate(model("huber-braun"), wiring, dt=0.01)
    place(simulation, V=np.linspace(-30, -70, 7), a_sd=0.45, a_sa=0.2)
    weights = 0.02 * sum(np.roll(np.eye(7), k, axis=1) for k in (-2, -1, 1, 2))
    assert error_after(simulation, 40, lambda t, s: paper.huber_braun(s, weights, 0)) < 1e-6


@pytest.mark.parametrize(("size", "form"), [(1, "linear"), (5, "linear"), (5, "future"), (5, "nonlinear")])
def test_hindmarsh_rose(size, form):
    wiring = network("all-to-all", size=size, coupling=0.2)
    simulation = simulate(model("hindmarsh-rose", form=form), wiring, DRIVE, dt=0.002)
    weights, bias = 0.2 * paper.all_to_all(size), values(simulation, "bias")
    assert error_after(simulation, 20, lambda t, s: paper.hindmarsh_rose(s, weights, drive(t), bias, form)) < 1e-6


@pytest.mark.parametrize(("size", "inhibitory"), [(1, 0.0), (5, 0.0), (5, 0.4)])
def test_fitzhugh_nagumo(size, inhibitory):
    cells = model("fitzhugh-nagumo", inhibitory=inhibitory)
    simulation = simulate(cells, network("all-to-all", size=size, coupling=0.2), DRIVE, dt=0.01)
    weights, bias = 0.2 * paper.all_to_all(size), values(simulation, "bias")
    reversal = np.array([2.8, 2.8, 2.8, -2.8, -2.8]) if inhibitory else 2.8
    assert error_after(simulation, 40, lambda t, s: paper.fitzhugh_nagumo(s, weights, drive(t), bias, reversal)) < 1e-6


@pytest.mark.parametrize("size", [1, 5])
def test_hodgkin_huxley(size):
    simulation = simulate(model("hodgkin-huxley"), network("all-to-all", size=size, coupling=0.2), DRIVE, dt=0.002)
    weights, bias = 0.2 * paper.all_to_all(size), values(simulation, "bias")
    assert error_after(simulation, 15, lambda t, s: paper.hodgkin_huxley(s, weights, drive(t), bias)) < 1e-5


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-7), ("single", 1e-4)])
def test_hodgkin_huxley_at_and_near_its_zero_over_zero_points(precision, tolerance):
    offsets = np.array([0, 1e-12, 1e-6, 1e-3, 0.49, 0.51, 4.9, 5.1])  # the series ends at 0.5 mV, or at 5 in single
    v = np.concatenate([middle + sign * offsets for middle in (10, 25) for sign in (1, -1)])
    wiring = network("all-to-all", size=len(v), coupling=0.0)
    simulation = simulate(model("hodgkin-huxley"), wiring, dt=0.001, precision=precision)
    place(simulation, v=v, m=0.0, n=0.0)  # a closed gate then opens at the rate alpha alone
    bias = values(simulation, "bias")
    expected = paper.solve(lambda t, s: paper.hodgkin_huxley(s, np.zeros((32, 32)), 0, bias), state(simulation), 0.001)
    simulation.advance(1)
    np.testing.assert_allclose(state(simulation), expected, rtol=tolerance)


@pytest.mark.parametrize(("size", "form"), [(1, "both"), (7, "both"), (1, "real"), (7, "real")])
def test_landau_stuart(size, form):
    wiring = network("all-to-all", size=size, coupling=0.5)
    simulation = simulate(model("landau-stuart", form=form), wiring, DRIVE, dt=0.01)
    weights, omega = np.full((size, size), 0.5 / size), natural_frequencies(simulation)
    assert error_after(simulation, 20, lambda t, s: paper.landau_stuart(s, weights, drive(t), omega, form)) < 1e-6


@pytest.mark.parametrize("size", [1, 9])
def test_kuramoto(size):
    wiring = network("ring", size=size, decay=0.4, coupling=0.5) if size > 1 else network("all-to-all", size=1)
    simulation = simulate(model("kuramoto"), wiring, DRIVE, dt=0.01)
    weights, omega = 0.5 * paper.ring(size, 0.4) if size > 1 else 0.0, natural_frequencies(simulation)
    x, y = state(simulation)
    theta = paper.solve(lambda t, s: paper.kuramoto(s, weights, drive(t), omega), np.arctan2(y, x), 20)
    run_to(simulation, 20)
    np.testing.assert_allclose(state(simulation), [np.cos(theta), np.sin(theta)], atol=1e-6)


def test_frequencies_are_the_lorentzians_quantiles():
    simulation = simulate(model("landau-stuart", frequency=2.0, spread=0.1), network("all-to-all", size=200))
    shares = 0.5 + np.arctan((np.sort(natural_frequencies(simulation)) - 2) / 0.1) / np.pi
    np.testing.assert_allclose(shares, (np.arange(200) + 0.5) / 200, atol=1e-9)


def test_a_rotation_far_too_fast_for_the_step_stays_on_its_circle():
    cells = model("landau-stuart", frequency=20.0, spread=10.0)
    simulation = simulate(cells, network("all-to-all", size=100, coupling=0.0), dt=0.2)
    simulation.advance(500)
    np.testing.assert_allclose(np.hypot(*state(simulation)), 1, atol=1e-9)


@pytest.mark.parametrize(("size", "form"), [(1, "linear"), (9, "linear"), (9, "future"), (9, "nonlinear")])
def test_rulkov(size, form):
    """The map is chaotic, so each step starts from the engine's own state."""
    simulation = simulate(model("rulkov", form=form), network("all-to-all", size=size, coupling=0.1), DRIVE)
    weights, alpha = 0.1 * paper.all_to_all(size), values(simulation, "alpha")
    assert alpha.min() >= 4.1 and alpha.max() <= 4.3
    for step in range(300):
        expected = paper.rulkov(state(simulation), weights, drive(step), alpha, form)
        simulation.advance(1)
        assert np.abs(state(simulation) - expected).max() < 1e-9


def test_a_chemical_rulkov_map_without_single_links_gets_the_expected_mix():
    simulation = simulate(model("rulkov", form="chemical"), network("all-to-all", size=9, coupling=0.1))
    x, y = state(simulation)
    open_share = paper.all_to_all(9) @ (x >= -1)
    synaptic = 0.1 * open_share * (0.75 * (1 - x) + 0.25 * (-0.5 - x))
    simulation.advance(1)
    np.testing.assert_allclose(values(simulation, "x"), values(simulation, "alpha") / (1 + x**2) + y + synaptic)


@pytest.mark.parametrize(
    "kind", ["huber-braun", "hindmarsh-rose", "fitzhugh-nagumo", "hodgkin-huxley", "landau-stuart"]
)
def test_single_precision_follows_double(kind):
    fields = [
        simulate(model(kind), network("all-to-all", size=40), precision=precision).advance(100)["mean_field"]
        for precision in ("double", "single")
    ]
    assert 0 < np.abs(fields[0] - fields[1]).max() < 1e-4 * np.abs(fields[0]).max()
