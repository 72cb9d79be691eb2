"""Order along the links, on uncoupled oscillators that keep the phase differences with which they were placed."""

import numpy as np
import pytest
from physics_equations import ring
from physics_lab import control, links_of, model, network, place, random_matrix, run_to, simulate
from pytest import approx

from engine.loop import meter
from engine.simulation.judging.observers.local_order import LocalOrder
from engine.simulation.recording.trace import join


def frozen(links, angles, graph=None):
    simulation = simulate(model("kuramoto", spread=0.0), links, {"network.coupling": 0.0}, graph=graph)
    place(simulation, x=np.cos(angles), y=np.sin(angles))
    return join([run_to(simulation, time) for time in (13, 20, 48)])


def known(series):
    values = series[np.isfinite(series)]
    assert len(values) >= 4
    assert set(np.diff(np.flatnonzero(np.isfinite(series)))) == {47}  # About three periods lie between two maps.
    return values


def mean_cosine(weights, angles):
    return (weights * np.cos(np.subtract.outer(angles, angles))).sum() / weights.sum()


def scattered(size):
    return np.random.default_rng(3).normal(0, 0.8, size)


@pytest.mark.parametrize("turns", [1, -2])
def test_a_noisy_wave_on_a_ring(turns):
    places = np.arange(30) / 30
    angles = 2 * np.pi * turns * places + scattered(30)
    trace = frozen(network("ring", size=30, decay=0.5), angles)
    assert known(trace.agreement) == approx(mean_cosine(ring(30, 0.5), angles), abs=1e-3)
    assert known(trace.wave) == approx(abs(np.exp(1j * scattered(30)).mean()), abs=1e-3)


def test_a_slanted_wave_on_a_lattice():
    rows, columns = np.divmod(np.arange(36), 6)
    trace = frozen(network("lattice", side=6), 2 * np.pi * (rows + 2 * columns) / 6)
    assert known(trace.wave) == approx(1, abs=1e-3)


def test_weighted_links_that_lie_along_no_axis():
    weights = random_matrix(30, 0.3)
    trace = frozen(network("graph", normalise=False), scattered(30), links_of(weights))
    assert known(trace.agreement) == approx(mean_cosine(weights, scattered(30)), abs=1e-3)
    assert np.isnan(trace.wave).all()


def test_many_links_are_examined_in_turns_that_together_cover_them_all():
    """10 100 links need two turns."""
    weights = 1 - np.eye(101)
    turns = known(frozen(network("graph"), scattered(101), links_of(weights)).agreement)
    assert abs(turns[0] - turns[1]) > 0
    assert (turns[:-1] + turns[1:]) / 2 == approx(mean_cosine(weights, scattered(101)), abs=3e-4)


@pytest.mark.parametrize("kind", ["ring", "small-world"])
def test_a_link_counts_only_if_both_of_its_neurons_are_active(kind):
    """A current silences 8 of 40 identical neurons, which are uncoupled and start alike."""
    hold = control("direct", gain=-0.01, delay=1.0, baseline=-200.0, target="sites", sites=list(range(8)))
    simulation = simulate(model("fitzhugh-nagumo", spread=0.0), network(kind, size=40, coupling=0.0), hold)
    place(simulation, v=-1.0, w=0.0)
    trace = run_to(simulation, 500).between(150, 500)
    assert trace.active == approx(0.8)
    assert known(trace.agreement) == approx(1, abs=1e-3)


def test_synchrony_is_no_wave():
    trace = frozen(network("ring", size=30, decay=0.5), np.ones(30))
    assert known(trace.wave) == approx(0, abs=1e-6)
    assert known(trace.agreement) == approx(1)


def test_a_map_counts_if_it_holds_nine_tenths_of_the_active_neurons():
    simulation = simulate(model("kuramoto"), network("ring", size=40, decay=0.5))
    observer = next(each for each in simulation._machine.observers[""] if isinstance(each, LocalOrder))
    in_step = np.where(np.arange(40) < np.array([[40], [36], [35], [20]]), 0, meter.NO_PHASE)
    rows = np.zeros((4, meter.REGIONS))
    rows[:, meter.ACTIVE] = [1, 1, 1, 0.5]
    observer._fill_in(rows, in_step, 0)
    np.testing.assert_allclose(rows[:, meter.AGREEMENT], [1, 1, np.nan, 1])
    assert np.isnan(rows[:, meter.WAVE]).tolist() == [False, False, True, False]
