"""Lists the mutants that no test notices, and the share of each kind that is caught."""

import argparse
import random
import sys
from pathlib import Path

import pytest

from mutation.mutants import mutants_of
from mutation.running import MutationRun

SOURCES = (
    "engine/simulation/judging/*.py",
    "engine/simulation/judging/*/*.py",
    "engine/simulation/recording/*.py",
    *(f"engine/simulation/runs/{name}.py" for name in ("lasting", "summary", "unprompted")),
    *(f"engine/tuning/{name}.py" for name in ("screening", "trials", "tuning", "verdict")),
    "engine/reproduce/verdicts.py",
)
TESTS = ("tests/by_hand", "tests/reproduce/test_verdicts.py")
# These tests write no files. With conftest.py, each would leave a folder behind for every mutant.
OPTIONS = ("-x", "-q", "--noconftest", "--capture=no", "--assert=plain", "--disable-plugin-autoload")


def chosen_mutants():
    parser = argparse.ArgumentParser(prog="make mutate", description=__doc__)
    parser.add_argument("places", nargs="*", default=SOURCES, help="files, or single lines as FILE:LINE")
    parser.add_argument("--sample", type=int, help="try only so many mutants, drawn with a fixed seed")
    arguments = parser.parse_args()
    mutants = []
    for place in arguments.places:
        pattern, _, line = place.partition(":")
        paths = sorted(Path().glob(pattern))
        if not paths:
            parser.error(f"there is no file {pattern}")
        mutants += [each for path in paths for each in mutants_of(path) if line in ("", str(each.line))]
    if not mutants:
        parser.error("there is nothing to mutate there")
    if arguments.sample:
        return random.Random(1).sample(mutants, min(arguments.sample, len(mutants)))
    return mutants


sys.dont_write_bytecode = False  # Each mutant imports the upper layers again.
sys.exit(pytest.main([*OPTIONS, *TESTS], plugins=[MutationRun(chosen_mutants())]))
