"""Our time beside the peers', on the same equations and graph, each on one thread."""

import contextlib

import numpy as np

from benchmarks import equal_error
from benchmarks.peers import remote, with_numpy
from benchmarks.timing import SYSTEMS, header, race, row, stepping, steps_for, system, timer, title, warmed
from engine.simulation.simulation import Simulation

NUMPY = {
    "viana-direct": with_numpy.ring,
    "reis-switch": with_numpy.clustered,
    "ratas-landau-stuart": with_numpy.landau_stuart,
}
TOOLS = ("brian2", "jax", "annarchy")
MAP_STEPS = 10  # the maps are chaotic, so rounding soon parts the two sides
AGREEMENT = 1e-4


def _voltages(simulation: Simulation, steps: int) -> np.ndarray:
    simulation.advance(steps)
    return next(iter(simulation.read.variables().values()))


def _check(what: str, one: np.ndarray, other: np.ndarray) -> None:
    if not (difference := np.abs(one - other).max()) < AGREEMENT:
        raise SystemExit(f"{what}: the two sides differ by {difference:g}, so their times cannot be compared.")


def _with_ratios(peer: float, ours: list[float]) -> list[float | str]:
    return [cell for each in ours for cell in (each, f"{peer / each:.1f}")]


def report_numpy() -> None:
    header("System", "N", "NumPy, ns", "Double, ns", "Ratio", "Single, ns", "Ratio")
    for name, peer in NUMPY.items():
        simulation = Simulation(scenario := system(name, controlled=False), 1, theory=False)
        advance, steps = peer(simulation), steps_for(scenario)
        checked = MAP_STEPS if scenario.recorded.model.is_map else remote.CHECK_STEPS
        _check(name, advance(checked), _voltages(simulation, checked))
        advance(1000)
        theirs, *ours = race(
            timer(lambda advance=advance, steps=steps: advance(steps), steps * scenario.recorded.size),
            *(stepping(warmed(system(name, precision=each))) for each in ("double", "single")),
        )
        row(title(scenario), scenario.recorded.size, theirs, *_with_ratios(theirs, ours))


def report_simulators(python: str | None) -> None:
    if not python:
        print("Give --peers, a Python that has Brian2, JAX and ANNarchy.")
        return
    for name in (name for name in SYSTEMS if name not in NUMPY):
        simulation = Simulation(system(name, controlled=False, method="rk4-held"), 1, theory=False)
        methods = equal_error.peer_methods(scenario := simulation.scenario)
        with contextlib.ExitStack() as stack:
            peers = [stack.enter_context(remote.started(python, tool, simulation, methods)) for tool in TOOLS]
            voltages, jax = _voltages(simulation, remote.CHECK_STEPS), peers[TOOLS.index("jax")]
            for method in methods:  # JAX stands for all the peers when their errors are measured
                expected = voltages if method == "rk4" else jax.ask("checked", method)
                for peer in peers:
                    _check(f"{name}, {peer.name}, {method}", peer.ask("checked", method), expected)
            variants = [{"method": "rk4-held"}, {"method": "rk4-held", "precision": "single"}, {"method": "rk4"}]
            times = race(
                *(peer.timer("rk4") for peer in peers), *(stepping(warmed(system(name, **each))) for each in variants)
            )
            print(f"### {title(scenario)}, N = {scenario.recorded.size}\n")
            ours = ("Double, ns", "Ratio", "Single, ns", "Ratio", "Default RK4, ns", "Ratio")
            header(*(f"{peer.name}, ns" for peer in peers), *ours)
            row(*times[: len(peers)], *_with_ratios(min(times[: len(peers)]), times[len(peers) :]))
            print()
            equal_error.report(name, peers, jax)
            print()
