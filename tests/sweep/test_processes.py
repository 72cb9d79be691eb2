"""Local workers in processes of their own."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from engine.scenario.reading import load
from engine.support.errors import WorkerLost
from engine.sweep import processes, worker
from engine.sweep.executors import Executor
from engine.sweep.grid import Grid
from engine.sweep.points import Cancelled, Point
from engine.sweep.processes import ProcessExecutor
from engine.sweep.queue import Queue
from engine.sweep.sweep import Sweep

GAIN = "control.differential.gain"
RING = load("viana-differential").with_values({"duration": 12000})
ENDLESS = RING.with_values({"duration": 1e9, "sample": 1e5})


def computed(grid, executor):
    sweep = Sweep(grid)
    with executor:
        assert sorted(index for index, _ in sweep.compute(executor)) == list(range(len(grid)))
    return sweep.values


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize("forks", [False, True] if sys.platform == "linux" else [False])
def test_processes_give_the_bits_of_one_thread(monkeypatch, forks):
    for module in (processes, worker):
        monkeypatch.setattr(module, "can_fork", lambda: forks)
    grid = Grid(RING, {GAIN: [0.0, 0.03, 0.06], "network.coupling": [0.03, 0.04]}, seeds=2)
    np.testing.assert_array_equal(computed(grid, ProcessExecutor(2)), computed(grid, Executor(1)))


def test_a_worker_keeps_to_the_points_that_share_its_baseline():
    grid = Grid(RING, {GAIN: [0.01 * k for k in range(6)]}, seeds=4)
    queue = Queue((index, grid.task(index)) for index in grid.sharing_order(2))
    seeds = [set(), set()]
    for turn in range(len(grid)):
        [(_, point)] = queue.batch(turn % 2, workers=2)
        seeds[turn % 2].add(point.changes["seed"])
    assert seeds == [{1, 3}, {2, 4}]
    assert not queue.batch(0, workers=2)


def test_batches_grow_for_quick_points_and_shrink_for_slow_ones():
    queue = Queue((index, Point(RING, {GAIN: index})) for index in range(1000))
    for _ in range(10):
        queue.note(len(batch := queue.batch(0, workers=1)), seconds=0.008 * len(batch))
    assert len(queue.batch(0, workers=1)) == 12
    queue.note(12, seconds=12.0)
    assert len(queue.batch(0, workers=1)) == 1


@pytest.mark.parametrize("error", [Cancelled, WorkerLost])
def test_cancelling_or_losing_a_worker_ends_the_work_and_leaves_no_process(error):
    with ProcessExecutor(2) as executor:
        victim = executor._worker(0)
        threading.Timer(0.2, executor.cancel if error is Cancelled else victim.kill).start()
        with pytest.raises(error):
            list(executor.outcomes([(0, ENDLESS), (1, ENDLESS)]))
    with pytest.raises(ProcessLookupError):
        os.kill(victim._process.pid, 0)


@pytest.mark.parametrize(
    ("ending", "cause"),
    [("os.kill(os.getpid(), 9)", "memory"), ("os.kill(os.getpid(), 15)", "signal 15"), ("os._exit(3)", "status 3")],
)
def test_only_a_killed_worker_is_blamed_on_the_memory(monkeypatch, ending, cause):
    monkeypatch.setattr(worker, "can_fork", lambda: False)
    monkeypatch.setattr(worker, "python_command", lambda program: [sys.executable, "-c", f"import os; {ending}"])
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    with ProcessExecutor(2) as executor, pytest.raises(WorkerLost, match=cause):
        list(executor.outcomes([(0, ENDLESS)]))


SCRIPT = """
import pathlib, sys, threading
import burst_tui
sys.path.append(pathlib.Path("notebooks"))
print("the script ran")
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so that the workers cannot be forks
scenario = burst_tui.load("viana-differential").with_values({"duration": 11000})
print(burst_tui.sweep(scenario, {"control.differential.gain": [0.01, 0.02, 0.03]})["energy"].count().item())
"""


def test_a_script_without_a_test_of_its_name_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"BURST_TUI_THREADS": "2"}
    output = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, env=environment, text=True)
    assert output.splitlines() == ["the script ran", "3"]


ABANDONING = """
import os
import endless
from engine.sweep import worker
worker.can_fork = lambda: False
child = worker.Worker(1, [])
child.connection.send((worker.CALL, (endless.work, ())))
print(child._process.pid, flush=True)
os._exit(0)
"""


def test_a_worker_stops_if_its_parent_dies_while_it_starts(tmp_path):
    (tmp_path / "endless.py").write_text("def work(tick):\n    while True:\n        tick()\n")
    with subprocess.Popen([sys.executable, "-c", ABANDONING], cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        orphan = int(parent.stdout.readline())
        try:
            parent.communicate(timeout=30)  # The output ends only when the worker, which shares it, has gone.
        except subprocess.TimeoutExpired:
            os.kill(orphan, signal.SIGKILL)
            pytest.fail("the worker went on without its parent")


def test_a_controller_that_cannot_be_sent_runs_on_threads(monkeypatch):
    def refuse(scenario):
        raise TypeError("cannot pickle")

    monkeypatch.setattr(processes, "pack_cargo", refuse)
    grid = Grid(RING, {GAIN: [0.03, 0.06]})
    np.testing.assert_array_equal(computed(grid, ProcessExecutor(2)), computed(grid, Executor(1)))
