import os
import signal
import subprocess
import sys
import threading

import pytest

from engine.native import jit, kernel_files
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
    def answer(factor, **settings):
        (tmp_path / "helper.py").write_text(HELPER.format(factor))
        environment = os.environ | {"BURST_TUI_CACHE": str(tmp_path / "cache")} | settings
        return subprocess.check_output([sys.executable, "-B", "-c", MAIN], env=environment, text=True).split()

    assert [answer(2), answer(2), answer(3)] == [["14.5", "True"], ["14.5", "False"], ["21.5", "True"]]
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    assert answer(3, NUMBA_DISABLE_JIT="1") == ["21.5", "True"]


CLAIMING = """import time
from engine.native import kernel_files
kernel_files.TOUCH_SECONDS = 0.01
with kernel_files.claimed("key"):
    print(flush=True)
    time.sleep(600)
"""


def test_a_process_that_compiles_is_waited_for_until_it_is_suspended(tmp_path, monkeypatch):
    monkeypatch.setenv("BURST_TUI_CACHE", str(tmp_path))
    monkeypatch.setattr(kernel_files, "SILENCE_SECONDS", 0.7)
    went_on = threading.Event()

    def claim():
        with kernel_files.claimed("key"):
            went_on.set()

    with subprocess.Popen([sys.executable, "-c", CLAIMING], stdout=subprocess.PIPE) as first:
        try:
            first.stdout.readline()
            threading.Thread(target=claim, daemon=True).start()
            assert not went_on.wait(1)
            first.send_signal(signal.SIGSTOP)
            assert went_on.wait(60)
        finally:
            first.kill()


AHEAD = """import os, pathlib, sys, time
from ahead import entry
from engine.native import jit
sys.path.append(pathlib.Path("notebooks"))
jit.compile_ahead((entry,), False)
deadline = time.monotonic() + 60
while not list(pathlib.Path("cache").glob("*.o")) and time.monotonic() < deadline:
    time.sleep(0.05)
assert list(pathlib.Path("cache").glob("*.o"))
print(jit.kernel(entry, "test").call(7))
try:
    while time.monotonic() < deadline:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # This looks at a child, and leaves it.
        time.sleep(0.05)
except ChildProcessError:
    print("childless")
"""


def test_a_process_that_compiled_ahead_and_finished_early_leaves_no_zombie(tmp_path):
    source = "from __future__ import annotations\ndef entry(n: int) -> float:\n    return n + 0.5\n"
    (tmp_path / "ahead.py").write_text(source)
    environment = os.environ | {"BURST_TUI_CACHE": str(tmp_path / "cache"), "BURST_TUI_THREADS": "2"}
    output = subprocess.check_output([sys.executable, "-c", AHEAD], cwd=tmp_path, env=environment, text=True)
    assert output.split() == ["7.5", "childless"]


@pytest.mark.parametrize("name", ["batista-feedback", "viana-direct", "ratas-fhn", "ratas-hh", "ratas-landau-stuart"])
@pytest.mark.parametrize("precision", ["double", "single"])
def test_the_loops_over_neurons_are_vector_code_without_calls(name, precision):
    spec = Simulation(load(name).with_values({"precision": precision}))._machine.recorded.spec
    code = str(jit.optimise(*stage_code(spec)))
    products = [line for line in code.splitlines() if "fmul" in line]
    assert len(products) > 2 and sum(" x " in line for line in products) > 0.8 * len(products)
    assert all("@llvm." in line for line in code.splitlines() if " call " in line)
