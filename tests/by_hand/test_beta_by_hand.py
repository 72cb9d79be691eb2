"""The measures of a firing rate, on sums of sines. A sine with the amplitude A has the power A^2 / 2."""

from math import pi, sqrt

import numpy as np
import pytest
from handmade import driven_totals, judge, kinds, sentences, totals, trace
from handmade_systems import switched_on, system
from pytest import approx

from engine.simulation.judging.observers.beta_rhythm import BetaRhythm
from engine.simulation.runs.run import run
from engine.simulation.runs.summary import Record, Result

LOOP = system("stn-gpe", size=1, dt=0.4)
SPACING = 0.8  # ms between samples. At the usual step it is 1, which would hide a wrong factor.


def rate(amplitudes, length=2000):
    """A waveform that lasts so many ms. `amplitudes` holds that of each frequency in Hz."""
    seconds = np.arange(round(length / SPACING)) * SPACING / 1000
    return 20 + sum(size * np.sin(2 * pi * hertz * seconds + 1) for hertz, size in amplitudes.items())


def under_drive(hertz, amplitudes, open_share=1.0):
    driven = switched_on(LOOP, 0, "periodic", frequency=2 * pi * hertz / 1000)
    return judge(driven, stretch=driven_totals(open_share), waveform=rate(amplitudes)).found


def test_a_rhythm_in_the_band_beside_one_outside_it():
    judgement = judge(LOOP, waveform=rate({20: 20, 45: 10}))
    found = judgement.found
    assert found["order"] == approx(200 / 400, rel=1e-4)
    assert found["rhythm_sd"] == approx(sqrt(200 + 50))
    assert (found["peak_frequency"], found["period"]) == approx((20, 50), rel=1e-4)
    assert Result(LOOP, Record(judgement, 0.0, {}, None), None).frequencies == approx([2 * pi / 50], rel=1e-4)
    assert judge(LOOP, waveform=rate({20: 0})).beside(judgement).found["order_free"] == found["order"]


@pytest.mark.parametrize(("hertz", "power"), [(12.9, 0), (13.1, 0.5), (29.9, 0.5), (30.1, 0)])
def test_the_band_runs_from_13_to_30_hertz(hertz, power):
    assert judge(LOOP, waveform=rate({hertz: 20}, 10_000)).found["order"] == approx(power, abs=0.002)


def test_a_weaker_tone_just_across_the_edge_keeps_its_own_side():
    assert judge(LOOP, waveform=rate({31: 20, 28.5: 10})).found["order"] == approx(50 / 400, rel=0.01)


@pytest.mark.parametrize(("swing", "is_steady"), [(0.499, True), (0.501, False)])
def test_only_a_steady_rate_has_a_time_to_low_beta_and_no_frequency(swing, is_steady):
    power = np.where(np.arange(400) < 60, 1.0, 0.1)  # It falls at 150 ms.
    found = judge(switched_on(LOOP, 100, "direct"), whole=trace(power), waveform=rate({20: swing * sqrt(2)})).found
    assert np.isnan(found["peak_frequency"]) == is_steady
    assert (found["desync_time"] == 50) == is_steady


@pytest.mark.parametrize(
    ("beside", "is_clear"), [({}, False), ({43.2: 0.5}, True), ({36.8: 0.5}, True), ({44.8: 0.5}, False)]
)
def test_a_clear_peak_has_a_quarter_of_the_power_within_a_tenth_of_its_frequency(beside, is_clear):
    """The strongest tone has 23.6% of the power, and 27.8% with the one beside it."""
    tones = {40: 1} | dict.fromkeys((80, 120, 160, 200), 0.9) | beside
    assert np.isfinite(judge(LOOP, waveform=rate(tones)).found["peak_frequency"]) == is_clear


def test_a_short_waveform_still_has_a_clear_peak():
    assert judge(LOOP, waveform=rate({20: 10}, 125)).found["peak_frequency"] == approx(20, rel=0.02)


@pytest.mark.parametrize(
    ("drive", "ripple", "is_removed"),
    [
        (60, {60: 10}, True),
        (59, {59: 10}, False),
        (130, {130: 10, 260: 10, 520: 10}, True),
        (130, {650: 10}, True),  # It appears at 600 Hz.
        (550, {1100: 10}, True),  # It appears at 150 Hz, far below the stimulus.
        (130, {780: 10}, False),  # It appears at 470 Hz, and the samples' averaging would have weakened it.
        (130, {132.3: 10}, False),
        (1230, {20: 10}, False),  # A rhythm in the band is never taken for an alias.
    ],
)
def test_the_ripple_of_a_stimulus_from_60_hertz_is_no_swing(drive, ripple, is_removed):
    swing = under_drive(drive, {25: 4} | ripple)["rhythm_sd"]
    assert swing**2 == approx(8 if is_removed else 58, rel=0.01)


@pytest.mark.parametrize(
    ("hertz", "share", "is_removed"), [(100, 0.045, True), (100, 0.055, False), (95, 0.045, False)]
)
def test_a_little_power_near_the_ripple_counts_as_scattered_ripple(hertz, share, is_removed):
    """It must lie above three quarters of 130 Hz, and be under 5% of the ripple."""
    swing = under_drive(130, {25: 4, 130: 10, hertz: 10 * sqrt(share)})["rhythm_sd"]
    assert swing**2 == approx(8 if is_removed else 8 + 50 * share, rel=0.01)


def test_locking_is_the_share_of_the_power_at_eight_harmonics_of_a_slow_drive():
    assert under_drive(10, {10: 3, 80: 4, 90: 5})["locking"] == approx(0.5)
    assert under_drive(10, {10: 3}, open_share=0.3)["locking"] == approx(0.3)
    assert np.isnan(under_drive(10, {10: 0.7})["locking"])
    assert np.isnan(under_drive(60, {25: 4, 60: 10})["locking"])


def test_the_rate_follows_one_contact_of_a_reset_and_not_all_four():
    reset = switched_on(LOOP, 0, "reset", period=100.0)
    assert judge(reset, stretch=driven_totals(), waveform=rate({10: 3})).found["locking"] == approx(1)


@pytest.mark.parametrize(("mean", "active"), [(1.81, 0), (1.815, 1)])
def test_the_nucleus_is_silent_under_a_tenth_of_the_healthy_rate(mean, active):
    assert judge(LOOP, stretch=totals([[mean]]), waveform=rate({20: 0})).found["active"] == active


def test_a_trough_of_up_to_one_period_is_no_silence():
    whole = trace(length=7, spacing=24, field_mean=[0, 1.815, 1.8, 0, 0, 30, 0])
    assert BetaRhythm.trace_columns(LOOP, whole, None)["active"].tolist() == [0, 1, 1, 1, 0, 1, 1]


def in_thirds(*swings):
    return judge(LOOP, waveform=np.concatenate([rate({20: sqrt(2) * swing}, 300) for swing in swings]))


@pytest.mark.parametrize(
    ("swings", "warnings"),
    [
        ((2, 2.5, 3.1), ["transient"]),
        ((2, 2.5, 2.9), []),
        ((3.1, 2.5, 2), ["transient"]),
        ((2.9, 2.5, 2), []),
        ((2, 1.9, 4), []),
        ((2, 4.1, 4), []),
        ((4, 1.9, 2), []),
        ((4, 4.1, 2), []),
        ((0.2, 0.25, 0.31), ["relapse"]),
        ((0.31, 0.25, 0.2), []),
    ],
)
def test_a_swing_that_changes_steadily_by_half_has_not_settled(swings, warnings):
    assert kinds(in_thirds(*swings).warnings) == warnings


def test_the_warning_gives_the_first_and_the_last_swing():
    assert sentences(in_thirds(2, 2.5, 3.1).warnings)[0].startswith("The swing went from 2 to 3.1 spikes/s")


@pytest.mark.parametrize(
    ("amplitude", "length", "warnings"),
    [(5, 195, ["short"]), (5, 205, []), (0, 239, ["short"]), (0, 240, []), (5, 12, ["short"])],
)
def test_a_rate_needs_five_of_its_own_periods_or_else_of_the_usual_ones(amplitude, length, warnings):
    assert kinds(judge(LOOP, waveform=rate({25: amplitude}, length)).warnings) == warnings


def test_of_two_slow_drives_the_one_that_the_rate_follows_counts():
    both = switched_on(switched_on(LOOP, 0, "periodic", frequency=2 * pi * 0.011), 0, "pulses", frequency=2 * pi * 0.05)
    found = judge(both, stretch=driven_totals(), waveform=100 + rate({11: 3, 50: 1}, 2050)).found
    assert found["locking"] == approx(4.5 / 5, abs=0.02)


def test_a_strong_tone_outside_the_band_does_not_leak_into_it():
    assert judge(LOOP, waveform=rate({33.25: 100})).found["order"] < 1e-4


def test_the_plotted_power_has_the_scale_of_the_measured_one():
    """The fully diseased loop has 0.93."""
    result = run(system("stn-gpe", size=1, duration=1500.0))
    assert result.numbers["order"] == approx(0.93, rel=0.04)
    assert result.trace.between(1000, 1500).order.mean() == approx(0.93, rel=0.04)
