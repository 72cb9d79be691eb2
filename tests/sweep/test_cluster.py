"""A real Dask scheduler, with workers in processes and a folder of their own."""

import importlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import distributed
import numpy as np
import pytest
import xarray as xr
from driving import until
from test_sweeps import COMMAND, SWEEP, lines

import burst_tui
from engine.support.errors import InputError
from engine.sweep import cluster as sending
from engine.sweep import packing
from engine.sweep.choosing import open_executor

PLUGIN = """
import beside
from burst_tui import Controller
from burst_tui import Param

class Damp(Controller):
    name = "damp"
    parameters = (Param("gain", 0.1),)

    @staticmethod
    def current(p, site):
        assert p.gain < 9
        return -p.gain * beside.SHARE * site.field
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []

    def start(self, command, **options):
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def dask(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        return self.start([*command, "--dashboard-address", "127.0.0.1:0"], cwd=self.folder, stderr=subprocess.DEVNULL)

    def have_workers(self, count):
        self.workers = [each for each in self.workers if each.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self.dask("worker", self.address, "--nthreads", "1", "--no-nanny"))
        until(lambda: len(self.client.nthreads()) == len(self.workers))

    def end_worker(self):
        self.workers[-1].kill()
        self.workers.pop().wait()

    def command(self, *words):
        def hear_ctrl_c():
            signal.signal(signal.SIGINT, signal.default_int_handler)

        with open("said.txt", "w") as said:
            return self.start([*COMMAND, *words, "--scheduler", self.address], stderr=said, preexec_fn=hear_ctrl_c)

    def busy_threads(self):
        return sum(self.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("far"))
    try:
        made.dask("scheduler", "--port", "0", "--scheduler-file", where := made.folder / "where.json")
        until(lambda: where.exists() and where.read_text().endswith("}"))
        made.address = json.loads(where.read_text())["address"]
        with distributed.Client(made.address, set_as_default=False) as made.client:
            yield made
    finally:
        for process in made.processes:
            process.kill()
            process.wait()


def test_the_numbers_are_the_same_after_losing_one_worker_and_then_all(cluster):
    """The graph, the plugin and the module that it reads are deleted while the workers compute."""
    Path("damp.py").write_text(PLUGIN)
    Path("beside.py").write_text("SHARE = 0.5")
    np.save("graph.npy", np.ones((30, 30)))
    words = [*SWEEP, "--seeds", "2", "--plugin", "damp.py", "--set", "network.kind=graph"]
    words += ["--set", "network.file=graph.npy", "--set", "control.damp.enabled=true"]
    subprocess.run([*COMMAND, *words, "--out", "local.nc"], check=True)
    cluster.have_workers(2)
    sweep = cluster.command(*words, "--out", "cluster.nc")
    until(lambda: lines("cluster.nc.partial") > 10)
    cluster.end_worker()
    for name in ("graph.npy", "damp.py", "beside.py"):
        os.remove(name)
    so_far = lines("cluster.nc.partial")
    until(lambda: lines("cluster.nc.partial") > so_far + 8)
    cluster.end_worker()
    until(lambda: "lost all its workers. The finished points are kept" in Path("said.txt").read_text())
    cluster.have_workers(1)
    assert sweep.wait(120) == 0
    xr.testing.assert_identical(xr.load_dataset("cluster.nc"), xr.load_dataset("local.nc"))


def test_a_fault_in_a_controller_comes_back_from_the_worker(cluster):
    Path("damp.py").write_text(PLUGIN)
    Path("beside.py").write_text("SHARE = 0.5")
    cluster.have_workers(1)
    on = ["--set", "control.damp.enabled=true", "--set", "control.damp.gain=10"]
    assert cluster.command(*SWEEP, "--plugin", "damp.py", *on, "--out", "a.nc").wait(120) == 1
    assert "The controller damp failed at t = 0" in Path("said.txt").read_text()


def test_a_search_finds_the_same_setting_there_as_here(cluster):
    cluster.have_workers(1)
    for options in ({"budget": 24}, {"budget": 10, "objective": lambda run: abs(run["control"]).max()}):
        here = burst_tui.tune("viana-direct", "direct", seeds=2, **options)
        there = burst_tui.tune("viana-direct", "direct", seeds=2, scheduler=cluster.address, **options)
        xr.testing.assert_identical(there[1], here[1])


def test_the_users_functions_travel_with_the_modules_that_they_read(cluster, monkeypatch):
    Path("lab.py").write_text("import lab_units\ndef swing(run): return run['mean_field'].std() * lab_units.SCALE")
    Path("lab_units.py").write_text("SCALE = 3")
    monkeypatch.syspath_prepend(Path.cwd())
    lab = importlib.import_module("lab")
    cluster.have_workers(1)
    scenario = burst_tui.load("viana-direct").with_values({"duration": 12000})

    def swept(measure, **where):
        return burst_tui.sweep(scenario, {"control.direct.gain": [-0.01, -0.03]}, measures={"own": measure}, **where)

    there = swept(lambda run: lab.swing(run) + 1, scheduler=cluster.address)
    xr.testing.assert_identical(there, swept(lambda run: run["mean_field"].std() * 3 + 1, workers=1))
    with pytest.raises(InputError, match=r"^The measure own failed for the run with .* It raised KeyError"):
        swept(lambda run: run["nothing"], scheduler=cluster.address)
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to a Dask worker"):
        swept(lambda run: lock.locked(), scheduler=cluster.address)


def test_ctrl_c_stops_the_workers_too(cluster):
    """Each point would take hours."""
    cluster.have_workers(1)
    long = ["--until", "1e9", "--set", "sample=1e5", "--set", "network.size=5001", "--vary", "network.coupling=0,0.1"]
    sweep = cluster.command("sweep", "viana-direct", *long, "--out", "a.csv")
    until(lambda: cluster.busy_threads() and not time.sleep(0.3) and cluster.busy_threads())
    sweep.send_signal(signal.SIGINT)
    assert sweep.wait(60) == 130
    until(lambda: not cluster.busy_threads())


def test_abandoned_recordings_stop_too(cluster):
    from engine.reproduce.recordings import record

    cluster.have_workers(1)
    given = {"model.kind": "rulkov", "network.size": 5001, "duration": 1e9, "sample": 1e5, "measure_from": 9e8}
    with open_executor(cluster.address) as executor:
        future = executor._submit_call(record, ("states", given, (), {}), 0)
        until(lambda: future.done() or (cluster.busy_threads() and not time.sleep(0.3) and cluster.busy_threads()))
        assert not future.done()
    until(lambda: not cluster.busy_threads())


def test_a_worker_with_another_python_is_refused_at_once_and_when_it_joins_later(cli, cluster, monkeypatch):
    cluster.have_workers(1)
    python, version = sending._versions()
    with open_executor(cluster.address) as executor:
        monkeypatch.setattr(sending, "_versions", lambda: ("3.99", version))
        with pytest.raises(InputError, match=rf"worker has Python {python}, and this machine 3\.99"):
            list(executor.calls(print, [()]))
        monkeypatch.setattr(sending._call, "__module__", "not_installed")
        with pytest.raises(InputError, match="worker lacks a package"):
            list(executor.calls(print, [()]))
    status, _, message = cli(*SWEEP, "--scheduler", cluster.address, "--out", "a.csv")
    assert status == 2 and f"worker has Python {python}" in message and not Path("a.csv.partial").exists()


def test_in_an_installed_copy_a_module_called_engine_is_the_users_own(monkeypatch):
    assert packing._is_installed("engine")
    monkeypatch.setattr(packing, "__name__", "burst_tui.engine.sweep.packing")
    assert not packing._is_installed("engine")
