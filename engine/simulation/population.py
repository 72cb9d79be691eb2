"""A model's neurons: their arrays, their first state and their compiled stage."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from engine.models.base import Model, Start
from engine.native import fingerprint, jit
from engine.native.struct import aligned
from engine.stepping import cells
from engine.stepping.cells import MOST_SUBSTEPS, OBSERVE, SUMS, TOTALS, Cells, Design, Layout
from engine.stepping.rules import Turn
from engine.stepping.shortcuts import without_poles
from engine.stepping.terms import evaluate
from engine.support.errors import InputError
from engine.support.params import Section

EXAMINED = 128  # neurons whose state is tested for stiffness


@functools.lru_cache(maxsize=64)
def stage_kernel(design: Design) -> jit.Kernel:
    def generate() -> tuple[str, str]:
        from engine.stepping.stage import stage_code

        return stage_code(design)

    writers = sorted(map(str, Path(cells.__file__).parent.glob("*.py")))
    facts = [design.program.text, design.inputs, f"{design.held} {design.single} {design.staggered} {design.wide}"]
    return jit.load(design.equations.title, [*facts, *map(fingerprint.file_digest, writers)], 6, generate)


@functools.lru_cache(maxsize=16)
def _isolated_cycles(model: type[Model], design: Design, settings: tuple[tuple[str, object], ...]) -> np.ndarray:
    """States of one uncoupled neuron, step by step over whole cycles."""
    p, usual = Section(**dict(settings)), model.scales
    p.coupling, p.dt = 0.0, usual.dt / min(math.ceil(usual.dt / model.longest_step(p, 0.0, 0.0)) or 1, MOST_SUBSTEPS)
    drawn = model.start(p, np.random.default_rng(0), 1).values
    # The traits of these models are deviations from the mean, so they stay 0.
    one = Population(design, Layout(1, 1, design.width), {k: v for k, v in drawn.items() if k in model.variables})
    one.tune(p)
    path = np.empty((round(6 * usual.period / p.dt), len(model.variables)))
    state, call, address = one.cells.data[0, : len(model.variables), 0], one.kernel.call, one.cells.address
    for step in range(len(path)):
        for stage in range(design.stages):
            call(address, stage, 0, 0, 0, 1)
        path[step] = state
    settled = path[len(path) // 3 :]
    if not np.isfinite(settled).all():
        raise InputError(f"With these model settings one of the {model.title} diverges even in isolation.")
    signal = settled[:, model.variables.index(model.event.variable)]
    low, high = signal.min() + np.ptp(signal) * np.array([0.25, 0.75])
    outside = np.flatnonzero((signal < low) | (signal > high))
    rises = outside[1:][np.diff((signal[outside] > high).astype(int)) > 0]
    return settled[rises[0] : rises[-1]] if len(rises) > 1 else settled


def first_values(
    model: type[Model], design: Design, p: Section, rng: np.random.Generator, size: int
) -> dict[str, ArrayLike]:
    """Each neuron's traits and first state."""
    start: Start = model.start(p, rng, size)
    if not start.on_cycle:
        return dict(start.values)
    cycles = _isolated_cycles(model, replace(design, single=False), tuple(vars(p).items()))  # type: ignore[arg-type]
    picked = cycles[rng.integers(len(cycles), size=size)]
    return dict(start.values) | dict(zip(model.variables, picked.T, strict=True))


class Population:
    def __init__(self, design: Design, layout: Layout, first: dict[str, ArrayLike]) -> None:
        self.design, self.layout, rule = design, layout, design.equations.event
        real = np.float32 if design.single else np.float64
        stride = (layout.slots // 64 + 3) * 64  # room for whole words of bits and for a network's scratch
        output_stride = stride // 32 if design.sends_bits else stride
        data = aligned((layout.slots // design.width, len(design.rows), design.width), real)
        blocks = len(layout.block_start)
        self.cells = Cells(
            data=data,
            width=design.width,
            rows=len(design.rows),
            constants=np.zeros(1 + len(design.program.constants)),
            stride=stride,
            channels=design.channels,
            output=aligned((2, design.channels, output_stride), real),
            output_stride=output_stride,
            input=aligned((2, stride), real),
            totals=np.zeros(TOTALS),
            current=aligned((2, stride), real),
            blocks=blocks,
            block_start=layout.block_start,
            block_size=layout.block_size,
            block_region=layout.block_region,
            block_current=np.zeros((blocks, 2)),
            block_sums=np.zeros((blocks, SUMS)),
            extremum=aligned((layout.slots,), np.float32),
            stamp=aligned((layout.slots,), np.int32),
            retreat=aligned((layout.slots * isinstance(rule, Turn),), np.float32),
            crest=aligned((layout.slots * (isinstance(rule, Turn) and rule.needs_spike),), np.float32),
            flips=np.zeros(stride // 64, np.int64),
        )
        self.kernel = stage_kernel(design)
        self.natural = np.asarray(first.pop("frequency")) if design.equations.is_rotor else None
        for name, values in first.items():
            self.set(name, values)
        self.cells.extremum[:], self.cells.stamp[:] = -np.inf, -(2**31)
        self.cells.crest[:] = np.inf  # the first cycle counts, whatever came before it

    def get(self, name: str, stride: int = 1) -> np.ndarray:
        """A variable or a trait of every neuron, or of every so many."""
        return self.of(name, slice(None, None, stride))

    def of(self, name: str, neurons: np.ndarray | slice) -> np.ndarray:
        group, lane = np.divmod(self.layout.slot[neurons], self.design.width)
        return self.cells.data[group, self.design.rows.index(name), lane].astype(float)

    def set(self, name: str, values: ArrayLike) -> None:
        # Spare slots copy the first neuron, so that they stay finite.
        spread = self.layout.by_slot(values, np.ravel(values)[0], self.cells.data.dtype)
        self.cells.data[:, self.design.rows.index(name)] = spread.reshape(-1, self.design.width)

    def tune(self, p: Section) -> None:
        """Take up the model's settings, with `coupling`, the network's `input_unit`, and the equations' step `dt`."""
        self.settings = vars(p)
        with np.errstate(all="ignore"):
            constants = evaluate(self.design.program.constants, lambda name: np.float64(self.settings[name]))
        self.cells.constants[:] = [p.dt, *constants]
        self._turn_rotors()

    def _turn_rotors(self) -> None:
        if self.natural is not None:
            half_step = self.natural * self.settings["dt"] / 2
            self.set("cos", np.cos(half_step))
            self.set("sin", np.sin(half_step))

    def stiffness(self) -> float:
        """The step times the fastest rate of decay in the present state of some neurons, taken without input."""
        equations, stride = self.design.equations, -(-self.layout.size // EXAMINED)
        if equations.is_map or equations.is_rotor or self.design.staggered:
            return 0.0
        state = np.array([self.get(name, stride) for name in equations.variables])
        nudges = np.eye(len(state), len(state) + 1)[:, :, None] * 1e-6  # [variable, nudged variable or none, 1]
        known = self.settings | {name: self.get(name, stride) for name in equations.traits}
        known |= dict(zip(equations.variables, state[:, None] + nudges, strict=True))
        with np.errstate(all="ignore"):
            rates = evaluate(without_poles(equations.rates, False), lambda name: known.get(name, 0.0))
            grid = np.array(np.broadcast_arrays(*rates, known[equations.variables[0]])[:-1])
            slopes = (grid[:, :-1] - grid[:, -1:]).transpose(2, 0, 1) / 1e-6
        return (
            -float(np.linalg.eigvals(slopes).real.min()) * self.settings["dt"]
            if np.isfinite(slopes).all()
            else math.inf
        )

    def observe(self, step: int) -> None:
        """Take outputs and sums afresh, after the state or the parameters changed between steps."""
        self.kernel.call(self.cells.address, OBSERVE, step * self.design.stages & 1, 0, 0, self.cells.blocks)

    def state(self) -> dict[str, np.ndarray]:
        return self.cells.state() | {"rows": self.cells.data[:, : len(self.design.kept_rows)].copy()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.cells.restore(state)
        self.cells.data[:, : len(self.design.kept_rows)] = state["rows"]
        self._turn_rotors()
