"""The app and `run` as processes: signals, closed and stalled terminals, and checkpoints."""

import os
import re
import signal
import subprocess
import sys
import termios

import numpy as np
import psutil
import pytest
from driving import until

from benchmarks.terminal import Terminal
from engine.live.session import Session
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries, list_checkpoints
from engine.simulation.runs import run as runs
from engine.support import folders

APP = ("viana-differential", "--set", "electrode.neuron_noise=0.005", "--set", "pace=4000")


def steps(terminal):
    shown = re.search(r"t (\d+) steps", terminal.screen.split("\n")[0])
    return int(shown[1]) if shown else 0


def resumes_to_the_same_bits():
    session = Session.resumed(checkpoint.read(list_checkpoints()[0]))
    assert session.step > 0
    session.advance(3000)
    live, unbroken = session.main.history.trace, runs.run(session.so_far()).trace
    return np.array_equal(live.rows, unbroken.rows[live.first_row :], equal_nan=True)


@pytest.mark.parametrize("ending", ["q", "close", "close under nohup", "SIGHUP", "SIGUSR1", "SIGKILL"])
def test_every_ending_leaves_a_checkpoint_that_resumes_to_the_bit(ending):
    interval = "0.3" if ending == "SIGKILL" else "0"
    with Terminal(*APP, "--checkpoint-every", interval, nohup="nohup" in ending) as terminal:
        terminal.wait_for(lambda: steps(terminal) > 1000)
        terminal.send("3")
        terminal.wait_for(lambda: "● direct" in terminal.screen)
        if ending == "SIGKILL":
            terminal.wait_for(lambda: len(list_checkpoints()) > 1)
        if ending.startswith("close"):
            terminal.hang_up()
            assert terminal.process.wait(60) == 128 + signal.SIGHUP
        elif ending == "q":
            terminal.send("q")
            assert terminal.wait_for_exit() == 0 and b"burst-tui resume" in terminal.output
        else:
            terminal.process.send_signal(number := getattr(signal, ending))
            assert terminal.wait_for_exit() == (-number if ending == "SIGKILL" else 128 + number)
        if ending in ("q", "SIGHUP", "SIGUSR1"):
            assert termios.tcgetattr(terminal.slave) == terminal.settings
            assert terminal.output.rfind(b"\x1b[?1049l") > terminal.output.rfind(b"\x1b[?1049h")
    assert resumes_to_the_same_bits()


def test_resume_opens_the_app_with_the_plots_history():
    session = Session(load("viana-differential"))
    session.advance(11000)
    CheckpointSeries(0).save(session.checkpoint())
    with Terminal("resume") as terminal:
        terminal.wait_for(lambda: steps(terminal) > 11000)
        assert "● differential" in terminal.screen
        assert any("\u2801" <= each <= "\u28ff" for line in terminal.screen.split("\n")[4:9] for each in line[7:14])


def test_a_stalled_terminal_stops_neither_the_simulation_nor_the_exit():
    with Terminal(*APP, "--checkpoint-every", "0.2", "--fps", "60") as terminal:
        terminal.wait_for(lambda: steps(terminal) > 100)
        termios.tcflow(terminal.slave, termios.TCOOFF)
        until(lambda: any(int(path.stem[-6:]) > 20 for path in list_checkpoints()))
        terminal.process.terminate()
        assert terminal.process.wait(60) == 128 + signal.SIGTERM
        assert termios.tcgetattr(terminal.slave) == terminal.settings
    assert resumes_to_the_same_bits()


@pytest.mark.parametrize("stop", ["Ctrl-Z", "SIGSTOP"])
def test_the_screen_comes_back_after_a_stop(stop):
    with Terminal(*APP) as terminal:
        terminal.wait_for(lambda: steps(terminal) > 100)
        terminal.send("\x1a") if stop == "Ctrl-Z" else terminal.process.send_signal(signal.SIGSTOP)
        terminal.wait_for(lambda: psutil.Process(terminal.process.pid).status() == psutil.STATUS_STOPPED)
        assert (termios.tcgetattr(terminal.slave) == terminal.settings) == (stop == "Ctrl-Z")
        terminal.read(0.1)
        os.write(terminal.slave, b"\x1b[2J")  # the shell has the screen meanwhile
        terminal.wait_for(lambda: not terminal.screen.strip())
        terminal.process.send_signal(signal.SIGCONT)
        terminal.wait_for(lambda: "add a controller" in terminal.screen and "q quit" in terminal.screen)
        terminal.send("q")
        assert terminal.wait_for_exit() == 0 and termios.tcgetattr(terminal.slave) == terminal.settings


def test_the_screen_comes_up_and_quits_while_kernels_compile(tmp_path):
    with Terminal(*APP, BURST_TUI_CACHE=str(tmp_path / "empty")) as terminal:
        terminal.wait_for(lambda: "Compiling the " in terminal.screen)  # Another core may finish the time loop unseen.
        assert "○ differential" in terminal.screen
        terminal.send("q")
        assert terminal.wait_for_exit() == 0 and b"Traceback" not in terminal.output


@pytest.mark.parametrize("environment", [{"LC_ALL": "C"}, {"PYTHONIOENCODING": "latin-1"}])
def test_ascii_is_chosen_where_the_encoding_needs_it(environment):
    with Terminal(*APP, **environment) as terminal:
        terminal.wait_for(lambda: steps(terminal) > 3000)
        assert terminal.output.isascii() and b"\\u" not in terminal.output and "Neurons" in terminal.screen


@pytest.mark.parametrize(
    ("environment", "banned"),
    [({"NO_COLOR": "1"}, rb"[\[;][34][0-8](;[\d;]*)?m"), ({"TERM": "xterm"}, rb"[34]8;[25];")],
)
def test_fewer_colours(environment, banned):
    with Terminal(*APP, COLORTERM="", **environment) as terminal:
        terminal.wait_for(lambda: steps(terminal) > 2000)
        terminal.send("m")
        terminal.wait_for(lambda: "█" in terminal.screen and "Map of" in terminal.screen)
        assert not re.search(banned, terminal.output)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_run_resumes_to_the_same_file(cli, tmp_path, number):
    words = ["run", "viana-differential", "--until", "30000", "--set", "sample=10", "--set", "network.size=1001"]
    words += ["--set", "electrode.neuron_noise=0.005"]
    process = subprocess.Popen(
        [sys.executable, "-m", "burst_tui", *words, "--out", "a.csv", "--checkpoint-every", "0.3"]
    )
    until(list_checkpoints)
    process.send_signal(number)
    assert process.wait(60) in (-number, 128 + number) and not (tmp_path / "a.csv").exists()
    assert cli("resume") == cli(*words, "--out", "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes() and not list_checkpoints()


def test_a_damaged_checkpoint_is_refused_by_name_and_the_one_before_is_offered(cli):
    session, series = Session(load("viana-direct")), CheckpointSeries(0)
    for _ in range(3):
        session.advance(500)
        series.save(session.checkpoint())
    earlier, latest = sorted(list_checkpoints())
    whole = latest.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        latest.write_bytes(damaged)
        status, _, message = cli("resume", latest)
        assert status == 2 and f"{latest} is damaged" in message and f"burst-tui resume {earlier}" in message
    assert cli("resume", earlier, "--until", "2000")[0] == 0
    with np.load(earlier, allow_pickle=False) as archive:
        assert all(archive[name].dtype != object for name in archive.files)


def test_a_home_that_cannot_be_written_falls_back_to_a_private_folder(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BURST_TUI_HOME", str(tmp_path / "file" / "home"))
    monkeypatch.setenv("BURST_TUI_CACHE", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    private = tmp_path / f"burst-tui-{os.getuid()}"
    assert folders.cache() == private / "cache" and folders.checkpoints() == private / "checkpoints"
    private.chmod(0o777)
    assert private not in folders.cache().parents
