"""Computes the tests' reference values again, and prints them beside those that the tests use."""

import argparse
import sys
from importlib import import_module

from references.expected import EXPECTED

PROGRAMS = ("delays", "rulkov_ring", "rulkov_cortex", "act_and_wait", "huber_braun", "plastic_network")

parser = argparse.ArgumentParser(prog="make references", description=__doc__)
parser.add_argument("program", nargs="?", choices=PROGRAMS, help="run only this one")
chosen = parser.parse_args().program

print(f"{'case':32}{'measure':16}{'in the tests':>22}{'computed':>12}")
verdicts = []
uncomputed = set(EXPECTED)
for program in [chosen] if chosen else PROGRAMS:
    for case, found in import_module(f"references.{program}").cases():
        uncomputed.remove(case)
        for name, expected in EXPECTED[case].items():
            verdicts.append("agrees" if expected.holds(found[name]) else "DISAGREES")
            print(f"{case:32}{name:16}{expected!s:>22}{found[name]:12.5g}  {verdicts[-1]}", flush=True)
print(f"{verdicts.count('agrees')} of {len(verdicts)} values agree.")
if uncomputed and not chosen:
    sys.exit(f"No program computes these cases: {'; '.join(sorted(uncomputed))}.")
sys.exit("DISAGREES" in verdicts)
