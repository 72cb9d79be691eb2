"""A sham gets its run's own currents at other times."""

import json

import numpy as np
import pytest
import xarray as xr
from physics_lab import control, model, network, same_bits, scenario
from scipy import stats

from engine.scenario.writing import save
from engine.simulation.checkpoints.checkpoint import SavedBranch
from engine.simulation.judging.outcomes import SYNCHRONY
from engine.simulation.judging.outcomes.sham import sham_verdict
from engine.simulation.runs.run import Branch, Run, run
from engine.simulation.simulation import Simulation
from engine.sweep.points import Evaluator

ROTORS = model("kuramoto", frequency=np.pi / 2, spread=0.05) | network("all-to-all", size=100, coupling=0.3)
FEEDBACK = control("direct", gain=1.0, delay=2.0)
TIMES = {"dt": 0.05, "sample": 0.05, "duration": 200.0, "measure_from": 120.0}


def with_sham(settings=FEEDBACK, cells=ROTORS):
    return scenario(cells, events={60: settings}, sham=True, **TIMES)


def shift_between(own, shifted):
    """As a share of the length. The two must be the same but for it."""
    shift = np.fft.irfft(np.fft.rfft(own) * np.fft.rfft(shifted).conj(), len(own)).argmax()
    assert np.roll(own, -shift) == pytest.approx(shifted, abs=1e-6)
    return shift / len(own)


def test_the_sham_gets_the_same_current_shifted_and_vanishing_feedback_beats_it():
    result = run(with_sham())
    for start, stop in ((60, 120), (120, 200)):
        own, sham = (each.between(start, stop)["control"] for each in (result.trace, result.sham.trace))
        assert 0.25 <= shift_between(own, sham) <= 0.75
    assert same_bits(result.trace.between(0, 50), result.sham.trace.between(0, 50))
    numbers = result.numbers
    assert numbers["energy_sham"] == pytest.approx(numbers["energy"], rel=0.01)
    assert numbers["order"] < 0.2 and numbers["order_sham"] > 0.7
    assert numbers["sham_advantage"] == numbers["order_sham"] - numbers["order"]


def test_a_sham_changes_no_bit_of_the_run_itself():
    assert same_bits(run(with_sham()).trace, run(with_sham().with_values({"sham": False})).trace)


@pytest.mark.parametrize(
    ("settings", "cells"),
    [
        (control("reset", gain=1.0, period=4.0, order="shuffled") | {"protocol.kind": "hysteresis"}, ROTORS),
        (FEEDBACK | control("phase_locked", gain=0.5, period=4.0, width=0.5, floor=0.0), ROTORS),
        (FEEDBACK, model("fitzhugh-nagumo") | network("ring", size=30) | {"control.direct.field": "local"}),
    ],
    ids=["contacts under a protocol", "two controllers", "local fields"],
)
def test_every_site_and_controller_keeps_its_energy(settings, cells):
    numbers = run(with_sham(settings | {"control.direct.gain": 0.1}, cells)).numbers
    assert numbers["energy"] > 0 and numbers["energy_sham"] == pytest.approx(numbers["energy"], rel=0.01)


def test_a_sweeps_point_and_a_resumed_run_have_the_same_sham():
    described = with_sham()
    expected = run(described).numbers["order_sham"]
    evaluator = Evaluator(keep=1)
    evaluator.result(described.with_values({"control.direct.share": 0.5}))
    assert evaluator.result(described).numbers["order_sham"] == expected
    stopped = Run([Branch(Simulation(described))])
    while len(stopped.branches) == 1:
        stopped.advance()
    resumed = Run([SavedBranch.of(each).restored() for each in stopped.branches])
    while not resumed.done:
        resumed.advance()
    assert resumed.result().numbers["order_sham"] == expected


@pytest.mark.parametrize(
    ("sham", "word", "words"),
    [
        ([0.7, 0.6, 0.8, 0.7], "beat", "beat its sham over 4 seeds: R 0.45 against 0.70. It was better on 4 of them"),
        ([0.5, 0.5, 0.4, 0.44], "tie", "did not beat its sham over 4 seeds: R 0.45 against 0.46. It was better on 2"),
        ([0.2, 0.3, 0.2, np.nan], "lost", "lost to its sham over 3 seeds"),
    ],
)
def test_the_verdict_is_a_paired_t_test(sham, word, words):
    own = np.array([0.4, 0.45, 0.45, 0.5])
    verdict = sham_verdict(SYNCHRONY, {"order": own, "order_sham": np.array(sham)})
    interval = stats.ttest_rel(sham, own, nan_policy="omit").confidence_interval()
    assert verdict.margin == pytest.approx((interval.high - interval.low) / 2)
    assert verdict.word == word and words in verdict.sentence


def test_one_seed_claims_no_victory():
    verdict = sham_verdict(SYNCHRONY, {"order": np.array([0.1]), "order_sham": np.array([0.9])})
    assert verdict.word == "unknown" and "On 1 seed the loop did 0.80 better" in verdict.sentence


def test_the_commands_report_the_sham(cli, tmp_path):
    save(with_sham().with_values({"sham": False}), tmp_path / "loop.toml")
    status, output, _ = cli("run", "loop.toml", "--sham", "--seeds", "3", "--json", "--out", "run.csv")
    verdict = json.loads(output)["sham"]
    assert status == 0 and (verdict["verdict"], verdict["seeds"], verdict["wins"]) == ("beat", 3, 3)
    assert "control_sham" in (tmp_path / "run.csv").read_text().partition("\n")[0]

    axis = ("--vary", "protocol.kind=always,window", "--seeds", "3", "--workers", "1")
    _, output, _ = cli("sweep", "loop.toml", "--sham", *axis, "--out", "sweep.nc")
    assert output.startswith('At protocol.kind = "always": The loop beat its sham over 3 seeds')
    with xr.open_dataset(tmp_path / "sweep.nc") as sweep:
        assert sweep["order_sham_mean"][0] == pytest.approx(verdict["sham"])
        assert sweep["sham_verdict"].values[0] == verdict["sentence"]

    search = ("--controller", "direct", "--budget", "10", "--seeds", "2", "--workers", "1")
    _, output, _ = cli("compare", "loop.toml", "--sham", *search, "--out", "ranks.csv")
    assert "direct: The loop" in output and "its sham over 2 seeds" in output
    assert "its sham over 2 seeds" in cli("plot", "ranks.csv")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("run", "viana-differential", "--seeds", "3"), "needs --sham"),
        (("run", "viana-differential", "--sham", "--set", "control.enabled=false"), "no controller is ever on"),
        (("sweep", "viana-differential", "--vary", "sham=true,false", "--out", "s.nc"), "The sham is not an axis"),
    ],
)
def test_a_sham_without_meaning_is_refused(cli, words, message):
    status, _, errors = cli(*words)
    assert status == 2 and message in errors
