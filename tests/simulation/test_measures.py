"""The numbers that sum a run up."""

from dataclasses import replace

import numpy as np
import pytest
from physics_lab import control, model, network, run_to, scenario, simulate, values

from engine.simulation.recording import measures
from engine.simulation.runs.run import run

MAPS = (model("rulkov"), network("all-to-all", size=40, coupling=0.1))
FEEDBACK = {2000: control("direct", gain=-0.1, delay=5)}


def test_suppression_compares_the_same_stretch_of_a_separate_free_run():
    summary = run(scenario(*MAPS, events=FEEDBACK, duration=8000.0)).summary()
    free, held = (simulate(*MAPS, events=each).advance(8000) for each in ({}, FEEDBACK))
    spreads = [each["mean_field"][5000:].std() for each in (free, held)]
    assert summary["suppression"] == pytest.approx(spreads[0] / spreads[1], rel=1e-12)
    assert summary["field_sd"] == pytest.approx(spreads[1], rel=1e-12)
    assert summary["order"] == pytest.approx(held.order[held.order_time >= 5000].mean())
    assert summary["order_free"] == pytest.approx(free.order[free.order_time >= 5000].mean())


@pytest.mark.parametrize("sample", [0.25, 2.5])
@pytest.mark.parametrize("share", [1.0, 0.25])
def test_the_cost_of_a_sine_that_is_on_for_half_cycles(share, sample):
    drive = control("periodic", gain=0.3, frequency=np.pi / 10, target="share", share=share)
    cells = (model("fitzhugh-nagumo"), network("all-to-all", size=20))
    gate = {"protocol.kind": "window", "protocol.length": 10.0}
    summary = run(scenario(*cells, drive, gate, duration=200.0, measure_from=100.0, sample=sample)).summary()
    assert summary["energy"] == pytest.approx(share * 0.3**2 / 4)
    assert summary["net_charge"] == pytest.approx(5 * share * 0.3 * 20 / np.pi)
    assert summary["peak_current"] == pytest.approx(0.3)
    assert summary["time_on"] == pytest.approx(0.5)


def test_frequencies_of_free_rotors():
    cells = (model("kuramoto", frequency=2.0, spread=0.05), network("all-to-all", size=15, coupling=0.0))
    result, simulation = run(scenario(*cells, duration=400.0)), simulate(*cells)
    omega = 40 * np.arctan2(values(simulation, "sin"), values(simulation, "cos"))
    np.testing.assert_allclose(result.frequencies, omega, rtol=0.1 / 200)  # two steps in the measured time
    assert result.summary()["period"] == pytest.approx(np.pi, rel=1e-3)
    assert result.summary()["frequency_spread"] == pytest.approx(omega.std(), rel=1e-2)


def test_burst_frequencies_are_phase_over_time():
    """Viana et al. (2012), Eq. 37."""
    simulation = simulate(model("rulkov"), network("all-to-all", size=5, coupling=0.0))
    simulation.advance(1000)
    before = simulation.read.event_counts()
    simulation.advance(5000)
    found = measures.frequencies(before, simulation.read.event_counts())
    for rate, first, events in zip(found, before[1], np.sort(simulation._machine.recorded.meter.raster), strict=True):
        assert rate == pytest.approx(2 * np.pi / np.diff(events[events >= first]).mean())
    assert np.isnan(measures.frequencies(before, before)).all()


def test_windowed_suppression_and_order():
    free, held = (simulate(*MAPS, events=each).advance(6000) for each in ({}, FEEDBACK))
    times, suppression, order = measures.windowed(held, free, 1000)
    assert (times[0], times[-1]) == (999, 5999)
    for k in (0, 1500, 5000):
        part = slice(k, k + 1000)
        assert suppression[k] == pytest.approx(free["mean_field"][part].std() / held["mean_field"][part].std())
        assert order[k] == pytest.approx(np.nanmean(held.at_rows(held.order)[part]))
    assert all(len(each) == 0 for each in measures.windowed(held, free, 7000))


def test_desync_time_ignores_a_dip_shorter_than_a_period():
    trace = run_to(simulate(*MAPS), 3000)
    time, orders = trace.order_time, np.ones_like(trace.orders)
    orders[((time >= 600) & (time < 900)) | (time >= 1500)] = 0.1
    trace = replace(trace, orders=orders)
    controlled = scenario(*MAPS, events={500: control("direct")})
    assert measures.desync_time(controlled, trace, 400) == 1000
    assert np.isnan(measures.desync_time(controlled, trace, 5000))
