"""Users' controllers: edits reach the machine code, faults stop the run, and noise replays."""

import importlib
import json
import subprocess
import sys
import textwrap
from pathlib import Path

import numba
import numpy as np
import pytest

import burst_tui
from engine.control import CONTROLLERS
from engine.live.session import Session
from engine.loop import driver
from engine.loop.site import Site
from engine.native import fingerprint
from engine.scenario import plugins
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.simulation.stimulation.controller_code import identity
from engine.sweep.grid import Grid

PLUGIN = """
import math, random
import numpy as np
from burst_tui import Controller
from burst_tui import Param
{top}

class Mine(Controller):
    name = "mine"
    parameters = (Param("gain", 0.001),)

    @staticmethod
    def current(p, site):
{body}
"""
ON = {"control.mine.enabled": True, "duration": 300}
RUN = ["run", "viana-direct", "--plugin", "mine.py", "--set", "control.mine.enabled=true", "--until", "300"]


@pytest.fixture(autouse=True)
def importable(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    sys.modules.pop("beside", None)


def written(body, top=""):
    top = "import numba\n" * ("@numba" in top) + top
    Path("mine.py").write_text(PLUGIN.format(top=top, body=textwrap.indent(body, " " * 8)))
    importlib.invalidate_caches()
    return plugins.from_file(Path("mine.py"))[0]


def scenario_of(controller):
    return burst_tui.load("viana-direct", controllers=[controller]).without_events().with_values(ON)


def current_of(controller):
    return burst_tui.run(scenario_of(controller))["control"].values


def partial_key(controller):
    return Grid(load("viana-direct", (controller,)), {"control.mine.gain": [0.1]}).fingerprint()


OVERLOAD = "from numba.extending import overload\ndef f(): pass\n@overload(f)\ndef _f(): return lambda: {}"


@pytest.mark.parametrize(
    ("top", "beside", "result"),
    [
        ("@numba.njit\ndef f(): return {}", "", "f()"),
        ("import beside", "class Unused: pass\nVALUE = {}", "beside.VALUE"),
        ("import beside", "import numba\nK = {}\n@numba.njit(cache=True)\ndef f(k=1): return k * K", "beside.f()"),
        ("from beside import f", "def make(k): return lambda: k\nf = make({})", "f()"),
        ("TABLES = (np.r_[np.zeros(1000), {}, np.zeros(1000)],)", "", "TABLES[0][1000]"),
        ("TABLE = np.full(200_000, {})", "", "TABLE[int(site.time)]"),
        (OVERLOAD, "", "f()"),
    ],
)
def test_an_edit_reaches_the_machine_code_and_the_partial_files_key(top, beside, result):
    def edited(value):
        sys.modules.pop("beside", None)
        Path("beside.py").write_text(beside.format(value))
        return written(f"return p.gain * {result}", top.format(value))

    keys = []
    for value in (2.0, 3.25):
        controller = edited(value)
        assert current_of(controller) == pytest.approx(0.001 * value)
        keys.append(partial_key(controller))
    assert keys[0] != keys[1] == partial_key(edited(3.25))


def test_a_global_that_changes_in_a_session_is_read_again_even_by_a_compiled_helper():
    controller = written("return p.gain * f()", "TABLE = np.ones(2)\n@numba.njit\ndef f(): return TABLE[1]")
    names = controller.current.__globals__
    assert names["f"]() == 1 and current_of(controller) == pytest.approx(0.001)
    names["TABLE"][1] = 5
    assert current_of(controller) == pytest.approx(0.005)


def test_the_users_settings_of_numba_change_no_kernel_and_stay_as_they_are(monkeypatch):
    monkeypatch.setenv("BURST_TUI_CACHE", "cache")
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    controller = written("return p.gain * f(int(site.time))", "TABLE = np.ones(7)\ndef f(k): return TABLE[k]")
    with pytest.raises(burst_tui.Diverged, match=r"t = 7 steps.*IndexError"):
        current_of(controller)
    assert (numba.config.BOUNDSCHECK, numba.config.DISABLE_JIT) == (0, 1)


def test_a_helpers_signature_still_converts():
    controller = written("return p.gain * f(2.75)", "@numba.njit('int64(float64)')\ndef f(x): return x")
    assert current_of(controller) == pytest.approx(0.002)


@pytest.mark.parametrize(("size", "cached"), [(10, True), (200_000, False)])
def test_only_code_without_addresses_serves_the_next_process(size, cached):
    controller = written("return p.gain * math.sqrt(TABLE[int(site.time) % 10])", f"TABLE = np.full({size}, 4.0)")
    current_of(controller)
    script = "import sys; from burst_tui.commands.cli import main; main(sys.argv[1:]); sys.exit('numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *RUN, "--json"], capture_output=True)
    assert done.returncode == (not cached) and json.loads(done.stdout)["peak_current"] == 0.002


def test_the_engines_own_kernels_can_all_be_cached():
    assert not fingerprint.Survey(driver.advance_many, ["Loop"]).opaque
    assert not any(fingerprint.Survey(each.current, [Site.__name__]).opaque for each in CONTROLLERS)


def test_another_numba_changes_every_key(monkeypatch):
    controller = written("return p.gain")
    before = fingerprint.digest([]), partial_key(controller)
    assert f"numba {numba.__version__}" in fingerprint.toolchain()
    monkeypatch.setattr("importlib.metadata.version", lambda name: "99")
    fingerprint.toolchain.cache_clear()
    after = fingerprint.digest([]), partial_key(controller)
    fingerprint.toolchain.cache_clear()
    assert before[0] != after[0] and before[1] != after[1]


def test_a_controllers_other_declarations_are_part_of_its_identity():
    controller = written("return p.gain")
    changes = [{}, {"own_gate": True}, {"contacts": staticmethod(lambda p: 2)}, {"contacts": staticmethod(lambda p: 3)}]
    assert len({identity(type("Other", (controller,), each)) for each in changes}) == 4


def test_a_checkpoint_replays_if_its_controller_was_edited():
    session = Session(load("viana-direct", (written("return p.gain"),)).with_values(ON))
    session.advance(200)
    path = CheckpointSeries(0).save(session.checkpoint())
    for body, step in (("return p.gain  # a comment", 200), ("return -p.gain", 0)):
        assert checkpoint.read(path, (written(body),)).branches[0].restored().simulation.step == step


SPIN = "def spin(x):\n    while x > 0:\n        x = 1 + math.sqrt(x)\n    return x"


@pytest.mark.parametrize(
    ("statement", "top", "cause"),
    [
        ("raise ValueError('too strong')", "", "It raised ValueError: too strong."),
        ("f(site.time)", "@numba.njit\ndef f(t): raise OverflowError", "It raised OverflowError."),
        ("return TABLE[int(site.time)]", "TABLE = np.zeros(100)", "IndexError"),
        ("site.memory[int(site.time) * 10**9] = 1", "", "site.memory go from 0 to 7"),
        ("return f(site.memory, 8)", "def f(memory, k): return memory[k]", "site.memory go from 0 to 7"),
        ("return site.past(1e6)", "", "site.past(1e+06), and only delays from 0 to"),
        ("return site.past(-5)", "", "site.past(-5)"),
        ("while True: pass", "", "seems endless"),
        ("return spin(site.time)", SPIN, "seems endless"),
    ],
)
def test_a_fault_stops_the_run_and_names_the_controller_and_the_time(cli, statement, top, cause):
    written(f"if site.time >= 100:\n    {statement}\nreturn 0.0", top)
    status, _, message = cli(*RUN)
    assert status == 1 and "The controller mine failed at t = 100 steps." in message and cause in message


def test_a_fault_is_noticed_in_the_last_step_and_stops_a_sweep(cli):
    scenario = scenario_of(written("assert site.time < 299 or p.gain < 0.002\nreturn 0.0"))
    with pytest.raises(burst_tui.Diverged, match=r"mine failed at t = 299 steps\. It raised AssertionError"):
        burst_tui.run(scenario.with_values({"control.mine.gain": 1}))
    vary = ["--vary", "control.mine.gain=0.001,0.002", "--workers", "1"]
    status, _, message = cli("sweep", *RUN[1:], *vary, "--out", "a.csv")
    assert status == 1 and "mine failed at t = 299" in message and not Path("a.csv").exists()


def test_checks_change_no_bit_of_a_controller_with_loops_and_history():
    for built_in in (each for each in CONTROLLERS if each.name in ("switch", "act_and_wait")):
        own, results = type("Own", (built_in,), {"name": "own", "__module__": __name__}), []
        for name in (built_in.name, "own"):
            values = {"enabled": True, "gain": 0.1} | ({"window": 40} if built_in.name == "switch" else {"delay": 13})
            scenario = burst_tui.load("viana-direct", controllers=[own]).without_events()
            results.append(burst_tui.run(scenario.with_values({"control": {name: values}, "duration": 2000})))
        assert results[0]["control"].any() and np.array_equal(results[0]["mean_field"], results[1]["mean_field"])


@pytest.mark.parametrize("draw", ["np.random.normal()", "random.random()"])
def test_unseeded_noise_is_refused(cli, draw):
    written("return p.gain * f()", f"def f(): return {draw}")
    status, _, message = cli(*RUN)
    assert status == 2 and "mine draws from np.random" in message and "site.noise()" in message


def test_seeded_noise_replays_and_has_the_stated_distribution():
    body = "return 1e-6 * (site.noise(), site.noise(draw=1), site.uniform())[int(p.gain)]"
    scenario = scenario_of(written(body)).with_values({"duration": 20000, "sample": 1})

    def drawn(which, seed=1):
        return burst_tui.run(scenario.with_values({"control.mine.gain": which, "seed": seed}))["control"].values * 1e6

    series = [drawn(0), drawn(1), drawn(2), drawn(0, seed=2)]
    assert [each.mean() for each in series] == pytest.approx([0, 0, 0.5, 0], abs=0.03)
    assert [each.std() for each in series] == pytest.approx([1, 1, 12**-0.5, 1], rel=0.02)
    assert np.abs(np.corrcoef([*series, np.roll(series[0], 1)]) - np.eye(5)).max() < 0.03
    stepped = burst_tui.Simulation(scenario.with_values({"control.mine.gain": 0}))
    assert np.array_equal(np.concatenate([stepped.advance(time)["control"] for time in (7, 93)]) * 1e6, series[0][:100])


def test_a_plugin_imports_the_modules_beside_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    folder = tmp_path / "lab"
    folder.mkdir()
    (folder / "beside.py").write_text("VALUE = 0.004")
    (folder / "mine.py").write_text(PLUGIN.format(top="import beside", body="        return beside.VALUE"))
    (controller,) = plugins.from_file(folder / "mine.py")
    assert current_of(controller) == pytest.approx(0.004)
