import os
import subprocess
import sys

import pytest

from engine.native import jit
from engine.scenario.reading import load
from engine.simulation.simulation import Simulation
from engine.stepping.codegen.stage import stage_code

HELPER = "from engine.native.primitives import compiled\n@compiled\ndef scaled(n):\n    return n * {}\n"
MAIN = """from __future__ import annotations
import sys
from helper import scaled
from engine.native import jit
def entry(n: int) -> float:
    return scaled(n) + 0.5
print(jit.kernel(entry, "test").call(7), "numba" in sys.modules)
"""


def test_the_cache_spares_numba_and_notices_edits_and_damage(tmp_path):
    def answer(factor):
        (tmp_path / "helper.py").write_text(HELPER.format(factor))
        environment = os.environ | {"BURST_TUI_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", MAIN], env=environment, text=True).split()

    assert [answer(2), answer(2), answer(3)] == [["14.5", "True"], ["14.5", "False"], ["21.5", "True"]]
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    assert answer(3) == ["21.5", "True"]


@pytest.mark.parametrize("name", ["batista-feedback", "viana-direct", "ratas-fhn", "ratas-hh", "ratas-landau-stuart"])
@pytest.mark.parametrize("precision", ["double", "single"])
def test_the_loops_over_neurons_are_vector_code_without_calls(name, precision):
    design = Simulation(load(name).with_values({"precision": precision}))._machine.recorded.design
    code = str(jit.optimise(*stage_code(design)))
    products = [line for line in code.splitlines() if "fmul" in line]
    assert len(products) > 2 and sum(" x " in line for line in products) > 0.8 * len(products)
    assert all("@llvm." in line for line in code.splitlines() if " call " in line)
