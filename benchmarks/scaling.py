"""Larger networks, and threads."""

import time
import tracemalloc

import numpy as np

from benchmarks.timing import SYSTEMS, header, race, row, stepping, system, title, warmed
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation


def _resized(name: str, neurons: int) -> Scenario:
    scenario = system(name)
    size = (
        {"network.region_size": -(-neurons // len(scenario.regions))} if scenario.regions else {"network.size": neurons}
    )
    return scenario.with_values(size)


def _bytes(scenario: Scenario) -> float:
    tracemalloc.start()
    simulation = Simulation(scenario, 1, theory=False)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / simulation.scenario.size


def report() -> None:
    header("System", "N", "ns", "ns at 10 N", "Growth", "Bytes a neuron", "at 10 N")
    for name in SYSTEMS:
        pair = [system(name), _resized(name, 10 * system(name).size)]
        small, large = race(*(stepping(warmed(each)) for each in pair))
        row(title(pair[0]), pair[0].size, small, large, f"{large / small:.2f}", *(round(_bytes(each)) for each in pair))
    print()
    header("System", "N", "1 thread, ns", "2 threads, ns", "Speed-up", "Same bits")
    for name in SYSTEMS:
        scenario = _resized(name, 100_000)
        periods = 3 if scenario.scales.period < 500 * scenario["dt"] else 0.05  # three bursts would take minutes
        runs = [warmed(scenario, threads, periods) for threads in (1, 2)]
        one, two = race(*map(stepping, runs))
        same = np.array_equal(*(each.advance(20).rows for each in runs), equal_nan=True)
        row(title(scenario), scenario.size, one, two, f"{one / two:.2f}", "yes" if same else "NO")
    print()
    header("System", "N", "Seconds to build")
    for name in ("viana-direct", "reis-switch"):
        scenario, start = _resized(name, 1_000_000), time.perf_counter()
        Simulation(scenario)
        row(title(scenario), scenario.size, time.perf_counter() - start)
