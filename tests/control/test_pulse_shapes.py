"""The gap between a pulse's phases, the spread of its strength, and trains of pulses."""

import numpy as np
import pytest
from physics_lab import control, map_steps, model, network, scenario, simulate

from engine.support.errors import InputError

MAPS = model("rulkov") | network("all-to-all", size=10, coupling=0.0)


def currents(settings, steps, **top):
    """What each neuron gets, as [step, neuron]."""
    _, added = map_steps(simulate(MAPS, settings, **top), steps)
    return added


def test_a_gap_lies_between_the_phases_and_keeps_the_balance():
    pulses = control("pulses", gain=0.2, frequency=2 * np.pi / 10, width=2.0, ratio=2.0, gap=3.0)
    assert currents(pulses, 20)[:, 0] == pytest.approx([0.2, 0.2, 0, 0, 0, -0.1, -0.1, -0.1, -0.1, 0] * 2, abs=1e-12)


def test_a_spread_gives_each_neuron_its_own_strength_in_an_order_that_the_seed_draws():
    pulses = control("pulses", gain=0.1, frequency=0.5, width=1.0, strength_spread=0.5)
    first, second = (currents(pulses, 1, seed=seed)[0] for seed in (1, 2))
    assert np.sort(first) == pytest.approx(np.linspace(0.055, 0.145, 10)) == np.sort(second)
    assert not np.allclose(first, second)


@pytest.mark.parametrize(("frequency", "onsets"), [(0.0, [0, 4, 8]), (2 * np.pi / 3, [0, 3, 6])])
def test_each_contact_gives_a_train_in_its_turn(frequency, onsets):
    train = control("reset", gain=0.1, period=24.0, contacts=2, width=1.0, ratio=1.0, pulses=3, frequency=frequency)
    received = currents(train, 48).round(9)
    for neuron, turn in ((0, 0), (9, 12)):
        expected = np.add.outer([turn, turn + 24], onsets).ravel()
        assert list(np.flatnonzero(received[:, neuron] == 0.1)) == list(expected)
        assert list(np.flatnonzero(received[:, neuron] == -0.1)) == list(expected + 1)


def test_a_train_that_overruns_its_turn_is_refused():
    train = control("reset", period=24.0, contacts=2, width=1.0, ratio=1.0, pulses=5, frequency=2 * np.pi / 3)
    with pytest.raises(InputError, match=r"control\.reset\.pulses = 5 do not fit .* The most is 4"):
        scenario(MAPS, train)


def test_phase_locked_pulses_keep_their_least_distance():
    rotors = model("kuramoto", frequency=np.pi / 2, spread=0.01) | network("all-to-all", size=100, coupling=0.5)

    def gaps(refractory):
        pulses = control("phase_locked", gain=0.01, period=4.0, width=0.2, charge_balanced=False, refractory=refractory)
        trace = simulate(rotors, pulses, dt=0.05, sample=0.05).advance(2000).between(50, 100)
        assert trace["control"].min() == 0
        return np.diff(trace.time[1:][np.diff(trace["control"]) > 0.005])

    assert gaps(3.0) == pytest.approx(4, abs=0.1) and gaps(5.0) == pytest.approx(8, abs=0.1)
