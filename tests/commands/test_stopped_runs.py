"""A `run` that is stopped loses nothing, and costs no other run its files."""

import os
import shutil
import signal
import time
from dataclasses import replace
from pathlib import Path

import pytest

from burst_tui.commands import run as command
from engine.live.session import Session
from engine.scenario.reading import load
from engine.simulation.checkpoints.series import CheckpointSeries, list_checkpoints
from engine.simulation.runs.run import Run

RUN = ("run", "viana-direct", "--set", "network.size=9", "--until", "900")
DAY = 24 * 3600


@pytest.fixture
def stopped(cli, monkeypatch):
    """Calls a command, and sends a signal as it enters a function."""

    def call(*words, number=signal.SIGTERM, at=(Run, "advance")):
        original = getattr(*at)

        def signalled(*arguments):
            assert signal.getsignal(number) != signal.SIG_DFL
            signal.raise_signal(number)
            return original(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(*at, signalled)
            return cli(*words)

    return call


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU])
def test_a_schedulers_warning_leaves_a_checkpoint(cli, stopped, number):
    status, _, said = stopped(*RUN, "--json", number=number)
    assert status == 128 + number and "`burst-tui resume` goes on" in said
    assert cli("resume") == cli(*RUN, "--json")


def test_a_signal_lets_the_result_be_written(cli, stopped):
    assert stopped(*RUN, "--out", "a.csv", at=(command, "write_run")) == cli(*RUN, "--out", "b.csv")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_a_run_that_is_stopped_during_its_check_can_be_resumed(stopped):
    words = ("run", "ratas-landau-stuart", "--set", "network.size=9", "--until", "50", "--check")
    assert stopped(*words, number=signal.SIGINT, at=(command.step_check, "check"))[0] == 130
    assert len(list_checkpoints()) == 1


def test_a_run_that_finishes_after_several_stops_leaves_only_other_runs_checkpoints(cli, stopped):
    stopped(*RUN, "--seed", "5")
    others = list_checkpoints()
    stopped(*RUN, "--out", "a.csv")
    stopped("resume")
    assert len(list_checkpoints()) == 2
    assert cli("resume")[0] == 0 and Path("a.csv").exists()
    assert list_checkpoints() == others


def test_a_checkpoint_stays_after_a_shorter_look_and_so_does_the_users_copy(cli, stopped):
    stopped(*RUN)
    [path] = list_checkpoints()
    copy = Path(shutil.copy(path, "."))
    assert cli("resume", "--until", "800")[0] == 0 and cli("resume", copy)[0] == 0
    assert path.exists() and copy.exists()


@pytest.mark.parametrize("flag", ["--out", "--events"])
def test_the_stopped_commands_force_covers_only_the_file_that_was_there(cli, stopped, flag):
    file = Path("a.csv")
    file.write_text("older")
    stopped(*RUN, flag, file, "--force")
    assert cli("resume")[0] == 0 and file.read_text() != "older"

    stopped(*RUN, flag, file, "--force")
    time.sleep(0.02)  # The clock of files is coarse.
    file.write_text("newer")
    status, _, said = cli("resume")
    assert status == 2 and "a.csv has changed since this run was stopped" in said and file.read_text() == "newer"
    assert cli("resume", "--force")[0] == 0 and file.read_text() != "newer"


def test_pruning_spares_recent_unfinished_runs_and_counts_the_apps_apart(monkeypatch):
    monkeypatch.setattr("engine.simulation.checkpoints.series.KEPT_RUNS", 2)
    saved = Session(load("viana-direct").with_values({"network.size": 9})).checkpoint()
    ages = {"run": [1, 2, 3, 55, 57], "app": [4, 5, 6]}
    paths = {
        (owner, days): CheckpointSeries(0).save(replace(saved, owner=owner)) for owner in ages for days in ages[owner]
    }
    assert len(list_checkpoints()) == 8  # all may still be running
    for (_, days), path in paths.items():
        os.utime(path, (time.time() - days * DAY,) * 2)
    CheckpointSeries(0).save(replace(saved, owner="run"))
    assert [key for key, path in paths.items() if not path.exists()] == [("run", 57), ("app", 6)]
