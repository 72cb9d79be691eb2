"""What the benchmarks share."""

import resource
import time
from collections.abc import Callable

from engine.scenario.reading import load
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation

Timer = Callable[[], float]
REPEATS = 21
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


def children_seconds() -> float:
    """The processor time of all commands that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timer(work: Callable[[], object], count: float, clock: Timer = time.process_time) -> Timer:
    """Nanoseconds for each of the `count` things that the work does."""

    def timed() -> float:
        start = clock()
        work()
        return (clock() - start) / count * 1e9

    return timed


def race(*timers: Timer) -> list[float]:
    """The best time of each, since other work can only add time. They take turns, so a slow spell hits all alike."""
    return [min(times) for times in zip(*([each() for each in timers] for _ in range(REPEATS)), strict=True)]


def system(name: str, controlled: bool = True, **settings: object) -> Scenario:
    """A preset without its script, with its controller on from the start or off."""
    preset = load(name)
    switch = {f"control.{preset.first_control()[1][0].name}.enabled": controlled}
    return preset.with_events([]).with_values(SYSTEMS[name] | switch | settings)


def steps_for(scenario: Scenario) -> int:
    """Enough for some hundredths of a second, and for several values of R."""
    return max(100, int((1e7 if scenario.recorded.model.is_map else 4e6) / scenario.total_size))


def warmed(scenario: Scenario, threads: int = 1, periods: float = 3) -> Simulation:
    """Past the start, so that events and R cost what they do in a long run."""
    simulation = Simulation(scenario, threads, theory=False)
    simulation.advance(scenario.step_of(periods * scenario.scales.period))
    return simulation


def stepping(simulation: Simulation, clock: Timer = time.process_time) -> Timer:
    """One neuron's step, with event detection, both estimates of R, control and recording."""
    steps = steps_for(simulation.scenario)

    def work() -> None:
        simulation.advance(steps)
        assert not simulation.failure

    return timer(work, steps * simulation.scenario.total_size, clock)


def title(scenario: Scenario) -> str:
    (network,) = scenario.projections.values()
    return f"{scenario.recorded.model.kind}, {network.pattern.kind}"
