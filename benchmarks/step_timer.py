"""Times steps on request. It runs with the release's source too, so it uses only what both have.

Each line of its input is JSON. A path has that scenario loaded, with the settings of its story's end, and warmed up. A
number has so many steps taken. The answer to either is the processor time of one step, in seconds.
"""

import json
import sys
import time
from pathlib import Path

import burst_tui
from engine.simulation.simulation import Simulation

WARM_UP = 0.2  # seconds


def _seconds(simulation: Simulation, steps: int) -> float:
    started = time.process_time()
    simulation.advance(steps)
    return (time.process_time() - started) / steps


def _built(path: str) -> Simulation:
    scenario = burst_tui.load(Path(path))._checked
    at_end = {key: value for event in scenario.events for key, value in event.set.items()}
    simulation = Simulation(scenario.with_events([]).with_values(at_end), 1)
    simulation.advance(1)  # This compiles the controllers.
    return simulation


def main() -> None:
    for request in map(json.loads, sys.stdin):
        if isinstance(request, str):
            simulation = _built(request)
            request = max(100, round(WARM_UP / _seconds(simulation, 1000)))
        print(_seconds(simulation, request), flush=True)


if __name__ == "__main__":
    main()
