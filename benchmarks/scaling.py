"""Larger networks, and threads."""

import contextlib
import subprocess
import sys
import time
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.timing import SYSTEMS, header, race, row, stepping, steps_for, system, timer, title, warmed
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation
from engine.support.cores import allowed_cores


def _resized(name: str, neurons: int) -> Scenario:
    scenario = system(name)
    size = (
        {"network.region_size": -(-neurons // len(scenario.recorded.regions))}
        if scenario.recorded.regions
        else {"network.size": neurons}
    )
    return scenario.with_values(size)


def _bytes(scenario: Scenario) -> float:
    tracemalloc.start()
    simulation = Simulation(scenario, 1, theory=False)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / simulation.scenario.recorded.size


def report() -> None:
    header("System", "N", "ns", "ns at 10 N", "Growth", "Bytes a neuron", "at 10 N")
    for name in SYSTEMS:
        pair = [system(name), _resized(name, 10 * system(name).recorded.size)]
        small, large = race(*(stepping(warmed(each)) for each in pair))
        row(
            title(pair[0]),
            pair[0].recorded.size,
            small,
            large,
            f"{large / small:.2f}",
            *(round(_bytes(each)) for each in pair),
        )
    print()
    header("System", "N", "1 thread, ns", "2 threads, ns", "Speed-up", "Same bits")
    for name in SYSTEMS:
        scenario = _resized(name, 100_000)
        periods = 3 if scenario.scales.period < 500 * scenario["dt"] else 0.05  # three bursts would take minutes
        runs = [warmed(scenario, threads, periods) for threads in (1, 2)]
        one, two = race(*map(stepping, runs))
        same = np.array_equal(*(each.advance(20).rows for each in runs), equal_nan=True)
        row(title(scenario), scenario.recorded.size, one, two, f"{one / two:.2f}", "yes" if same else "NO")
    print()
    header("System", "N", "Seconds to build")
    for name in ("viana-direct", "reis-switch"):
        scenario, start = _resized(name, 1_000_000), time.perf_counter()
        Simulation(scenario)
        row(title(scenario), scenario.recorded.size, time.perf_counter() - start)


def report_busy() -> None:
    """Other processes keep every core at work. The times are totals, since the best would hide the waiting."""
    header("System", "N", "Busy processes", "1 thread, ns", f"{allowed_cores()} threads, ns", "Ratio")
    for name in ("batista-feedback", "ratas-fhn", "viana-direct", "reis-switch"):
        scenario = _resized(name, 100_000)
        for busy in (allowed_cores(), 3 * allowed_cores()):
            runs, steps = [warmed(scenario, threads, 0) for threads in (1, allowed_cores())], steps_for(scenario)
            timers = [timer(partial(each.advance, steps), steps * scenario.recorded.size) for each in runs]
            with contextlib.ExitStack() as stack:
                for _ in range(busy):
                    stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-c", "while 1: pass"])).kill)
                one, many = np.mean([[each() for each in timers] for _ in range(8)], axis=0)
            row(title(scenario), scenario.recorded.size, busy, float(one), float(many), f"{many / one:.2f}")
