"""The survey's command. It prints a line for each draw on stderr, and the report on stdout."""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.survey.judging import examine
from benchmarks.survey.report import report

COUNT = 340  # every pairing of system and controller, twice
FIRST_FRESH = 20000


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.survey", description="Judge seeded settings against their stored waveforms."
    )
    parser.add_argument("count", nargs="?", type=int, default=COUNT, help="how many draws (%(default)s)")
    parser.add_argument("first", nargs="?", type=int, default=FIRST_FRESH, help="the first's number (%(default)s)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="store the waveforms' readings, and reuse them")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="how many cores to use (%(default)s)")
    arguments = parser.parse_args()
    if arguments.count < 1 or arguments.workers < 1 or arguments.first < 0:
        parser.error("count and --workers must be at least 1, and first at least 0.")
    return arguments


def main() -> None:
    arguments = _arguments()
    numbers = range(arguments.first, arguments.first + arguments.count)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The workers inherit this, so each takes one core.
    cases = []
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn")) as pool:
        for case in pool.map(partial(examine, folder=arguments.keep), numbers):
            print(f"{case.draw}: {case.verdict} {list(case.warnings)} {case.detail}", file=sys.stderr, flush=True)
            cases.append(case)
    print(report(cases))


if __name__ == "__main__":
    main()
