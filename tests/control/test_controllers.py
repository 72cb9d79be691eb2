"""Each controller's current against its equation."""

import numpy as np
import physics_equations as paper
import pytest
from physics_lab import THREE_REGIONS, control, delayed, links_of, map_steps, model, network, simulate
from scipy.interpolate import CubicSpline

MAPS = (model("rulkov"), network("all-to-all", size=20, coupling=0.1))
SPIKING = (model("fitzhugh-nagumo"), network("all-to-all", size=20, coupling=0.05))
PLANAR = (model("landau-stuart", frequency=2.0), network("all-to-all", size=20, coupling=0.5))
UNCOUPLED_REGIONS = (model("rulkov"), network("clustered", region_size=20, coupling=0.0))


def close(found, expected, tolerance=1e-12):
    assert np.abs(expected).max() > 100 * tolerance
    np.testing.assert_allclose(found, expected, atol=tolerance, rtol=0)


def in_regions(*tables):
    return simulate(*UNCOUPLED_REGIONS, *tables, graph=links_of(THREE_REGIONS))


def test_periodic():
    trace = simulate(*SPIKING, events={10: control("periodic", gain=0.2, frequency=0.9)}).advance(400)
    close(trace["control"], 0.2 * np.sin(0.9 * trace.time) * (trace.time >= 10))


@pytest.mark.parametrize("delay", [1, 37])
def test_differential(delay):
    trace = simulate(*MAPS, control("differential", gain=0.05, delay=delay)).advance(300)
    close(trace["control"], 0.05 * (delayed(trace["mean_field"], delay) - trace["mean_field"]))


@pytest.mark.parametrize("delay", [0, 37])
def test_direct(delay):
    trace = simulate(*MAPS, control("direct", gain=-0.05, delay=delay, baseline=-1.0)).advance(300)
    close(trace["control"], -0.05 * (delayed(trace["mean_field"], delay) + 1))


@pytest.mark.parametrize("delay", [0.02, 0.07, 3.33])
def test_a_delay_off_the_grid_is_interpolated(delay):
    trace = simulate(*SPIKING, control("direct", gain=0.1, delay=delay), dt=0.05, sample=0.05).advance(600)
    field = CubicSpline(trace.time, trace["mean_field"])
    close(trace["control"][100:], 0.1 * field(trace.time[100:] - delay), 1e-6)


def test_currents_add_up():
    both = control("periodic", gain=0.02, frequency=0.1) | control("direct", gain=-0.05, delay=3)
    trace = simulate(*MAPS, both).advance(100)
    close(trace["control"], 0.02 * np.sin(0.1 * trace.time) - 0.05 * delayed(trace["mean_field"], 3))


def test_switch_on_and_a_raised_delay_read_real_history():
    simulation = simulate(*MAPS, events={500: control("direct", gain=0.05, delay=300)})
    early = simulation.advance(3000)
    simulation.set({"control.direct.delay": 2900})
    late = simulation.advance(200)
    close(early["control"][500:], 0.05 * early["mean_field"][200:-300])
    close(late["control"], 0.05 * early["mean_field"][100:300])


@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("wait", [0, 45])
def test_act_and_wait(wait, balanced):
    """Ratas and Pyragas (2014), Eqs. 3, 25, 29 and 30. The clock starts with a wait at switch-on."""
    settings = control("act_and_wait", gain=0.05, delay=30, wait=wait, charge_balanced=balanced)
    trace = simulate(*MAPS, events={17: settings}).advance(400)
    expected = np.zeros(500)
    for start in range(17 + (wait or 30), 400, 30 + (wait or 30)):
        recording = trace["mean_field"][start - 30 : start]
        expected[start : start + 30] = -0.05 * (recording - balanced * recording.mean())
    close(trace["control"], expected[:400])


def test_act_and_wait_on_differential_equations():
    trace = simulate(*SPIKING, control("act_and_wait", gain=0.2, delay=18.5)).advance(600)
    acts = np.sin(np.pi * (trace.time + 0.01) / 18.5) < 0  # Eq. 4
    close(trace["control"], -0.2 * acts * delayed(trace["mean_field"], 74))


@pytest.mark.parametrize("latency", [0.0, 0.6])
@pytest.mark.parametrize("method", ["rk4", "rk4-held"])
@pytest.mark.parametrize(
    ("delay", "wait"), [(18.5, 0.0), (9.0, 14.0), (9.1, 0.0), (7.33, 11.2), (0.5, 0.0), (0.3, 0.0)]
)
def test_each_balanced_act_carries_no_charge(delay, wait, method, latency):
    settings = control("act_and_wait", gain=0.2, delay=delay, wait=wait, charge_balanced=True)
    trace = simulate(*SPIKING, settings, {"electrode.latency": latency}, method=method).advance(1000)
    waits = (trace.time + 0.125) % (delay + (wait or delay)) < (wait or delay)
    assert trace["peak"].max() > 1e-4
    assert np.abs(np.cumsum(trace["charge"])[waits]).max() < 1e-12


@pytest.mark.parametrize("delay", [0.425, 1.0125, 9.075])
def test_balance_holds_when_acts_end_in_the_middle_of_a_step(delay):
    settings = control("act_and_wait", gain=0.2, delay=delay, charge_balanced=True)
    trace = simulate(*SPIKING, settings, dt=0.05, sample=0.05).advance(4000)
    waits = trace["flowing"] == 0
    assert waits.mean() == pytest.approx(0.5, abs=0.05 / (2 * delay))  # to a step in each cycle
    assert np.abs(np.cumsum(trace["charge"])[waits]).max() < 1e-12


def test_act_and_wait_without_delay_is_proportional_feedback():
    """Appendix B: half the gain remains, and nothing does if the charge is balanced."""
    trace = simulate(*SPIKING, control("act_and_wait", gain=0.2, delay=0.0)).advance(200)
    close(trace["control"], -0.1 * trace["mean_field"])
    balanced = control("act_and_wait", gain=0.2, delay=0.0, charge_balanced=True)
    assert not simulate(*SPIKING, balanced).advance(200)["peak"].any()


def test_short_delays_approach_that_limit():
    def field(delay):
        settings = control("act_and_wait", gain=0.2, delay=delay)
        return simulate(*SPIKING, settings, dt=0.005, sample=0.25).advance(4000)["mean_field"]

    far, near = (np.abs(field(delay) - field(0.0)).max() for delay in (0.04, 0.01))
    assert far / near == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize("phase", [0.0, 0.7])
def test_the_complex_gain(phase):
    """With both variables P = |P| exp(i Omega tau). The method holds the current, so energy shows its size."""
    settings = control("act_and_wait", gain=2.0, delay=0.4, phase=phase)
    trace = simulate(*PLANAR, settings, method="rk4-held").advance(200)
    field, acts = trace["mean_field"] + 1j * trace["second"], np.arange(200) % 16 >= 8
    expected = -2 * np.exp(1j * (2.0 * 0.4 + phase)) * acts * delayed(field, 8)
    close(trace["control"], expected.real)
    close(trace["energy"], abs(expected) ** 2)


@pytest.mark.parametrize("boost", [0.0, 0.09])
@pytest.mark.parametrize("window", [1, 5])
def test_switch(window, boost):
    """Reis et al. (2021), Eqs. 7, 8 and 15: by region, with the variance of the step before."""
    x, current = map_steps(in_regions(control("switch", gain=0.03, window=window, boost=boost)), 400)
    regions = x.reshape(400, 3, 20)
    field = np.mean([delayed(regions.mean(axis=2), age) for age in range(window)], axis=0)
    pull = np.where((delayed(regions.var(axis=2), 1) < 1) & (boost > 0), boost, 0.03)
    close(current[1:], np.repeat(-pull * (field >= -1), 20, axis=1)[1:])
    assert set(np.round(-current, 9).ravel()) == {0, 0.03, boost}


def test_a_regional_field():
    x, current = map_steps(in_regions(control("differential", gain=0.05, delay=9, field="regional")), 60)
    field = np.repeat(x.reshape(60, 3, 20).mean(axis=2), 20, axis=1)
    close(current, 0.05 * (delayed(field, 9) - field))


def test_a_local_field():
    """Viana et al. (2012), Eqs. 48 and 50."""
    settings = control("differential", gain=0.05, delay=9, field="local")
    x, added = map_steps(simulate(model("rulkov"), network("ring", size=21, decay=0.5, coupling=0.1), settings), 60)
    field = x @ paper.ring(21, 0.5).T
    close(added, 0.1 * field + 0.05 * delayed(field, 9) - 0.05 * field)


def reached(**targeting):
    simulation = in_regions(control("periodic", gain=0.1, frequency=1.0, **targeting))
    current = map_steps(simulation, 2)[1][1]
    flags = np.abs(current) > 1e-9
    close(current, flags * 0.1 * np.sin(1))
    return flags, simulation


def test_listed_targets():
    assert reached(target="all")[0].all()
    assert list(np.flatnonzero(reached(target="sites", sites=[0, 20, 59])[0])) == [0, 20, 59]
    assert list(np.flatnonzero(reached(target="regions", sites=[1])[0])) == list(range(20, 40))


def test_a_neuron_that_is_no_longer_reached_gets_nothing():
    """The sites lie in different blocks of neurons. Noise reaches every neuron until it is switched off."""
    uncoupled = (model("rulkov"), network("all-to-all", size=5000, coupling=0.0))
    drive = control("periodic", gain=0.1, frequency=0.3, target="sites", sites=[3, 4500])
    events = {2: {"electrode.neuron_noise": 0.0}, 4: {"control.periodic.sites": [2047, 2048]}}
    _, added = map_steps(simulate(*uncoupled, drive, {"electrode.neuron_noise": 0.01}, events=events), 6)
    expected = np.zeros((6, 5000))
    for step, sites in {2: [3, 4500], 3: [3, 4500], 4: [2047, 2048], 5: [2047, 2048]}.items():
        expected[step, sites] = 0.1 * np.sin(0.3 * step)
    assert (np.abs(added[0]) > 1e-12).all()
    close(added[2:], expected[2:])


def test_shares_of_neurons_and_of_regions():
    fewer, more = (reached(target="share", share=share)[0] for share in (0.25, 0.5))
    assert (fewer.sum(), more.sum()) == (15, 30) and more[fewer].all()
    assert sorted(reached(target="regions", share=0.67)[0].reshape(3, 20).sum(axis=1)) == [0, 20, 20]


def test_hubs_are_each_regions_best_connected():
    flags, simulation = reached(target="hubs", share=0.1)
    graph = simulation._machine.recorded.network
    degree = np.bincount(np.concatenate([graph.source, graph.target]))
    for chosen, links in zip(flags.reshape(3, 20), degree.reshape(3, 20), strict=True):
        assert chosen.sum() == 2 and links[chosen].min() >= links[~chosen].max()


PULSES = {"gain": 0.06, "frequency": 2 * np.pi / 20, "width": 2.0, "ratio": 3.0}


def test_pulses():
    trace = simulate(*MAPS, control("pulses", **PULSES)).advance(200)
    close(trace["control"], np.tile([0.06] * 2 + [-0.02] * 6 + [0] * 12, 10))


def test_a_pulse_keeps_the_gain_that_it_began_with():
    trace = simulate(*MAPS, control("pulses", **PULSES), events={3: {"control.pulses.gain": 0.12}}).advance(40)
    shape = np.array([1] * 2 + [-1 / 3] * 6 + [0] * 12)
    close(trace["control"], np.concatenate([0.06 * shape, 0.12 * shape]))


@pytest.mark.parametrize("balanced", [False, True])
def test_reset(balanced):
    settings = control("reset", gain=0.06, period=12.0, contacts=4, on_cycles=3, off_cycles=2, charge_balanced=balanced)
    current = map_steps(in_regions(settings), 120)[1]
    step, contact = np.arange(120)[:, None], np.arange(60) // 15
    close(current, np.where(step % 12 // 3 == contact, 0.06, -0.02 * balanced) * (step % 60 < 36))


@pytest.mark.parametrize("period", [10.0, 10.5, 13.0])
def test_reset_balances_each_contact_when_turns_end_between_steps(period):
    settings = control("reset", gain=0.06, period=period, contacts=4, on_cycles=3, off_cycles=1, charge_balanced=True)
    current = map_steps(in_regions(settings), round(8 * period))[1]
    assert current.max(axis=0).min() > 0.05
    assert np.abs(current.sum(axis=0)).max() < 1e-12


def test_nonlinear():
    """Popovych, Hauptmann and Tass (2005): K Z(t)^2 conj(Z(t - tau)), a cube of the field's size."""
    settings = control("nonlinear", gain=0.3, delay=1.5, period=3.0, scale=0.5)
    trace = simulate(*PLANAR, settings, method="rk4-held").advance(300)
    field = (trace["mean_field"] + 1j * trace["second"]) / 0.5
    expected = 0.3 * field**2 * delayed(field, 30).conj()
    close(trace["control"], expected.real)
    close(trace["energy"], abs(expected) ** 2, 1e-10)


def test_nonlinear_rebuilds_the_second_variable_from_a_quarter_period():
    cells = (model("landau-stuart", form="real", frequency=np.pi / 2), network("all-to-all", size=1, coupling=0.0))
    trace = simulate(*cells, control("nonlinear", gain=0.1, delay=1.5, period=4.0, scale=1.0)).advance(600)
    x, level = trace["mean_field"], np.zeros(600)
    for step in range(600):  # the running mean remembers three periods of 80 steps
        level[step] = level[step - 1] + (x[step] - level[step - 1]) / min(step + 1, 240)
    now, then = (delayed(x, ago) - level + 1j * (delayed(x, ago + 20) - level) for ago in (0, 30))
    close(trace["control"], 0.1 * (now**2 * then.conj()).real)


@pytest.mark.parametrize("phase", [0.0, 2.0, -1.5])
def test_phase_locked_pulses_land_at_the_chosen_phase(phase):
    cells = (model("landau-stuart", frequency=np.pi / 2), network("all-to-all", size=1, coupling=0.0))
    settings = control("phase_locked", gain=1e-3, phase=phase, period=4.0, width=0.2, ratio=2.0, floor=0.1)
    trace = simulate(*cells, settings).advance(1600).between(20, 80)
    current = trace["control"] / 1e-3
    starts = np.flatnonzero(np.diff(current) > 0.9) + 1
    assert len(starts) == 15
    angles = np.angle((trace["mean_field"] + 1j * trace["second"])[starts] * np.exp(-1j * phase))
    assert np.abs(angles).max() < 0.3  # a twentieth of a cycle
    close(current[starts[0] : starts[1]][:20], [1] * 4 + [-0.5] * 8 + [0] * 8, 1e-9)


def test_phase_locked_is_silent_under_its_floor():
    cells = (model("landau-stuart", frequency=np.pi / 2), network("all-to-all", size=1, coupling=0.0))
    settings = control("phase_locked", gain=1.0, phase=0.0, period=4.0, width=0.2, ratio=2.0, floor=1.5)
    assert not simulate(*cells, settings).advance(800)["peak"].any()
