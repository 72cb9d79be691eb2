"""Each measure of a network, on numbers whose answer is known."""

from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest
from handmade import NAN, driven_totals, judge, observe, totals, trace
from handmade_systems import BURSTERS, PLASTIC, RELAY, RING, ROTORS, SPIKERS, cortex, switched_on, system
from numpy.testing import assert_allclose
from pytest import approx

from engine.simulation.judging.observers import observers_of
from engine.simulation.recording import measures
from engine.simulation.runs.run import run


def columns_of(scenario, whole, free=None):
    observers = observers_of(scenario)
    return {name: values for each in observers for name, values in each.trace_columns(scenario, whole, free).items()}


def test_the_cost_of_a_steady_current():
    """A current of 3 flows in 10 of 40 measured steps of 0.25, and in 30 steps before them."""
    found = judge(stretch=totals(steps=40, energy=90.0, charge=30.0, flowing=10, peak=3.0, dose=360.0)).found
    assert (found["energy"], found["peak_current"], found["time_on"]) == (2.25, 3, 0.25)
    assert found["net_charge"] == 7.5  # 3 for a time of 2.5
    assert found["dose"] == 90  # 9 for a time of 10


@pytest.mark.parametrize("dt", [0.25, 0.1])
def test_the_dose_of_a_sine_counts_the_whole_run_at_any_step(dt):
    """Five cycles with the amplitude 0.3 last for a time of 100, and their mean square is 0.045."""
    short = system("fitzhugh-nagumo", size=20).with_values({"dt": dt, "duration": 140.0, "measure_from": 120.0})
    found = run(switched_on(short, 40, "periodic", gain=0.3, frequency=pi / 10)).numbers
    assert (found["dose"], found["energy"]) == approx((4.5, 0.045))


def sines(*phases, levels=0.0):
    """Two cycles with the amplitude 2, as [step, neuron]."""
    return levels + 2 * np.sin(np.linspace(0, 4 * pi, 40, endpoint=False)[:, None] + np.array(phases))


@pytest.mark.parametrize(("lag", "chi"), [(0, 1), (pi / 2, sqrt(0.5)), (2 * pi / 3, 0.5), (pi, 0)])
def test_two_sines_that_swing_about_different_levels(lag, chi):
    found = judge(stretch=totals(sines(1, 1 + lag, levels=np.array([-70, -50])))).found
    assert (found["field_mean"], found["field_sd"], found["coherence"]) == approx((-60, sqrt(2) * chi, chi), abs=1e-6)


def test_chi_is_unknown_without_movement_or_samples():
    assert np.isnan(totals([[-60.00055], [-59.99945]]).coherence)  # That is under 1e-5 of the level.
    assert totals([[-60.00065], [-59.99935]]).coherence == approx(1)
    assert np.isnan(totals().coherence)
    assert np.isnan(totals(sines(0, 1), samples=1).coherence)
    assert np.isnan(totals(steps=0).field_mean)


def test_totals_since_an_earlier_reading():
    voltages = np.vstack([np.full((7, 2), 5.0), sines(0, pi / 2)])
    earlier = totals(voltages[:7], energy=2.0, peak=3.0)
    whole = totals(voltages, energy=82.0, peak=4.0)
    later = replace(whole, others={"gpe": whole}).since(replace(earlier, others={"gpe": earlier}))
    for each in (later, later.others["gpe"]):
        assert (each.field_mean, each.field_sd, each.coherence) == approx((0, 1, sqrt(0.5)))
        assert (each.mean(each.energy), each.peak) == (2, 4)


def test_the_twin_gives_the_suppression_and_the_free_measures():
    free = judge(whole=trace(0.9), stretch=totals(sines(0, 0)))
    found = judge(whole=trace(0.1), stretch=totals(sines(0, 2 * pi / 3))).beside(free).found
    assert [found[name] for name in ("suppression", "order", "order_free")] == approx([2, 0.1, 0.9])
    assert (found["coherence"], found["coherence_free"]) == approx((0.5, 1))
    assert np.isnan(judge().beside(free).found["suppression"])


def test_means_cover_the_settled_values_of_the_measured_stretch():
    order = [1, 1, 0.2, 0.4, NAN, 1]
    whole = trace(order, [1, 1, 0.5, 1, NAN, 1], length=6, spacing=10, higher=[0.2, 0.3, 0.4], regions=[0.5, 0.9])
    found = judge(cortex(200), 20, 50, whole=whole).found
    assert (found["order"], found["active"], found["order_regional"]) == approx((0.3, 0.75, 0.7))
    assert [found[f"order_{k}"] for k in (2, 3, 4)] == approx([0.2, 0.3, 0.4])


@pytest.mark.parametrize(("cosines", "local"), [([0.16, NAN, 0.56], 0.6), ([-0.3, 0.1, NAN], 0), ([1.001] * 3, 1)])
def test_the_local_order_is_the_root_of_the_mean_agreement(cosines, local):
    whole = trace(0.07, length=3, links=cosines, wave=[0.2, NAN, 0.4])
    found = judge(RING, whole=whole).found
    assert (found["order_local"], found["order_wave"]) == approx((local, 0.3))
    assert judge(SPIKERS, whole=whole).found["order_local"] == approx(0.07)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_period_and_the_spread_come_from_the_neurons_frequencies(sign):
    found = judge(frequencies=sign * np.array([0.4 * pi, NAN, 0.6 * pi])).found
    assert (found["period"], found["frequency_spread"]) == approx((4, 0.1 * pi))


def test_a_frequency_is_cycles_over_time():
    before = np.array([2, 5, 1]), np.array([10.0, 7.0, 1.0])
    after = np.array([6, 5, 2]), np.array([18.0, 7.0, 1.5])
    assert_allclose(measures.frequencies(before, after), [pi, NAN, 4 * pi])


def test_the_median_interval_leaves_out_events_before_the_stretch():
    events = [[130, 100, 110, 99], [200, 290, NAN, 98]]
    assert judge(start=100, events=events).found["median_interval"] == 20  # of 10, 20 and 90
    assert judge(start=-50, events=[[-1, 0, 8]]).found["median_interval"] == 8
    assert np.isnan(judge(events=[[5, NAN]]).found["median_interval"])


def test_the_mean_and_the_sample_deviation_over_seeds():
    means, deviations = measures.over_last_axis(np.array([[1, 3, 8], [1, NAN, 5], [NAN, 2, NAN], [NAN] * 3]))
    assert_allclose(means, [4, 3, 2, NAN])
    assert_allclose(measures.over_last_axis(np.array([1.0, 3.0])), [2, sqrt(2)])
    assert_allclose(deviations, [sqrt(13), sqrt(8), NAN, NAN])


@pytest.mark.parametrize(
    ("measure_from", "onset", "start"),
    [(30, 60, 30), (0.5, 60, 0.5), (0, 60, 80), (100, 60, 80), (0, 100, 50), (0, None, 50)],
)
def test_measuring_starts_as_set_or_halfway_through_the_control(measure_from, onset, start):
    scenario = SPIKERS.with_values({"measure_from": measure_from})
    if onset:
        scenario = switched_on(scenario, onset, "direct")
    assert measures.measured_from(scenario, 100) == start


DRIVEN = switched_on(SPIKERS, 0, "periodic", frequency=pi / 5)  # Its period is 10.


@pytest.mark.parametrize(
    ("events", "locking"),
    [
        ([[3, 13, 43]], 1),
        ([[3, 13], [8, 18]], 1),  # The two neurons have opposite phases.
        ([[3, 8]], 0),
        ([[10, 20], [10, 22.5]], sqrt(0.5)),
        ([[3, NAN], [8, NAN]], NAN),
    ],
)
def test_locking_is_how_well_each_neuron_keeps_its_own_phase_of_the_drive(events, locking):
    assert_allclose(judge(DRIVEN, stretch=driven_totals(), events=events).found["locking"], locking, atol=1e-12)


def test_locking_needs_a_current_and_is_at_most_its_share_of_the_time():
    def locking(scenario, stretch):
        return judge(scenario, 200, 1000, stretch=stretch, events=[[310, 320, 330]]).found["locking"]

    assert locking(DRIVEN, driven_totals(open_share=0.3)) == approx(0.3)
    assert locking(switched_on(DRIVEN, 400, "periodic", gain=0), driven_totals()) == approx(0.25)
    assert locking(switched_on(DRIVEN, 800, "periodic", frequency=pi / 15), driven_totals()) == approx(0.75)
    assert locking(switched_on(DRIVEN, 800, "periodic", gain=0.1), driven_totals()) == approx(1)
    assert locking(DRIVEN, driven_totals(peak=0.002)) == approx(1)  # That is 1% of the model's drive.
    assert np.isnan(locking(DRIVEN, driven_totals(peak=0.0019)))
    assert np.isnan(locking(DRIVEN, totals(peak=1.0, gate_open=2)))
    assert np.isnan(locking(switched_on(SPIKERS, 0, "differential"), driven_totals()))


def test_a_change_at_either_end_of_the_stretch_does_not_divide_it():
    changed = switched_on(switched_on(DRIVEN, 200, "periodic", gain=0.1), 1000, "periodic", gain=0.3)
    assert [(time, values["control.periodic.gain"]) for time, values in observe(changed, 200).spans] == [(800, 0.1)]


def test_the_time_to_desync_waits_for_a_whole_period_under_the_limit():
    def desync_time(scenario, period):
        order = np.full(400, 0.2)
        order[:8] = 0.0  # before control, which starts at 20
        order[12:14] = 0.199  # from 30 to 35
        order[20:28] = 0.199  # from 50 to 70
        order[40:] = 0.199  # from 100
        return judge(scenario, 500, whole=trace(order), frequencies=[2 * pi / period]).found["desync_time"]

    spikers = switched_on(SPIKERS, 20, "direct")
    assert [desync_time(spikers, period) for period in (0.5, 5, 7.5, 20, 22.5)] == [10, 10, 30, 30, 80]
    assert desync_time(spikers, NAN) == 30  # The usual period stands in.
    assert desync_time(switched_on(ROTORS, 20, "direct"), 100) == 10
    assert np.isnan(desync_time(spikers, 1000)) and np.isnan(desync_time(SPIKERS, 20))


@pytest.mark.parametrize(
    ("scenario", "spacing", "period", "peak"), [(SPIKERS, 0.5, 17, 1 / 17), (BURSTERS, 25, 800, 1.25)]
)
def test_the_peak_frequency_is_in_hertz_where_time_is_in_ms(scenario, spacing, period, peak):
    angles = 2 * pi * spacing * np.arange(500) / period
    waveform = -50 + np.sin(angles) + 0.8 * np.sin(3 * angles)
    assert judge(scenario, waveform=waveform).found["peak_frequency"] == approx(peak, rel=2e-4)


@pytest.mark.parametrize(
    ("samples", "cycles", "size", "is_known"),
    [
        (16, 4, 1, True),
        (15, 4, 1, False),
        (200, 2.3, 1, True),
        (200, 1.8, 1, False),
        (200, 9, 1e-3, True),
        (200, 9, 6e-4, False),
    ],
)
def test_a_peak_needs_sixteen_samples_two_cycles_and_more_than_rounding_error(samples, cycles, size, is_known):
    waveform = -50 + size * np.sin(2 * pi * cycles * np.arange(samples) / samples)
    assert np.isfinite(judge(waveform=waveform).found["peak_frequency"]) == is_known


def test_a_field_that_alternates_has_the_highest_frequency():
    assert judge(waveform=[1, -1] * 50).found["peak_frequency"] == 1  # A sample lasts 0.5.


def test_a_runs_peak_frequency_is_that_of_the_measured_stretch():
    """A strong drive sets the rhythm. It is stronger still, and slower, before the stretch."""
    short = system("fitzhugh-nagumo", size=20).with_values({"duration": 500.0, "measure_from": 300.0})
    slow = switched_on(short, 0, "periodic", gain=4.0, frequency=2 * pi / 25)
    fast = switched_on(slow, 290, "periodic", gain=1.0, frequency=2 * pi / 10)
    assert run(fast).numbers["peak_frequency"] == approx(0.1, rel=1e-3)


def test_windows_end_at_each_row_and_count_the_variance_within_rows():
    held = trace([0.1, 0.3, NAN, 0.5], length=4, field_mean=[7, 9, 9, 9], field_variance=[0, 0, 8, 24])
    free = trace(length=5, field_mean=[0, 6, 22, 26, 0])
    times, suppression, order = measures.windowed(held, free, 5)
    assert_allclose(times, [2.5, 5, 7.5])
    assert_allclose(suppression, [3 / 1, 8 / 2, 2 / 4])
    assert_allclose(measures.windowed(trace(length=2, field_mean=[0, 0.1]), free, 5)[1], [3 / 0.05])
    assert_allclose(order, [0.2, 0.3, 0.5])
    assert [len(measures.windowed(held, free, length)[1]) for length in (1, 10, 12.5)] == [3, 1, 0]


def test_the_columns_of_a_result():
    """The window is 25 usual periods, which are two of these rows."""
    held = trace([0.1, 0.3, 0.7], 0.9, length=3, spacing=250, field_mean=[0, 2, 6], control=[-0.0, 1, 2], neuron_a=7)
    free = trace(length=3, spacing=250, field_mean=[0, 8, 20], mean_field=[1, 2, 3])
    columns = columns_of(SPIKERS, held, free)
    assert_allclose(columns["windowed_suppression"], [NAN, 4, 3])
    assert_allclose(columns["windowed_order"], [NAN, 0.2, 0.5])
    names = ("order", "active", "control", "first_neuron", "free_field")
    assert [columns[name][2] for name in names] == [0.7, 0.9, 2, 7, 3]
    assert not np.signbit(columns["control"]).any()
    assert set(columns) - set(columns_of(SPIKERS, held)) == {"windowed_suppression", "windowed_order", "free_field"}


def test_the_columns_that_only_some_systems_have():
    whole = trace(regions=[0.5, 0.9], theory=0.6, mean_weight=0.3, second=-1)
    assert_allclose(columns_of(cortex(200), whole)["order_regional"], 0.7)
    assert_allclose(columns_of(PLASTIC, whole)["mean_weight"], 0.3)
    assert_allclose(columns_of(system("landau-stuart"), whole)["order_theory"], 0.6)
    assert "order_theory" not in columns_of(system("landau-stuart", "ring"), whole) | columns_of(SPIKERS, whole)


def test_a_circuit_measures_each_population_and_its_relay():
    """Ten neurons have 60 events in 200 ms, which makes 30 Hz."""
    firing = totals(sines(0, pi / 2), all_events=60)
    firing = replace(firing, steps=RELAY.step_of(200))
    pallidum = observe(RELAY, name="gpe", whole=trace(0.4), stretch=firing)
    judgement = judge(RELAY, stretch=totals(sines(0, pi / 2)), others={"gpe": pallidum}, scores=[0, 0.1, 0.5])
    found = judgement.beside(judge(RELAY, scores=[0.6])).found
    assert [found[name] for name in ("rate_gpe", "order_gpe", "rate_stn", "order_stn")] == approx([30, 0.4, 0, 0.05])
    assert [found[name] for name in ("coherence_stn", "error_index", "error_index_free")] == approx(
        [sqrt(0.5), 0.2, 0.6]
    )
    columns = columns_of(RELAY, replace(trace(error_index=0.3), others={"gpe": trace(0.4, mean_field=-60)}))
    assert [columns[name][0] for name in ("field_gpe", "order_gpe", "order_stn", "error_index")] == [
        -60,
        0.4,
        0.05,
        0.3,
    ]


def test_the_window_of_a_result_is_twenty_five_usual_periods():
    whole = trace(length=30, spacing=20)
    assert np.isnan(columns_of(SPIKERS, whole, whole)["windowed_order"]).tolist() == [True] * 24 + [False] * 6


def test_the_mean_weight_is_that_of_the_links():
    """Without learning, every weight stays at the 1 that it starts with."""
    unlearning = system("integrate-and-fire", "line", 60, duration=50.0).with_values({"plasticity.start": 1.0})
    assert run(unlearning).numbers["mean_weight"] == 1


def test_a_network_that_is_scattered_from_the_onset_needs_no_time():
    assert judge(switched_on(SPIKERS, 20, "direct")).found["desync_time"] == 0
