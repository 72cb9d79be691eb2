"""`python -m benchmarks.parkinson` prints docs/tables/parkinson.md."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor

from benchmarks.parkinson import circuit, control
from benchmarks.parkinson.rows import print_table
from engine import __version__
from engine.simulation.judging.outcomes import OUTCOMES
from engine.simulation.judging.outcomes.sham import sham_verdict
from engine.support.cores import allowed_cores

SEEDS = range(1, 9)
INTRODUCTION = f"""# The parkinsonian circuit against a separate implementation

Version {__version__} computed these tables on the seeds 1 to 8, with `make parkinson`.
[The parkinsonian circuit](../parkinson.md#checks) says how to read them.
"""


def main() -> None:
    print(INTRODUCTION)
    with ProcessPoolExecutor(allowed_cores()) as pool:
        print("## The circuit\n")
        print_table(circuit.EXPECTED, list(pool.map(circuit.measure, SEEDS)))
        print("## Closed loops and their shams\n")
        seeds = list(pool.map(control.measure, SEEDS))
    print_table(control.EXPECTED, seeds)
    for case, reference in control.REFERENCE.items():
        if "band_ratio_sham" in reference:
            print(f"- {case.capitalize()}: {sham_verdict(OUTCOMES['band'], control.table_of(case, seeds)).sentence}")


if __name__ == "__main__":
    main()
