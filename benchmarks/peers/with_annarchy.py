"""ANNarchy's rate-coded neurons, with one population for each method and only one of them enabled at a time.

Links have no weights to read, and all-to-all coupling is a global mean.
"""

import os
import re
import sys
import time

import ANNarchy as ann
import numpy as np
from job import FLAGS, Job, serve
from scipy import sparse

NAMES = {"euler": "explicit", "exponential": "exponential", "midpoint": "midpoint", "rk4": "rk4"}
os.environ["PATH"] = f"{os.path.dirname(sys.executable)}{os.pathsep}{os.environ['PATH']}"  # for CMake to find


class ANNarchy:
    def __init__(self, job: Job) -> None:
        self.job, self.network = job, ann.Network(dt=job.dt)
        self.network.config(num_threads=1, sparse_matrix_format="csr")
        self.populations = {method: self._create(method) for method in job.methods}
        self.network.compile(compiler_flags=FLAGS, silent=True)

    def _create(self, method: str) -> ann.Population:
        job, model = self.job, self.job.model

        def written(text: str) -> str:
            """The curves become functions, since ANNarchy would hold a variable through the stages of a step."""
            heard = "sum(exc)" if job.links else f"({job.size} * mean(r) + lag - r)"
            text = re.sub(r"\bg\b", str(job.coupling), text).replace("heard", heard)
            return re.sub(r"\w+", lambda word: word[0] + "(v)" * (word[0] in model.curves), text)

        lines = [f"d{name}/dt = {written(rate)} : {NAMES[method]}" for name, rate in model.rates.items()]
        neuron = ann.Neuron(
            parameters="" if job.links else "bias = 0.0\nlag = 0.0 : population",
            equations="\n".join(lines if job.links else [*lines, f"r = {written(model.sent)}"]),
            functions="\n".join(f"{name}(v) = {curve}" for name, curve in model.curves.items()) or None,
        )
        population = self.network.create(job.size, neuron)
        if job.links:
            matrix = sparse.csr_matrix((np.ones(len(job.links[0])), job.links), (job.size, job.size))
            self.network.connect(population, population, "exc", ann.Synapse(psp="pre.r")).from_sparse(matrix)
        return population

    def _run(self, method: str, steps: int) -> float:
        job, population = self.job, self.populations[method]
        for each in self.populations.values():
            each.enable() if each is population else each.disable()
        population.set(job.state)
        if not job.links:  # The mean is renewed only after a step, so the first step is told what it lacks.
            sent = job.model.value(job.model.sent, {"exp": np.exp, **job.state})
            population.set({"bias": job.bias, "lag": sent.sum() - population.r.sum(), "r": sent})
        start = time.perf_counter()
        self.network.step()
        population.set({} if job.links else {"lag": 0.0})
        self.network.simulate((steps - 1.5) * job.dt)  # it rounds up to whole steps
        return time.perf_counter() - start

    def checked(self, method: str) -> np.ndarray:
        self._run(method, self.job.check_steps)
        return self.populations[method].v

    def seconds(self, method: str) -> float:
        return self._run(method, self.job.steps)


serve(f"ANNarchy {ann.__release__}", ANNarchy)
