"""Our time beside a peer's, on the same equations, graph, method and step, each on one thread."""

import contextlib
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import peer_numpy
from benchmarks.timing import SYSTEMS, Timer, header, race, row, stepping, steps_for, system, timer, title, warmed
from engine.simulation.simulation import Simulation

NUMPY = {
    "viana-direct": peer_numpy.ring,
    "reis-switch": peer_numpy.clustered,
    "ratas-landau-stuart": peer_numpy.landau_stuart,
}
FLAGS = "-w -O3 -ffast-math -march=native -std=c++11"
CHECK_STEPS = {True: 10, False: 400}  # the maps are chaotic, so rounding soon parts the two sides
AGREEMENT = 1e-4
Peer = tuple[str, np.ndarray, Timer]  # its name, and its first variable after CHECK_STEPS


@contextlib.contextmanager
def _brian2(python: str, simulation: Simulation) -> Iterator[Peer]:
    scenario, machine = simulation.scenario, simulation._machine
    job = {f"state_{name}": machine.population.get(name) for name in machine.design.kept_rows}
    if machine.network.has_links:
        job |= {"source": machine.network.source, "target": machine.network.target}
    job |= {
        "model": scenario.model.kind,
        "size": scenario.size,
        "dt": scenario["dt"],
        "coupling": scenario["network.coupling"],
    }
    job |= {"check_steps": CHECK_STEPS[False], "steps": steps_for(scenario), "flags": FLAGS}
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/job.npz", f"{folder}/checked.npy"]
        np.savez(paths[0], **job)
        command = [python, str(Path(__file__).with_name("peer_brian2.py")), *paths]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            if not (version := peer.stdout.readline().strip()):
                raise SystemExit("Brian2 did not start. It needs a C++ compiler and make.")

            def timed() -> float:
                print(file=peer.stdin, flush=True)
                return float(peer.stdout.readline()) / steps_for(scenario) / scenario.size * 1e9

            yield f"Brian2 {version}", np.load(paths[1]), timed


@contextlib.contextmanager
def _numpy(name: str, simulation: Simulation) -> Iterator[Peer]:
    advance, scenario = NUMPY[name](simulation), simulation.scenario
    checked, steps = advance(CHECK_STEPS[scenario.model.is_map]), steps_for(scenario)
    advance(1000)
    yield "NumPy", checked, timer(lambda: advance(steps), steps * scenario.size)


def report(peers: str | None) -> None:
    ratios = ("Double, ns", "Ratio", "Single, ns", "Ratio", "Default RK4, ns", "Ratio")
    header("System", "N", "Peer", "Difference", "Peer, ns", *ratios)
    for name in SYSTEMS:
        if name not in NUMPY and not peers:
            continue
        method = "rk4" if name in NUMPY else "rk4-held"  # Brian2 takes its sums once a step
        simulation = Simulation(system(name, controlled=False, method=method), 1, theory=False)
        scenario = simulation.scenario
        with _numpy(name, simulation) if name in NUMPY else _brian2(peers, simulation) as (peer, theirs, timed):
            simulation.advance(CHECK_STEPS[scenario.model.is_map])
            difference = float(np.abs(theirs - simulation._machine.population.get(scenario.model.variables[0])).max())
            if not difference < AGREEMENT:
                raise SystemExit(f"{name}: the two sides differ by {difference:g}, so their times cannot be compared.")
            variants = [{"method": method}, {"method": method, "precision": "single"}] + [{}] * (method != "rk4")
            other, *ours = race(timed, *(stepping(warmed(system(name, **settings))) for settings in variants))
        cells = [cell for each in ours for cell in (each, f"{other / each:.1f}")]
        row(title(scenario), scenario.size, peer, f"{difference:.0e}", other, *[*cells, "", ""][:6])
