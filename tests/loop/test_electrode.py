"""The faults of a real electrode."""

import numpy as np
import pytest
from physics_lab import control, delayed, model, network, run_to, scenario, simulate, state, table

from engine.simulation.runs.run import run

MAPS = (model("rulkov"), network("all-to-all", size=20, coupling=0.1))
DIRECT = control("direct", gain=-0.1, delay=5)


def electrode(**values):
    return table("electrode", **values)


@pytest.mark.parametrize("dt", [0.1, 0.0125])
def test_neuron_noise_diffuses_phases_at_a_rate_that_ignores_the_step(dt):
    """A force sigma xi along x turns a phase by -sigma xi sin(theta), so its variance grows by sigma^2 t / 2."""
    cells = (model("kuramoto", frequency=np.pi, spread=0.0), network("all-to-all", size=4000, coupling=0.0))
    simulation = simulate(*cells, electrode(neuron_noise=0.1), dt=dt)
    before = np.array([1, 1j]) @ state(simulation)
    trace = run_to(simulation, 4)
    drift = np.angle(np.array([1, 1j]) @ state(simulation) / before)
    assert drift.var() == pytest.approx(0.1**2 * 4 / 2, rel=4 * np.sqrt(2 / 4000))
    assert not trace["energy"].any()


@pytest.mark.parametrize("dt", [0.25, 0.05])
def test_measurement_noise_is_white_with_a_strength_that_ignores_the_step(dt):
    cells = (model("fitzhugh-nagumo"), network("all-to-all", size=2))
    settings = control("direct", gain=0.01, delay=0.0)
    trace = run_to(simulate(*cells, settings, electrode(noise=0.3), dt=dt, sample=dt), 4000)
    integrals = (trace["control"] / 0.01 - trace["mean_field"]).reshape(4000, -1).sum(axis=1) * dt
    assert integrals.var() == pytest.approx(0.3**2, rel=4 * np.sqrt(2 / 4000))
    assert abs(integrals.mean()) < 4 * 0.3 / np.sqrt(4000)
    assert abs(np.corrcoef(integrals[1:], integrals[:-1])[0, 1]) < 4 / np.sqrt(4000)


def test_latency_ages_the_present_and_the_past_alike():
    trace = simulate(*MAPS, control("differential", gain=0.05, delay=20), electrode(latency=7.0)).advance(200)
    field = trace["mean_field"]
    np.testing.assert_allclose(trace["control"], 0.05 * (delayed(field, 27) - delayed(field, 7)), atol=1e-14)


def test_the_limit_clips_the_sum_of_the_currents():
    both = DIRECT | control("periodic", gain=0.2, frequency=0.1)
    trace = simulate(*MAPS, both, electrode(limit=0.08)).advance(500)
    wanted = -0.1 * delayed(trace["mean_field"], 5) + 0.2 * np.sin(0.1 * trace.time)
    np.testing.assert_allclose(trace["control"], np.clip(wanted, -0.08, 0.08), atol=1e-14)
    assert (trace["control"].min(), trace["control"].max()) == pytest.approx((-0.08, 0.08))


def test_the_artefact_is_the_current_of_the_step_before():
    trace = simulate(*MAPS, DIRECT, electrode(artefact=3.0)).advance(200)
    measured = trace["mean_field"] + 3 * np.concatenate([[0], trace["control"][:-1]])
    np.testing.assert_allclose(trace["control"], -0.1 * delayed(measured, 5), atol=1e-14)


def test_an_artefact_defeats_continuous_feedback_and_not_act_and_wait():
    """The reason for the method of Ratas and Pyragas (2014)."""

    def suppression(settings, artefact):
        cells = (model("fitzhugh-nagumo"), network("all-to-all", size=200, coupling=0.05))
        faults = electrode(artefact=artefact, limit=0.5)
        return run(scenario(*cells, faults, events={800: settings}, duration=1800.0)).summary()["suppression"]

    continuous, gated = control("direct", gain=-0.1, delay=18.5), control("act_and_wait", gain=0.2, delay=18.5)
    assert suppression(continuous, 0.0) > 5 and suppression(continuous, 100.0) < 2
    assert suppression(gated, 0.0) > 5 and suppression(gated, 100.0) > 5
