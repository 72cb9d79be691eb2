"""A model of rates is judged by its whole waveform."""

import json

import numpy as np
import pytest
import xarray as xr
from physics_lab import control
from scipy.signal import find_peaks, periodogram

from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.judging.outcomes import OUTCOMES
from engine.simulation.runs.run import run
from engine.tuning.verdict import Goal, shortfalls

BETA = load("dbs-beta").with_values({"control.differential.gain": 0})


def under(name, **settings):
    return run(BETA.with_values(control(name, **settings)))


def measured_rate(result):
    return result.trace.between(result.start, np.inf)["mean_field"]


def cycle_of(rate, smoothing=1):
    """The mean time between the large peaks, in ms, and the power of the first harmonic over whole cycles."""
    smooth = np.convolve(rate, np.ones(smoothing) / smoothing, "valid")
    peaks = find_peaks(smooth, prominence=np.ptp(smooth) / 2)[0]
    period, cycles = np.diff(peaks).mean(), rate[peaks[0] : peaks[-1]]
    return period, 2 * abs(np.mean(cycles * np.exp(2j * np.pi * np.arange(len(cycles)) / period))) ** 2


@pytest.mark.parametrize(("baseline", "state", "active"), [(0, "saturated", 1), (200, "silent", 0)])
def test_a_rate_that_is_held_at_an_extreme_is_not_called_desynchronised(baseline, state, active):
    found = under("direct", gain=20, baseline=baseline).summary()
    assert (found["state"], found["active"], found["pattern"]) == (state, active, None)
    assert found["field_mean"] == pytest.approx(300 * active, abs=0.01)


def test_a_rhythm_outside_the_band_is_still_a_rhythm():
    result = under("direct", gain=-40, delay=2, baseline=25)
    found = result.summary()
    assert (found["state"], result.judgement.words) == ("partial", "oscillating at 93 Hz")
    frequencies, powers = periodogram(measured_rate(result), 1000, nfft=10_000)
    assert found["peak_frequency"] == pytest.approx(frequencies[powers.argmax()], abs=0.2)
    assert found["order"] < 0.02 and np.isnan(found["desync_time"])
    assert found["rhythm_sd"] == pytest.approx(measured_rate(result).std(), rel=0.03)


@pytest.mark.parametrize("name", ["switch", "nonlinear", "direct", "phase_locked"])
def test_band_power_is_true_near_the_edge_of_the_band(name):
    result = under(name)
    period, power = cycle_of(measured_rate(result))
    assert 24 < 1000 / period < 28 and result.state == "partial"
    assert result.numbers["order"] * 400 == pytest.approx(power, rel=0.02)
    assert result.trace.between(result.start, np.inf).order.mean() * 400 == pytest.approx(power, rel=0.04)


def test_ripple_is_not_counted_as_cycles():
    result = under("periodic", gain=600, frequency=0.817)
    period = cycle_of(measured_rate(result), smoothing=15)[0]  # 15 ms are two cycles of the stimulus.
    assert period == pytest.approx(46.5, abs=1)
    assert [result.numbers["period"], *(2 * np.pi / result.frequencies)] == pytest.approx([period] * 2, rel=0.02)


def test_ripple_alone_is_a_steady_rate_but_a_slow_drive_entrains():
    fast, slow = under("pulses").summary(), under("periodic", frequency=0.14)
    assert fast["state"] == "desynchronised" and fast["field_sd"] > 5 and np.isnan(fast["peak_frequency"])
    assert (slow.state, slow.judgement.words) == ("entrained", "driven at 22 Hz")


def test_a_fast_rhythm_under_a_slower_stimulus_is_not_taken_for_its_ripple():
    both = control("direct", gain=-40, delay=2, baseline=25) | control("periodic", gain=30, frequency=0.42)
    result = run(BETA.with_values(both))
    frequencies, powers = periodogram(measured_rate(result), 1000, "hann", scaling="density")
    own = np.abs(frequencies - 66.85 * np.maximum(np.round(frequencies / 66.85), 1)) > 3.2
    assert powers[own & (frequencies > 50)].sum() > 0.3 * powers[own].sum()
    assert result.numbers["rhythm_sd"] ** 2 == pytest.approx(powers[own].sum() * frequencies[1], rel=0.1)


def test_no_measure_depends_on_the_traces_sampling():
    fine, coarse = (run(BETA.with_values({"sample": sample})).summary() for sample in (0.25, 50))
    np.testing.assert_equal(fine, coarse)


@pytest.mark.parametrize(
    ("rate", "swing", "met"),
    [(18, 0.4, True), (9.2, 0, True), (36, 0, True), (9, 0, False), (37, 0, False), (18, 0.6, False)],
)
def test_the_goal_is_a_steady_rate_within_a_factor_of_two_of_the_healthy_one(rate, swing, met):
    table = {"field_mean": rate, "rhythm_sd": swing, "order": 0.0, "warnings": 0.0}
    assert (shortfalls({name: np.array([each]) for name, each in table.items()}, OUTCOMES["beta"], Goal()) == 0) == met


def test_a_controller_that_leaves_a_cycle_does_not_meet_the_goal(cli):
    words = ("compare", "dbs-beta", "--budget", "60", "--seeds", "3", "--controller", "nonlinear", "--json")
    (found,) = json.loads(cli(*words)[1])
    assert not found["met"] and found["state"] == ["partial"] * 3 and min(found["peak_frequency"]) > 25


def test_local_is_refused_without_neurons(cli):
    status, _, said = cli("tune", "dbs-beta", "--controller", "direct", "--local")
    assert status == 2 and "has no neurons" in said


def test_a_rhythm_that_is_still_small_but_growing_is_not_passed_as_steady():
    weakened = [Event(500, {"model.disease": 0.32}), Event(500, control("differential", gain=3.0, delay=12.0))]
    given = BETA.with_events([*weakened, Event(600, control("differential", gain=0.001))])
    found = run(given.with_values({"duration": 1500, "measure_from": 700})).summary()
    assert found["state"] == "desynchronised" and "a rhythm is growing" in found["warnings"][0]


@pytest.mark.parametrize("name", ["beta.nc", "beta.csv"])
def test_files_and_plots_call_it_beta_power(cli, name):
    printed = cli("run", "dbs-beta", "--out", name)[1]
    assert "STN-GPe loop, seed 1" in printed and "state                steady" in printed and "chi" not in printed
    plotted = cli("plot", name)[1]
    assert "Beta power" in plotted and "Synchrony R" not in plotted
    cli("plot", name, "--out", "beta.svg")
    with open("beta.svg", encoding="utf-8") as figure:
        assert "beta power" in figure.read()
    if name.endswith(".nc"):
        meanings = [each.attrs.get("long_name", "") for each in xr.load_dataset(name).variables.values()]
        assert "beta power" in meanings and not any("R" in each.split() for each in meanings)
