"""The user's own measures in a sweep."""

import math
import threading

import numpy as np
import pytest
import xarray as xr
from circuit_lab import cells, circuit

import burst_tui

GAIN = "control.differential.gain"
CIRCUIT = burst_tui.Scenario(
    circuit(
        {50: {"control.differential.enabled": True}},
        populations={"a": cells(5), "b": cells(3)},
        projections={"p": {"source": "a", "target": "b"}},
        duration=200,
        record={"spikes": True, "variables": ["v"], "electrode": True},
    )
)
WITH_THEORY = burst_tui.load("ratas-landau-stuart").with_values({"network.size": 50})


@pytest.mark.parametrize(
    ("scenario", "key"),
    [(CIRCUIT, GAIN), (CIRCUIT.with_values({"sham": True}), GAIN), (WITH_THEORY, "control.act_and_wait.gain")],
)
def test_a_measure_gets_the_dataset_that_run_gives_whatever_another_has_done_to_its_own(scenario, key):
    seen = []

    def spoil(run):
        for each in run.data_vars.values():
            if each.dtype == float:
                each.values[...] = 0
        return 0

    measures = {"spoil": spoil, "keep": lambda run: seen.append(run) or len(seen)}
    grid = burst_tui.sweep(scenario, {key: [0.1, 0.0, 0.3]}, measures=measures, workers=1)
    for gain, place in zip(grid[key].values, grid["keep"].values.ravel(), strict=True):
        xr.testing.assert_identical(seen[int(place) - 1], burst_tui.run(scenario.with_values({key: gain})))
    plain = burst_tui.sweep(scenario, {key: [0.1, 0.0, 0.3]}, workers=1)
    xr.testing.assert_identical(grid[list(plain)], plain)


def test_processes_give_the_numbers_of_threads_and_files_hold_them(cli):
    lock = threading.Lock()  # It cannot be sent, so that sweep falls back on threads.

    def swept(measure, workers):
        return burst_tui.sweep(CIRCUIT, {GAIN: [0.1, 0.3]}, seeds=2, measures={"spikes": measure}, workers=workers)

    grid = swept(lambda run: run.sizes["spike"], 1)
    xr.testing.assert_identical(swept(lambda run: run["spike_time"].count(), 2), grid)
    xr.testing.assert_identical(swept(lambda run: run.sizes["spike"] + lock.locked(), 2), grid)
    assert grid["spikes"].min() > 40 and grid["spikes_mean"].equals(grid["spikes"].mean("seed"))
    grid.to_netcdf("grid.nc", engine="scipy")
    status, drawn, _ = cli("plot", "grid.nc", "--measure", "spikes")
    assert status == 0 and "spikes" in drawn


def test_a_measure_may_be_unknown_and_is_not_asked_about_a_run_that_diverged():
    scenario = burst_tui.load("viana-direct").with_values({"duration": 10500, "network.size": 40})
    measures = {"one": lambda run: 1, "unknown": lambda run: math.nan}
    grid = burst_tui.sweep(scenario, {"control.direct.gain": [-0.01, 50]}, measures=measures, workers=1)
    np.testing.assert_array_equal(grid["one"].values.ravel(), [1, np.nan])
    assert grid["status"].values.ravel().tolist() == [0, 1] and grid["unknown"].isnull().all()


def diverge(run):
    raise burst_tui.Diverged("of its own")


@pytest.mark.parametrize(
    ("measure", "workers", "message"),
    [
        (lambda run: 1 / 0, 1, r"It raised ZeroDivisionError in line \d+ of .*test_own_measures.py: division by zero"),
        (diverge, 2, "It raised Diverged"),
        (lambda run: None, 2, "must return one number, and returned None"),
        (lambda run: "1.5", 1, "returned '1.5'"),
        (lambda run: 1j, 1, "returned 1j"),
        (lambda run: run["time"], 1, r"returned an array of the shape \(\d+,\)"),
    ],
)
def test_a_measure_that_fails_gives_one_error_which_names_it_and_the_run(measure, workers, message):
    with pytest.raises(
        burst_tui.InputError, match=rf"^The measure mine failed .* {GAIN} = 0.1, seed = 1\. .*{message}"
    ):
        burst_tui.sweep(CIRCUIT, {GAIN: [0.1]}, measures={"mine": measure}, workers=workers)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": len}, "must be a dict"),
        ({"measures": {"mine": 3}}, "The measure mine must be a function"),
        ({"measures": {"two words": len}}, "must be one word"),
        ({"measures": {"order": len}}, "a sweep already has order"),
        ({"measures": {"field": len}}, "a sweep already has field_mean"),
        ({"measures": {"a": len, "a_std": len}}, "a sweep already has a_std"),
        ({"workers": 0}, "The number of workers is 0"),
        ({"workers": 1.5}, "Give a whole number"),
    ],
)
def test_wrong_arguments_are_refused(options, message):
    with pytest.raises(burst_tui.InputError, match=message):
        burst_tui.sweep(CIRCUIT, {GAIN: [0.1]}, **options)
