"""An installed copy and a checkout exchange pickles, and each gives work to the other's Dask worker.

Run it with the installed copy's Python, and give it the checkout's folder.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import distributed

import burst_tui

GAINS = {"control.direct.gain": [0.01, 0.02]}


def small() -> burst_tui.Scenario:
    return burst_tui.load("viana-direct").with_values({"network.size": 9, "duration": 12000})


def pickled() -> bytes:
    simulation = burst_tui.Simulation(small())
    simulation.advance(100)
    return pickle.dumps((small(), simulation, burst_tui.run(small())))


def check(foreign: bytes, address: str) -> None:
    scenario, simulation, result = pickle.loads(foreign)
    assert burst_tui.run(scenario).identical(result)
    assert simulation.advance(100)["mean_field"].equals(result["mean_field"][100:200])
    assert burst_tui.sweep(scenario, GAINS, scheduler=address).identical(burst_tui.sweep(scenario, GAINS))


def exchange(workers: dict[str, str], clients: dict[str, str]) -> None:
    """The two are the environments of the side that works and of the side that asks."""
    subprocess.run([sys.executable, __file__, "write"], env=workers, check=True)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1", "--no-nanny"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with subprocess.Popen(command, env=workers, stderr=subprocess.DEVNULL) as worker:
            try:
                subprocess.run([sys.executable, __file__, "check", address], env=clients, check=True, timeout=600)
            finally:
                worker.kill()


if sys.argv[1] == "write":
    Path("foreign.pickle").write_bytes(pickled())
elif sys.argv[1] == "check":
    check(Path("foreign.pickle").read_bytes(), sys.argv[2])
else:
    assert Path(sys.prefix) in Path(burst_tui.__file__).parents, "this is the checkout, not the installed product"
    installed = dict(os.environ)
    checkout = installed | {"PYTHONPATH": sys.argv[1], "PYTHONSAFEPATH": "1"}  # so that no engine.py here hides its own
    exchange(installed, checkout)
    exchange(checkout, installed)
    print("The installed product and the checkout exchange pickles and tasks")
