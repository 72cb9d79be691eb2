"""Events, and the settled and causal order parameters that come from them."""

import numpy as np
import pytest
from physics_lab import THREE_REGIONS, control, links_of, model, network, place, run_to, simulate, values
from scipy.signal import find_peaks

from engine.scenario.reading import load
from engine.simulation.recording import measures
from engine.simulation.simulation import Simulation

TABLE = np.pi / 2048  # the largest error of a phase that is looked up


def watched(simulation, variable, steps):
    """One variable after each step, as [neuron, step]."""
    path = [values(simulation, variable)]
    for _ in range(steps):
        simulation.advance(1)
        path.append(values(simulation, variable))
    return np.array(path).T


def noted(simulation):
    return [row[row >= 0] for row in np.sort(simulation._machine.recorded.meter.raster)]


def phasors(events, steps):
    """Batista et al. (2013), Eq. 16, as [neuron, time]."""
    turns = [np.interp(steps, each, np.arange(len(each)), left=np.nan, right=np.nan) for each in events]
    return np.exp(2j * np.pi * np.array(turns))


@pytest.mark.parametrize(
    ("kind", "variable", "sign", "prominence", "steps"),
    [
        ("rulkov", "y", 1, 0.04, 1500),
        ("huber-braun", "a_sa", -1, 0.04, 16000),
        ("fitzhugh-nagumo", "v", 1, 1, 500),
        ("hodgkin-huxley", "v", 1, 30, 1200),
    ],
)
def test_events_are_the_prominent_extrema(kind, variable, sign, prominence, steps):
    simulation = simulate(model(kind), network("all-to-all", size=4))
    path = watched(simulation, variable, steps)
    for signal, events in zip(sign * path, noted(simulation), strict=True):
        peaks = find_peaks(signal, prominence=prominence)[0]
        low, high = 0.2 * steps, 0.9 * steps  # away from the start's transient and the unconfirmed end
        inside = [list(each[(each > low) & (each < high)]) for each in (events, peaks)]
        assert inside[0] == inside[1] != []


def test_a_hindmarsh_rose_burst_starts_just_before_the_first_rise_after_a_quiet_time():
    simulation = simulate(model("hindmarsh-rose"), network("all-to-all", size=4), dt=0.1)
    for x, events in zip(watched(simulation, "x", 12000), noted(simulation), strict=True):
        rises = np.flatnonzero((x[1:] > 0) & (x[:-1] <= 0)) + 1
        onsets = rises[np.diff(rises, prepend=0) > 600]
        onsets = onsets[(onsets > 3000) & (onsets < 11000)]
        places = np.searchsorted(events, onsets) - 1
        assert len(onsets) > 3 and (np.diff(places) == 1).all() and (onsets - events[places] < 200).all()


def test_settled_and_regional_order_from_events():
    wiring = network("clustered", region_size=30, coupling=0.03)
    simulation = simulate(model("rulkov"), wiring, graph=links_of(THREE_REGIONS))
    trace = simulation.advance(8000).between(1500, 8000)
    each = phasors(noted(simulation), trace.order_time)
    assert len(trace.order) > 200 and (trace.active == 1).all()
    np.testing.assert_allclose(trace.order, abs(each.mean(axis=0)), atol=TABLE)
    np.testing.assert_allclose(trace.regional.T, abs(each.reshape(3, 30, -1).mean(axis=1)), atol=TABLE)


def test_order_of_rotors_comes_from_angles_alone():
    simulation = simulate(model("landau-stuart"), network("all-to-all", size=37))
    rng = np.random.default_rng(0)
    phase, radius = rng.normal(1, 0.8, 37), rng.uniform(0.2, 2, 37)
    place(simulation, x=radius * np.cos(phase), y=radius * np.sin(phase))
    assert simulation.advance(1).order[0] == pytest.approx(abs(np.exp(1j * phase).mean()), abs=1e-6)


@pytest.mark.parametrize("lag", [0.0, 0.25, 0.5])
def test_two_groups_at_a_known_lag(lag):
    cells = model("fitzhugh-nagumo", spread=0.0)
    cycle = {}
    for name in "vw":
        single = simulate(cells, network("all-to-all", size=1), dt=0.05)
        cycle[name] = watched(single, name, 1300)[0]
    period = np.diff(find_peaks(cycle["v"], prominence=1)[0]).mean()
    simulation = simulate(cells, network("all-to-all", size=10, coupling=0.0), dt=0.05)
    place(simulation, **{name: np.repeat(path[[0, round(lag * period)]], 5) for name, path in cycle.items()})
    trace = run_to(simulation, 400).between(200, 400)
    np.testing.assert_allclose(trace.order, abs(np.cos(np.pi * lag)), atol=0.02)
    np.testing.assert_allclose(trace["causal_order"], abs(np.cos(np.pi * lag)), atol=0.02)


def silenced(share):
    hold = control("direct", gain=-0.01, delay=1.0, baseline=-200.0, target="share", share=share)  # about -2
    simulation = simulate(
        model("fitzhugh-nagumo", spread=0.0), network("all-to-all", size=40, coupling=0.0), events={100: hold}
    )
    place(simulation, v=0.0, w=0.0)
    return run_to(simulation, 500).between(250, 500)


def test_silent_neurons_neither_hold_order_back_nor_lower_it():
    trace = silenced(0.25)
    assert trace.order_time[-1] > 470
    np.testing.assert_allclose(trace.active, 0.75)
    np.testing.assert_allclose(trace.order, 1, atol=1e-6)
    np.testing.assert_allclose(trace["causal_order"], 1, atol=0.02)


def test_order_is_unknown_when_all_are_silent():
    trace = silenced(1.0)
    assert len(trace.order) > 100 and not trace.active.any()
    assert np.isnan(trace.order).all() and np.isnan(trace["causal_order"]).all()


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("preset", ["viana-differential", "ratas-fhn", "ratas-hh", "reis-switch"])
def test_causal_order_in_steady_states(preset, controlled):
    scenario = load(preset)
    end = scenario["duration"] if controlled else scenario.first_control()[0]
    trace = run_to(Simulation(scenario), end).between(0.8 * end, end)
    assert np.sqrt(measures.mean((trace["causal_order"] - trace.at_rows(trace.order)) ** 2)) < 0.05
