"""python -m benchmarks.lasting [SEEDS] runs the plastic network beside an independent prototype's values."""

import sys

from benchmarks.science import scatter
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.recording import measures
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation

SECOND, WINDOW = 1000, 5  # ms; the seconds before a moment over which R is averaged
# Label: (settings, plasticity's rate, the reset's start and stop, the end, the prototype's values)
CASES = {
    "No stimulation": ({}, 0.01, None, 500, "R 0.95 at 100 s; w 0.388, R 0.98, 3.5 Hz"),
    "No stimulation, mean w 0.15": ({"plasticity.start": 0.15}, 0.01, None, 200, "w 0.15, R 0.03, 3.2 Hz"),
    "Shuffled reset": ({}, 0.01, (100, 400), 500, "R 0.95; w 0.015; w 0.02, R 0.03, 3.0 Hz"),
    "Fixed order": ({"control.reset.order": "fixed"}, 0.01, (100, 400), 500, "R 0.95; w 0.21; w 0.21, R 0.05"),
    "Rate 0.02": ({}, 0.02, (60, 160), 260, "R 0.95; w 0.04; w 0.05, R 0.04"),
    "Rate 0.02, stopped early": ({}, 0.02, (60, 70), 170, "R 0.95; w 0.32; w 0.38, R 0.98"),
    "Rate 0": ({}, 0.0, (40, 60), 90, "R 0.69; R 0.70 within 30 s"),
}


def measured(case: str, seed: int) -> list[float]:
    """R before the reset, the mean weight at its end, and the mean weight, R and the rate at the end of the run."""
    settings, rate, reset, end, _ = CASES[case]
    start, stop = reset or (100, 100)
    switches = [Event(at * SECOND, {"control.reset.enabled": at == start}) for at in reset or ()]
    stretch = {"duration": end * SECOND, "measure_from": (end - WINDOW) * SECOND, "sample": 100, "seed": seed}
    scenario = load("dbs-lasting").with_events([Event(20 * SECOND, {"plasticity.rate": rate}), *switches])
    branch = Branch(Simulation(scenario.with_values(settings | stretch)))
    branch.run_to(scenario.step_of(stop * SECOND))
    weight = branch.simulation.read.levels()["mean_weight"]
    branch.run_to(scenario.step_of(end * SECOND))
    found, before = branch.result(None).numbers, branch.trace.between((start - WINDOW) * SECOND, (start - 1) * SECOND)
    return [measures.mean(before.order), weight, found["mean_weight"], found["order"], SECOND / found["period"]]


def main(seeds: int = 5) -> None:
    print(
        "| Case | Reset, s | Prototype | R before | w at its end | w later | R later | Hz later |\n" + "|---" * 8 + "|"
    )
    for case, (_, _, reset, _, reference) in CASES.items():
        columns = zip(*(measured(case, seed) for seed in range(1, seeds + 1)), strict=True)
        cells = (case, " to ".join(map(str, reset or ())), reference, *(scatter(list(each)) for each in columns))
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
