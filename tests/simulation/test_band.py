"""The power in a band, on spiking cells."""

import numpy as np
import pytest
from circuit_lab import circuit
from scipy.signal import welch

import burst_tui
from engine.scenario.reading import load
from engine.simulation.recording.power_spectrum import PowerSpectrum
from engine.simulation.runs.run import run
from engine.support.errors import InputError

SYNAPSE = {"density": 0.3, "normalise": True, "rise": 1, "delay": 6}
LOOP = circuit(  # It has a rhythm at 22 Hz.
    populations={
        "stn": {"kind": "subthalamic", "size": 40, "spread": 1},
        "gpe": {"kind": "pallidal", "size": 40, "current": 3, "spread": 1},
    },
    projections={
        "stn_gpe": {"source": "stn", "target": "gpe", "strength": 0.4, "decay": 4} | SYNAPSE,
        "gpe_stn": {"source": "gpe", "target": "stn", "strength": 1, "reversal": -85, "decay": 8} | SYNAPSE,
    },
    electrode={"neuron_noise": 1},
    band={"low": "13Hz", "high": "30Hz"},
    outcome="band",
    method="euler",
    dt=0.02,
    sample=0.5,
    duration=2500,
    measure_from=1000,
)
FEEDBACK = {"control.differential.enabled": True, "control.differential.gain": -0.3, "control.differential.delay": 6}
FEEDBACK |= {"control.differential.population": "gpe"}


def test_band_power_agrees_with_welchs_estimate_and_with_the_running_power():
    """Welch's estimate gives the two ends of a stretch less weight, so the stretch is long."""
    result = burst_tui.run(burst_tui.Scenario(LOOP.with_values({"duration": 6000})))
    measured = result.sel(time=slice(1000, None))
    frequencies, density = welch(measured["mean_field"].values, fs=2000, nperseg=1000, nfft=16000)
    expected = density[(frequencies >= 13) & (frequencies <= 30)].sum() * frequencies[1]
    assert result.attrs["band_power"] == pytest.approx(expected, rel=0.03)
    assert float(measured["band_power"].mean()) == pytest.approx(expected, rel=0.05)
    assert result.attrs["rhythm_frequency"] == pytest.approx(frequencies[density.argmax()], abs=0.3)
    assert (result.attrs["band_ratio"], result.attrs["band_moved"], result.attrs["outcome"]) == (1, 0, "band")


def test_a_rhythm_that_has_only_moved_is_no_cure():
    result = run(LOOP.with_values(FEEDBACK))
    found = result.summary()
    assert found["band_ratio"] < 0.2 and found["band_moved"] > 0.3 and 30 < found["rhythm_frequency"] < 34
    assert result.judgement.words == "a rhythm outside the band" and not result.judgement.is_cured
    assert any("moved out of the band, to 3" in each for each in found["warnings"])
    assert result.judgement.outcome.shortfalls(found, 0.3) > 0


def test_a_protocol_can_follow_the_band():
    thresholds = {"protocol.start": 0.3, "protocol.on": 0.3, "protocol.off": 0.2, "protocol.reference": 5}
    gated = LOOP.with_values(FEEDBACK | thresholds | {"protocol.kind": "hysteresis", "protocol.signal": "band"})
    trace = run(gated).trace
    signal = trace["band_power"] / 25
    assert 0.05 < trace["gate"].mean() < 0.95
    assert trace["gate"][signal > 0.3].all() and not trace["gate"][signal < 0.2].any()


def test_the_rate_models_beta_is_a_case_of_the_band():
    result = run(load("dbs-beta").with_events([]))
    assert result.numbers["order"] == pytest.approx(result.numbers["band_power"] / 400)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"band.low": 13, "band.high": 30}, 'For Hz, write "13Hz"'),
        ({"band.low": "40Hz"}, r"band.low = .* \(40 Hz\) must lie between 0 and band.high"),
        ({"band.high": "20kHz"}, "band.high .* is too high for the step"),
        ({"band.low": 0, "band.high": 0}, 'outcome = "band" needs band.low'),
        ({"band.low": 0, "band.high": 0, "outcome": "synchrony", "protocol.signal": "band"}, "protocol.signal"),
    ],
)
def test_a_band_that_cannot_be_measured_names_its_key(values, message):
    with pytest.raises(InputError, match=message):
        LOOP.with_values(values)


def test_a_rhythm_too_fast_for_the_models_usual_samples_is_not_aliased():
    cell = "par iapp=0.381\nv'=(v+65)*(v+50)/150+iapp\nglobal 1 v-20 {v=-70}\ninit v=-65\n@ dt=0.02\n"
    steady = {"target": "a", "times": [0], "width": 5000, "height": 6}
    scenario = circuit(
        circuit={"time_unit": "ms"},
        populations={"a": {"text": cell, "size": 1}},
        inputs={"steady": steady},
        duration=2000,
    )
    found = run(scenario).numbers
    assert found["rate_a"] > 120 and found["peak_frequency"] == pytest.approx(found["rate_a"], abs=1)


@pytest.mark.parametrize("seed", range(1, 7))
def test_no_peak_is_reported_where_none_stands_out(seed):
    healthy = load("dbs-relay").with_events([]).with_values({"seed": seed, "duration": 2000, "measure_from": 0})
    assert np.isnan(run(healthy).numbers["peak_frequency"])


@pytest.mark.parametrize(
    ("tones", "expected"),
    [
        ({18.5: 1.0, 9: 0.8, 41: 1.0, 55: 1.0}, 18.5),  # Others may be as high.
        ({20: 0.4, 32.5: 3.0}, 32.5),  # What is left in the band is negligible.
        ({10: 2.0, 20: 1.0}, 10),  # It is only a harmonic.
        ({}, np.nan),
    ],
)
def test_the_rhythm_that_matters_to_a_band(tones, expected):
    time = np.arange(12_000) / 2000
    field = 4 * np.random.default_rng(0).normal(size=len(time))
    field += sum(size * np.sin(2 * np.pi * hertz * time) for hertz, size in tones.items())
    assert PowerSpectrum(field, 1 / 2000, 2400).rhythm_for(13, 30) == pytest.approx(expected, abs=0.2, nan_ok=True)
