"""python -m benchmarks.equations times Huber-Braun neurons from a file against the built-in model."""

import time
from pathlib import Path

from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation
from engine.support.params import Values

TEXT = (Path(__file__).parents[1] / "tests" / "ode" / "files" / "huber-braun.ode").read_text()
# With parameters for their slopes and midpoints, the curves cannot share one exponential.
FREE_CURVES = "par s1=0.25, v1=-25, s2=0.09, v2=-40, v3=-20\n" + (
    TEXT.replace("0.25*(v+25)", "s1*(v-v1)").replace("0.09*(v+40)", "s2*(v-v2)").replace("(v+20)", "(v-v3)")
)
SYNAPSE = {"model.coupling": "synapse", "model.gate": "r", "model.reversal": 20}
CASES: dict[str, Values] = {
    "built in": {},
    "file": {"model.text": TEXT} | SYNAPSE,
    "file, coupled by the mean voltage": {"model.text": TEXT},
    "file with parameters in its curves": {"model.text": FREE_CURVES} | SYNAPSE,
}
SIZE, STEPS, ROUNDS = 2000, 500, 25


def main() -> None:
    shared = {"network.size": SIZE, "network.coupling": 0.01}
    simulations = {name: Simulation(Scenario(shared | dict(given)), threads=1) for name, given in CASES.items()}
    best = dict.fromkeys(CASES, float("inf"))
    for _ in range(ROUNDS):
        for name, simulation in simulations.items():
            started = time.thread_time()
            simulation.advance(STEPS)
            best[name] = min(best[name], time.thread_time() - started)
    for name, seconds in best.items():
        print(f"{name:<36}{seconds / SIZE / STEPS * 1e9:6.1f} ns a neuron-step{seconds / best['built in']:6.2f} times")


if __name__ == "__main__":
    main()
