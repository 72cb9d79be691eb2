"""What the benchmarks share."""

import time
from collections.abc import Callable

from engine.scenario.reading import load
from engine.scenario.scenario import Scenario
from engine.simulation import Simulation

REPEATS = 7  # the best is taken: whatever else the machine does can only add time
SYSTEMS = {
    "batista-feedback": {},
    "ratas-hh": {"network.coupling": 0.05},
    "ratas-fhn": {},
    "viana-direct": {"network.size": 251},
    "reis-switch": {},
    "ratas-landau-stuart": {},
}


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")


def best(work: Callable[[], object], repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def system(name: str, controlled: bool = True, **settings: object) -> Scenario:
    """A preset without its script, with its controller on from the start or off."""
    preset = load(name)
    switch = {f"control.{preset.first_control()[1][0].name}.enabled": controlled}
    return preset.with_events([]).with_values(SYSTEMS[name] | switch | settings)


def steps_for(scenario: Scenario) -> int:
    """Enough for a tenth of a second, and for many values of R."""
    return max(100, int((1e7 if scenario.model.is_map else 4e6) / scenario.size))


def warmed(scenario: Scenario, threads: int = 1, periods: float = 3) -> Simulation:
    """Past the start, so that events and R cost what they do in a long run."""
    simulation = Simulation(scenario, threads, theory=False)
    simulation.advance(scenario.step_of(periods * scenario.model.period))
    return simulation


def nanoseconds(simulation: Simulation, repeats: int = REPEATS) -> float:
    """For one neuron and one step, with event detection, both estimates of R, control and recording."""
    steps = steps_for(simulation.scenario)
    seconds = best(lambda: simulation.advance(steps), repeats)
    assert not simulation.failure
    return seconds / steps / simulation.scenario.size * 1e9
