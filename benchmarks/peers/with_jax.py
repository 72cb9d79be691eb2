"""JAX in double precision on one core, with the whole time loop compiled. It has no methods, so these are by hand."""

import functools
import os
import time

import numpy as np
from job import Job, serve

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
# The last flag has the whole loop compiled as one function, which spares the runtime's cost for each operation.
os.environ["XLA_FLAGS"] = (
    "--xla_cpu_multi_thread_eigen=false --xla_cpu_enable_fast_math=true "
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000"
)

import jax
import jax.numpy as jnp

jax.config.update("jax_enable_x64", True)
State = dict[str, jax.Array]


class Jax:
    def __init__(self, job: Job) -> None:
        self.job, self.start = job, {name: jnp.asarray(values) for name, values in job.state.items()}
        if job.links:
            source, target = job.links
            far = (source - target + 2) % job.size > 4
            order = np.argsort(target[far], kind="stable")
            self.shortcuts = source[far][order].astype(np.int32), target[far][order].astype(np.int32)

    def _value(self, text: str, state: State, heard: jax.Array | None = None) -> jax.Array:
        known = {"exp": jnp.exp, "g": self.job.coupling, "bias": self.job.bias, "heard": heard, **state}
        return self.job.model.value(text, known)

    def _heard(self, state: State) -> jax.Array:
        sent = self._value(self.job.model.sent, state)
        if not self.job.links:
            return sent.sum() - sent
        padded, (source, target) = jnp.concatenate([sent[-2:], sent, sent[:2]]), self.shortcuts
        near = padded[:-4] + padded[1:-3] + padded[3:-1] + padded[4:]
        promise = {"mode": "promise_in_bounds"}
        return near.at[target].add(sent.at[source].get(**promise), indices_are_sorted=True, **promise)

    def _step(self, method: str, dt: float, state: State) -> State:
        heard, equations = self._heard(state), self.job.model.rates

        def rates(trial: State) -> State:
            return {name: self._value(rate, trial, heard) for name, rate in equations.items()}

        def moved(slopes: State, by: float) -> State:
            return {name: state[name] + by * slopes[name] for name in state}

        def solved(name: str) -> jax.Array:
            rate, decay = jax.jvp(lambda x: rates(state | {name: x})[name], [state[name]], [jnp.ones(self.job.size)])
            return state[name] + rate * (jnp.exp(decay * dt) - 1) / decay

        if method == "exponential":
            return {name: solved(name) for name in state}
        if method == "euler":
            return moved(rates(state), dt)
        k2 = rates(moved(k1 := rates(state), dt / 2))
        if method == "midpoint":
            return moved(k2, dt)
        k4 = rates(moved(k3 := rates(moved(k2, dt / 2)), dt))
        return moved({name: k1[name] + 2 * (k2[name] + k3[name]) + k4[name] for name in state}, dt / 6)

    @functools.partial(jax.jit, static_argnums=(0, 1, 2, 3))
    def _run(self, method: str, dt: float, steps: int, state: State) -> State:
        return jax.lax.fori_loop(0, steps, lambda _, now: self._step(method, dt, now), state)

    def checked(self, method: str) -> np.ndarray:
        return self._run(method, self.job.dt, self.job.check_steps, self.start)["v"]

    def seconds(self, method: str) -> float:
        start = time.perf_counter()
        jax.block_until_ready(self._run(method, self.job.dt, self.job.steps, self.start))
        return time.perf_counter() - start

    def field(self, method: str, dt: float, steps: int) -> np.ndarray:
        """The mean field at each step."""
        return jax.lax.scan(lambda now, _: (self._step(method, dt, now), now["v"].mean()), self.start, length=steps)[1]


serve(f"JAX {jax.__version__}", Jax)
