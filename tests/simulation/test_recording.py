"""What [record] asks for reaches Python and the files, and costs the run no bit."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from circuit_lab import cells, circuit

import burst_tui
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.checkpoint import Checkpoint, SavedBranch
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation

PLAIN = burst_tui.Scenario(
    circuit(
        {50: {"control.differential.enabled": True}},
        populations={"a": cells(5), "b": cells(3)},
        projections={"p": {"source": "a", "target": "b"}},
        duration=200,
    )
)
RECORDING = PLAIN.with_values({"record": {"spikes": True, "variables": ["v", "b.w"], "neurons": [0, 4, 6]}})


def test_recorded_spikes_are_those_of_the_events_file_and_the_peaks_of_the_recorded_voltage(cli):
    RECORDING.save("s.toml")
    assert cli("run", "s.toml", "--out", "r.nc", "--events", "e.csv")[0] == 0
    result = xr.load_dataset("r.nc")
    listed = pd.read_csv("e.csv").sort_values(["time", "neuron"])
    assert len(listed) > 60
    for column in ("time", "neuron", "population"):
        assert result[f"spike_{column}"].values.tolist() == listed[column].tolist()
    voltage = result["recorded_v"].sel(recorded_neuron=6)
    is_peak = (voltage > 1.5) & (voltage > voltage.shift(time=1)) & (voltage >= voltage.shift(time=-1))
    spikes = result["spike_time"][result["spike_neuron"] == 6].values
    assert np.abs(spikes[:, None] - voltage["time"][is_peak].values).min(axis=1).max() <= 0.5


def test_stepping_gives_the_same_recording_and_the_state_at_each_row():
    simulation = burst_tui.Simulation(RECORDING)
    first = simulation.advance(120)
    state = simulation.state
    second = simulation.advance(80)
    whole = burst_tui.run(RECORDING)
    np.testing.assert_array_equal(xr.concat([first["recorded_v"], second["recorded_v"]], "time"), whole["recorded_v"])
    assert sorted([*first["spike_time"].values, *second["spike_time"].values]) == whole["spike_time"].values.tolist()
    np.testing.assert_array_equal(second["recorded_v"][0], [state["a.v"][0], state["a.v"][4], state["b.v"][1]])
    np.testing.assert_array_equal(second["recorded_w"][0], [np.nan, np.nan, state["b.w"][1]])
    np.testing.assert_array_equal(whole["mean_field"], burst_tui.run(PLAIN)["mean_field"])


def test_a_table_has_a_column_for_each_recorded_neuron(cli):
    RECORDING.save("s.toml")
    cli("run", "s.toml", "--out", "r.csv")
    table = pd.read_csv("r.csv")
    assert list(table.columns[-4:]) == ["v[0]", "v[4]", "v[6]", "w[6]"] and table["v[0]"].equals(table["first_neuron"])
    assert cli("plot", "r.csv")[0] == 0


def test_the_measured_field_has_the_electrodes_latency_and_noise():
    measured = PLAIN.without_events().with_values({"record.electrode": True, "sample": 0.25, "electrode.latency": 2})
    late = burst_tui.run(measured)
    np.testing.assert_allclose(late["measured_field"][8:], late["mean_field"][:-8], atol=1e-12)
    noisy = burst_tui.run(measured.with_values({"electrode.latency": 0, "electrode.noise": 0.1}))
    assert float((noisy["measured_field"] - noisy["mean_field"]).std()) == pytest.approx(0.1 / 0.25**0.5, rel=0.1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"record.variables": ["a.x"]}, "there is no variable"),
        ({"record.neurons": [8]}, "record.neurons: 8 is out of range"),
        ({"record.neurons": [0]}, 'none of the neurons in record.neurons has "b.w"'),
        ({"record.neurons": [], "populations.a.size": 5_000_000, "duration": 1e6}, r"\[record\] asks for about"),
    ],
)
def test_a_recording_that_cannot_be_made_is_refused_at_once(values, message):
    with pytest.raises(burst_tui.InputError, match=message):
        burst_tui.run(RECORDING.with_values(values))


def test_a_checkpoint_goes_on_with_observers_that_it_was_saved_without(tmp_path):
    branch = Branch(Simulation(PLAIN._checked))
    branch.run_to(301)
    saved = SavedBranch.of(branch)
    more = RECORDING.with_values({"band.low": 0.1, "band.high": 0.15, "record.electrode": True})._checked
    saved.scenario = Scenario(more.given, more.events)
    checkpoint.write(Checkpoint("run", {}, [saved]), tmp_path / "c")
    restored = checkpoint.read(tmp_path / "c").branches[0].restored()
    assert restored.simulation.step == 301
    for each in (branch, restored):
        each.run_to(500)
    np.testing.assert_array_equal(restored.trace["mean_field"], branch.trace["mean_field"])
    assert np.isnan(restored.trace["band_power"][0]) and restored.trace["band_power"][-1] > 0
