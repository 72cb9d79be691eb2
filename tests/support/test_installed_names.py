"""A checkout's pickles name the engine as an installed copy does. `.ci/installed` exchanges them with a real one."""

import io
import pickle
import subprocess
import sys

import cloudpickle

import burst_tui
from burst_tui.gym import SynchronyEnv
from engine.reproduce.recordings import record
from engine.support.errors import ControllerFailed
from engine.sweep.points import Measured


def test_no_pickle_names_the_checkouts_own_package():
    class Mine(burst_tui.Controller):
        name = "mine"
        parameters = (burst_tui.Param("gain", 0.1),)

        @staticmethod
        def current(p, site):
            return p.gain

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    modules = set()
    scenario = burst_tui.load("viana-direct", controllers=[Mine]).with_values({"duration": 300})
    users = [scenario, burst_tui.load("dbs-relay"), burst_tui.Simulation(scenario), burst_tui.run(scenario)]
    clusters = [record, Measured(0, []), ControllerFailed()]
    Noting(io.BytesIO(cloudpickle.dumps([*users, SynchronyEnv(scenario), *clusters]))).load()
    assert "burst_tui.engine.scenario.scenario" in modules
    assert not [name for name in modules if name.partition(".")[0] == "engine"]


def test_a_fresh_process_finds_the_checkouts_own_class_under_the_installed_name():
    program = (
        "import pickle, sys; loaded = pickle.load(sys.stdin.buffer); "
        "from engine.support.params import Param; assert type(loaded) is Param"
    )
    subprocess.run([sys.executable, "-c", program], input=pickle.dumps(burst_tui.Param("gain", 0.1)), check=True)
