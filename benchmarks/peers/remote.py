"""Starting a peer's script, and asking it things."""

import contextlib
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from benchmarks.timing import Timer, steps_for
from engine.simulation.simulation import Simulation

CHECK_STEPS = 400


class Remote:
    def __init__(self, process: subprocess.Popen, answers: TextIO, tool: str, neuron_steps: int) -> None:
        self._process, self._answers, self._neuron_steps, self.name = process, answers, neuron_steps, tool
        self.name = self._answer()

    def _answer(self) -> Any:
        if not (line := self._answers.readline()):
            raise SystemExit(f"The peer {self.name} stopped. Brian2 and ANNarchy need a C++ compiler, make and CMake.")
        return json.loads(line)

    def ask(self, *request: object) -> np.ndarray:
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return np.array(self._answer())

    def timer(self, method: str) -> Timer:
        return lambda: float(self.ask("seconds", method)) / self._neuron_steps * 1e9


@contextlib.contextmanager
def started(python: str, tool: str, simulation: Simulation, methods: list[str]) -> Iterator[Remote]:
    """The tool with a simulation's graph, step and present state."""
    scenario, machine = simulation.scenario, simulation._machine
    job = {"model": scenario.recorded.model.kind, "dt": scenario["dt"], "coupling": scenario["network.coupling"]}
    job |= {"check_steps": CHECK_STEPS, "steps": steps_for(scenario), "methods": methods}
    job |= {"state": list(simulation.read.variables().values())}
    if machine.recorded.network.has_links:
        job |= {"source": machine.recorded.network.source, "target": machine.recorded.network.target}
    else:
        job |= {"bias": machine.recorded.stepper.get("bias")}
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := f"{folder}/job.npz", **job)
        command = [str(Path(python).absolute()), str(Path(__file__).with_name(f"with_{tool}.py")), path]
        ours, theirs = os.pipe()  # the tools print to their standard output
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "pass_fds": [theirs], "text": True}
        with open(ours) as answers, subprocess.Popen([*command, str(theirs)], **streams) as process:
            os.close(theirs)
            yield Remote(process, answers, tool, steps_for(scenario) * scenario.recorded.size)
