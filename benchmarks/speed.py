"""Our time beside a peer's, on the same equations, graph, method and step, each on one thread."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import peer_numpy
from benchmarks.timing import REPEATS, SYSTEMS, best, header, nanoseconds, row, steps_for, system, warmed
from engine.simulation import Simulation

NUMPY = {
    "viana-direct": peer_numpy.ring,
    "reis-switch": peer_numpy.clustered,
    "ratas-landau-stuart": peer_numpy.landau_stuart,
}
FLAGS = "-w -O3 -ffast-math -march=native -std=c++11"
CHECK_STEPS = {True: 10, False: 400}  # the maps are chaotic, so rounding soon parts the two sides
AGREEMENT = 1e-4


def _brian2(python: str, simulation: Simulation) -> tuple[float, np.ndarray, str]:
    scenario, machine = simulation.scenario, simulation.machine
    job = {f"state_{name}": machine.population.get(name) for name in scenario.model.variables + scenario.model.traits}
    if machine.network.has_links:
        job |= {"source": machine.network.source, "target": machine.network.target}
    job |= {
        "model": scenario.model.kind,
        "size": scenario.size,
        "dt": scenario["dt"],
        "coupling": scenario["network.coupling"],
    }
    job |= {"check_steps": CHECK_STEPS[False], "steps": steps_for(scenario), "repeats": REPEATS, "flags": FLAGS}
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/job.npz", f"{folder}/result.npz"]
        np.savez(paths[0], **job)
        subprocess.run([python, str(Path(__file__).with_name("peer_brian2.py")), *paths], check=True)
        result = dict(np.load(paths[1]))
    return float(result["seconds"]), result["checked"], f"Brian2 {result['version']}"


def _numpy(name: str, simulation: Simulation) -> tuple[float, np.ndarray, str]:
    advance, scenario = NUMPY[name](simulation), simulation.scenario
    checked = advance(CHECK_STEPS[scenario.model.is_map])
    advance(1000)
    return best(lambda: advance(steps_for(scenario))), checked, "NumPy"


def report(peers: str | None) -> None:
    header(
        "System",
        "N",
        "Peer",
        "Difference",
        "Peer, ns",
        "Double, ns",
        "Ratio",
        "Single, ns",
        "Ratio",
        "Full RK4, ns",
        "Ratio",
    )
    for name in SYSTEMS:
        if name not in NUMPY and not peers:
            continue
        method = "rk4" if name in NUMPY else "rk4-held"  # Brian2 takes its sums once a step
        simulation = Simulation(system(name, controlled=False, method=method), 1, theory=False)
        scenario = simulation.scenario
        seconds, theirs, peer = _numpy(name, simulation) if name in NUMPY else _brian2(peers, simulation)
        simulation.advance(CHECK_STEPS[scenario.model.is_map])
        difference = float(np.abs(theirs - simulation.machine.population.get(scenario.model.variables[0])).max())
        if not difference < AGREEMENT:
            raise SystemExit(f"{name}: the two sides differ by {difference:g}, so their times cannot be compared.")
        other = seconds / steps_for(scenario) / scenario.size * 1e9
        variants = [{"method": method}, {"method": method, "precision": "single"}] + [{}] * (method != "rk4")
        ours = [nanoseconds(warmed(system(name, **settings))) for settings in variants]
        cells = [cell for each in ours for cell in (each, f"{other / each:.1f}")]
        row(
            f"{scenario.model.kind}, {scenario.network.kind}",
            scenario.size,
            peer,
            f"{difference:.0e}",
            other,
            *[*cells, "", ""][:6],
        )
