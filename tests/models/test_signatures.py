"""What the four controllers beyond the papers are known to do."""

import numpy as np
import pytest
from physics_lab import control, model, network, run_to, scenario, simulate, state

from engine.simulation.runs.run import run


def test_strong_high_frequency_pulses_stop_the_spiking():
    """Averaging turns f(v) into (1 - <a^2>) v - v^3/3, where a is the fast swing: no spikes once <a^2> nears 1."""

    def slow_swing(gain):
        pulses = control("pulses", gain=gain, frequency=2 * np.pi / 0.4, width=0.2, ratio=1.0)
        cells = (model("fitzhugh-nagumo"), network("all-to-all", size=1))
        field = run_to(simulate(*cells, pulses, dt=0.01, sample=0.01), 200).between(120, 200)["mean_field"]
        return np.ptp(field.reshape(-1, 40).mean(axis=1))

    assert slow_swing(2.0) > 3  # <a^2> = (0.2 gain)^2 / 12 = 0.013
    assert slow_swing(17.0) < 0.1  # 0.96


@pytest.mark.parametrize("contacts", [2, 4])
def test_coordinated_reset_forms_a_cluster_for_each_contact(contacts):
    cells = (model("kuramoto", frequency=np.pi / 2, spread=0.005), network("all-to-all", size=200, coupling=0.1))
    reset = control("reset", gain=2.0, period=4.0, contacts=contacts, on_cycles=1, off_cycles=0, charge_balanced=True)
    simulation = simulate(*cells, events={200: reset})
    trace = run_to(simulation, 300)
    centres = (np.array([1, 1j]) @ state(simulation)).reshape(contacts, -1).mean(axis=1)
    assert trace.between(180, 200).order.mean() > 0.9 and abs(centres).min() > 0.9
    assert trace.between(260, 300).order.mean() < 0.3


def test_phase_locked_pulses_suppress_at_one_phase_and_enhance_at_the_opposite():
    """A kick along +x gathers phases at the field's peak and scatters them at its trough."""

    def suppression(phase):
        cells = (model("kuramoto", frequency=np.pi / 2, spread=0.1), network("all-to-all", size=300, coupling=0.3))
        pulse = control("phase_locked", gain=0.5, phase=phase, period=4.0, width=0.8, ratio=2.0, floor=0.02)
        return run(scenario(*cells, events={100: pulse}, duration=250.0)).summary()["suppression"]

    early = 0.4 * np.pi / 2  # centres the first phase of the pulse
    assert suppression(np.pi - early) > 2
    assert suppression(-early) < 0.9


def test_nonlinear_feedback_lowers_order_as_the_root_of_its_gain_and_the_current_fades():
    """With K_f Z^2 conj(Z(t - T/2)) the coupling becomes K - K_f r^2, so r^2 tends to (K - 2 Delta) / (K + K_f)."""
    cells = (model("landau-stuart", frequency=np.pi, spread=0.05), network("all-to-all", size=1000, coupling=0.2))
    found = []
    for gain in (1.0, 4.0):
        feedback = control("nonlinear", gain=gain, delay=1.0, period=2.0, scale=1.0)
        summary = run(scenario(*cells, events={100: feedback}, duration=300.0)).summary()
        assert summary["order"] == pytest.approx(np.sqrt(0.1 / (0.2 + gain)), rel=0.15)
        found.append(summary["energy"])
    assert found[1] < found[0] / 2
