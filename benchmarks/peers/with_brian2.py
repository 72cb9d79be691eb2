"""Brian2 in C++ standalone mode, with one program for each method. All-to-all coupling is one summed variable."""

import subprocess
from pathlib import Path

import brian2 as b2
import numpy as np
from job import FLAGS, Job, serve

NAMES = {"euler": "euler", "exponential": "exponential_euler", "midpoint": "rk2", "rk4": "rk4"}


class Brian2:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.voltages = {method: self._build(method) for method in job.methods}

    def _build(self, method: str) -> np.ndarray:
        job, model = self.job, self.job.model
        b2.set_device("cpp_standalone", build_on_run=False)
        b2.device.reinit()
        b2.device.activate(build_on_run=False)
        b2.prefs.codegen.cpp.extra_compile_args_gcc = [*FLAGS.split(), "-std=c++11"]
        b2.defaultclock.dt = job.dt * b2.ms
        lines = [f"{name} = {curve} : 1" for name, curve in model.curves.items()]
        lines += [f"d{name}/dt = ({rate}) / ms : 1" for name, rate in model.rates.items()]
        if job.links:
            lines += ["heard : 1"]
        else:
            lines += ["heard = total - sent : 1", "total : 1 (linked)", "bias : 1 (constant)"]
            lines += [f"sent = {model.sent} : 1 (constant over dt)"]
        equations = "\n".join([*lines, "checked : 1"])
        neurons = b2.NeuronGroup(job.size, equations, method=NAMES[method], namespace={"g": job.coupling})
        neurons.set_states(job.state)
        if job.links:
            synapses = b2.Synapses(neurons, neurons, f"heard_post = {model.sent}_pre : 1 (summed)")
            synapses.connect(i=job.links[0], j=job.links[1])
            network = b2.Network(neurons, synapses)
        else:
            hub = b2.NeuronGroup(1, "total : 1")
            synapses = b2.Synapses(neurons, hub, "total_post = sent_pre : 1 (summed)")
            synapses.connect()
            neurons.bias, neurons.total = job.bias, b2.linked_var(hub, "total")
            network = b2.Network(neurons, hub, synapses)
        network.run(job.check_steps * b2.defaultclock.dt)
        neurons.checked = "v"
        network.run(job.steps * b2.defaultclock.dt)
        b2.device.build(directory=method, with_output=False)
        return np.array(neurons.checked[:])

    def checked(self, method: str) -> np.ndarray:
        return self.voltages[method]

    def seconds(self, method: str) -> float:
        """The last stretch's time loop alone."""
        subprocess.run(["./main", "--results_dir", "results/"], cwd=method, check=True)
        return float(Path(method, "results", "last_run_info.txt").read_text().split()[0])


serve(f"Brian2 {b2.__version__}", Brian2)
