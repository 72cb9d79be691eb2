"""The device behind the electrode, the marker, and the clinical protocols in a whole run."""

import numpy as np
import pytest
from physics_lab import control, model, network, run_to, same_bits, scenario, simulate, table
from scipy import signal

from engine.results.tables import trace_columns
from engine.scenario.reading import load
from engine.simulation.judging.observers.bursts import envelope, lengths_above
from engine.simulation.recording.trace import join
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

DT = 0.05
# Their rhythm has the period 4. Every step has a row.
ROTORS = {
    **model("kuramoto", frequency=np.pi / 2, spread=0.05),
    **network("all-to-all", size=100, coupling=0.4),
    **{"dt": DT, "sample": DT, "record.electrode": True},
}
PULSES = control("pulses", gain=1.0, frequency=np.pi, width=0.1, charge_balanced=False)  # 2 steps in every 40
MARKER = table("marker", enabled=True, low=1.2, high=2.1, window=10.0)
FEEDBACK = control("direct", gain=1.0, delay=2.0)


def measured(*tables, time=40):
    trace = run_to(simulate(ROTORS, *tables), time)
    return trace["measured_field"], trace["mean_field"], trace["control"]


def test_a_sample_is_the_mean_since_the_one_before_and_holds_until_the_next():
    samples, field, _ = measured(table("electrode", sampling_rate=2 * np.pi / (8 * DT)))
    assert samples[8:].reshape(-1, 8) == pytest.approx(np.tile(field[1:-7].reshape(-1, 8).mean(1)[:, None], 8))


def test_a_tail_spreads_the_artefact_out_and_keeps_its_area():
    seen, field, current = measured(PULSES, table("electrode", artefact=3.0, tail=0.2))
    kept = np.exp(-DT / 0.2)
    assert seen - field == pytest.approx(3 * signal.lfilter([0, 1 - kept], [1, -kept], current), abs=1e-12)
    assert (seen - field).sum() == pytest.approx(3 * current.sum(), rel=1e-3)


def test_blanking_holds_the_last_clean_value_through_a_pulse_and_after_it():
    seen, field, _ = measured(PULSES, table("electrode", artefact=100.0, blanking=3 * DT))
    seen, field = seen.reshape(-1, 40), field.reshape(-1, 40)
    assert (seen[:, :6] == field[:, :1]).all() and (seen[:, 6:] == field[:, 6:]).all()


def test_a_controller_gets_the_held_sample_at_every_stage():
    sampled = table("electrode", sampling_rate=2 * np.pi / (8 * DT))
    trace = run_to(simulate(ROTORS, sampled, control("direct", gain=0.1, delay=0.0)), 8)
    assert np.ptp(trace["energy"][8:].reshape(-1, 8), axis=1).max() < 0.02 * np.ptp(trace["energy"])


@pytest.mark.parametrize("steps", [4, 7])
def test_the_marker_is_scipys_filter_of_the_recorded_signal(steps):
    electrode = table("electrode", sampling_rate=2 * np.pi / (steps * DT), noise=0.3, artefact=1.0, latency=2 * DT)
    trace = run_to(simulate(ROTORS, PULSES, MARKER, electrode), 100)
    samples = trace["measured_field"][::steps]
    sections = signal.butter(2, np.array([1.2, 2.1]) / (2 * np.pi), "bandpass", fs=1 / (steps * DT), output="sos")
    rectified = np.abs(signal.sosfilt(sections, samples - samples[0]))
    window = round(10 / (steps * DT))
    marker = trace["marker"][::steps]
    assert np.isnan(marker[: window - 1]).all()
    assert marker[window - 1 :] == pytest.approx(np.convolve(rectified, np.ones(window) / window, "valid"), rel=1e-8)


def test_the_marker_of_a_tone_is_its_mean_size_and_changes_nothing():
    watched, plain = (run_to(simulate(ROTORS, each), 200) for each in (MARKER | {"marker.window": 20.0}, {}))
    assert watched["marker"][-1] == pytest.approx(np.abs(watched["mean_field"][-400:]).mean(), rel=0.02)
    assert np.array_equal(watched["mean_field"], plain["mean_field"]) and np.isnan(plain["marker"]).all()


def clinic(kind, **settings):
    rules = table("protocol", kind=kind, calibration=60.0, clock=1.0, ramp_up=8.0, ramp_down=8.0, **settings)
    return scenario(ROTORS, MARKER, rules, events={60: FEEDBACK}, duration=400.0, measure_from=200.0)


@pytest.mark.parametrize("kind", ["threshold", "dual", "pi"])
def test_each_protocol_holds_a_network_near_its_thresholds(kind):
    result = run(clinic(kind))
    columns = trace_columns(result.scenario, result.trace)
    calibrating = result.trace.between(90, 120)["marker"].mean(), result.trace.between(150, 180)["marker"].mean()
    middle = (columns["marker_lower"][-1] + columns["marker_upper"][-1]) / 2
    assert middle == pytest.approx(np.mean(calibrating), rel=0.01)
    late = result.trace.between(200, 400)
    assert late["marker"].mean() == pytest.approx(middle, rel=0.35)
    assert result.numbers["time_stimulated"] == pytest.approx((late["gate"] > 0).mean())
    assert not {each.kind for each in result.warnings} & {"calibrating", "uncalibrated"}


def test_time_at_the_lower_limit_is_not_time_under_stimulation():
    result = run(clinic("threshold", least=0.05))
    gate = result.trace.between(200, 400)["gate"]
    assert gate.min() == 0.05 and result.numbers["time_stimulated"] == pytest.approx((gate > 0.05).mean())


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"measure_from": 100.0}, "calibrating"),
        ({"protocol.most": 1e-6}, "uncalibrated"),
        ({"electrode.blanking": 0.1}, "blanked"),
    ],
)
def test_a_run_warns_if_the_implant_could_not_do_its_work(changes, kind):
    assert kind in {each.kind for each in run(clinic("dual", least=0.0).with_values(changes)).warnings}


def test_a_switch_mid_run_replays_from_any_snapshot_and_in_any_chunks():
    switch = table("protocol", kind="dual", calibration=10.0) | table("electrode", sampling_rate=15.7, tail=0.1)
    described = scenario(ROTORS, FEEDBACK, {"electrode.artefact": 0.1}, events={10: switch})
    whole = run_to(Simulation(described), 100)
    simulation, pieces = Simulation(described), []
    for steps in (150, 133, 401, 777, 539):
        pieces.append(simulation.advance(steps))
        simulation = simulation.fork(described)
    assert same_bits(whole, join(pieces)) and np.isfinite(whole["marker_upper"][-1])


@pytest.mark.parametrize("share", [0.25, 0.6])
def test_acting_on_the_rate_gives_fewer_pulses_of_the_full_height(share):
    """The marker is always above a threshold of 0, so the gate goes to its upper limit."""
    rules = table("protocol", kind="threshold", threshold=0, calibration=0, acts_on="rate", most=share)
    result = run(scenario(ROTORS, PULSES, rules, duration=500.0, measure_from=100.0))
    current = result.trace.between(100, 500)["control"]
    assert set(current.round(9)) == {0, 1} and current.sum() / 2 == pytest.approx(200 * share, abs=1)
    assert result.numbers["energy_share"] == pytest.approx(share, abs=0.006)


def test_the_energy_relative_to_continuous_pulses_is_the_square_of_the_amplitude():
    rules = table("protocol", kind="threshold", threshold=0, calibration=0, most=0.5)
    shaped = control("pulses", width=0.13, gap=0.07, charge_balanced=True, strength_spread=0.5, target="share")
    result = run(scenario(ROTORS, PULSES, shaped, rules, duration=300.0, measure_from=100.0))
    assert result.numbers["energy_share"] == pytest.approx(0.25)


def test_the_envelope_is_that_of_scipys_filter_run_both_ways():
    samples = np.random.default_rng(0).normal(size=60_000)
    band = np.array([15.5, 21.5]) / 1000
    amplitude = np.abs(
        signal.hilbert(signal.sosfiltfilt(signal.butter(2, band, "bandpass", fs=1, output="sos"), samples))
    )
    expected = np.convolve(amplitude, np.ones(100) / 100, "valid")[1:]
    assert envelope(samples, band, 100)[2000:-2000] == pytest.approx(expected[2000:-2000], rel=0.02, abs=1e-3)
    unsmoothed = envelope(samples, band, 1)
    assert unsmoothed.std() / unsmoothed.mean() == pytest.approx(0.52, abs=0.03)
    assert list(lengths_above(np.array([2, 2, 0, 2, 0, 0, 2, 2, 2]), 1)) == [2, 1, 3]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"electrode.sampling_rate": "40Hz"},
            r"marker.high = .* \(21.5 Hz\) must be below half of electrode.sampling_rate",
        ),
        ({"electrode.sampling_rate": "50Hz", "marker.low": 0, "marker.high": 0}, "band.high = .* must be below half"),
        ({"electrode.sampling_rate": 250}, 'electrode.sampling_rate = 250.* write "250Hz"'),
        ({"electrode.sampling_rate": "90000Hz"}, "electrode.sampling_rate = .* too high for the step"),
        ({"marker.low": "30Hz"}, "marker.low = .* must lie between 0 and marker.high"),
        ({"marker.window": 1e9}, "marker.window holds"),
        ({"electrode.blanking": 7.5}, "electrode.blanking = 7.5 never lets the electrode measure"),
        (
            {"control.pulses.charge_balanced": True, "control.pulses.gap": 8},
            "control.pulses.gap = 8 makes pulses overlap",
        ),
        ({"protocol.acts_on": "rate", "control.direct.enabled": True}, 'protocol.acts_on = "rate" needs a train'),
    ],
)
def test_a_chain_that_cannot_work_names_its_key(changes, words):
    with pytest.raises(InputError, match=words):
        load("dbs-parkinson-adaptive").with_values(changes)
