"""A model's neurons: their arrays, their first state and their compiled stage."""

from __future__ import annotations

import functools
import math
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.loop import integrate
from engine.loop.cells import MOST_SUBSTEPS, OBSERVE, SUMS, Cells, Design, Layout
from engine.models.base import Model, Turn
from engine.models.functions import Exponentials
from engine.models.rotor import Rotor
from engine.native import fingerprint, jit
from engine.native.struct import aligned

EXAMINED = 128  # neurons whose state is tested for stiffness


@functools.cache
def stage_kernel(design: Design) -> jit.Kernel:
    def generate() -> tuple[str, str]:
        from engine.loop.stage import stage_code

        return stage_code(design)

    sources = (*design.model.__mro__[:-1], Cells, integrate.rk4_stage, Exponentials)
    writers = (str(Path(__file__).with_name(name)) for name in ("stage.py", "extremum.py"))
    facts = [repr(design), *map(fingerprint.file_digest, writers)]
    return jit.load(design.model.title, facts + [fingerprint.source_of(each) for each in sources], 6, generate)


@functools.lru_cache(maxsize=16)
def _isolated_cycles(model: type[Model], settings: tuple[tuple[str, Any], ...]) -> np.ndarray:
    """States of one uncoupled neuron, step by step over whole cycles."""
    p = SimpleNamespace(**dict(settings))
    p.dt = model.dt / min(math.ceil(model.dt / model.longest_step(p, 0.0)), MOST_SUBSTEPS)
    state: list[Any] = [0.0] * len(model.variables)
    for name, value in model.draw(p, np.random.default_rng(0), 1).items():
        if name in model.traits:
            setattr(p, name, 0.0)  # traits of these models are deviations from the mean
        else:
            state[model.variables.index(name)] = float(np.ravel(value)[0])
    path = []
    try:
        for _ in range(round(6 * model.period / p.dt)):
            state = integrate.held_step(model, state, (0.0, 0.0), 0.0, p)
            path.append(state)
    except OverflowError:
        path.append([np.nan] * len(state))
    settled = np.array(path[len(path) // 3 :])
    if not np.isfinite(settled).all():
        raise InputError(f"With these model settings one of the {model.title} diverges even in isolation.")
    signal = settled[:, model.variables.index(model.event.variable)]
    low, high = signal.min() + np.ptp(signal) * np.array([0.25, 0.75])
    outside = np.flatnonzero((signal < low) | (signal > high))
    rises = outside[1:][np.diff((signal[outside] > high).astype(int)) > 0]
    return settled[rises[0] : rises[-1]] if len(rises) > 1 else settled


def _numbers(model: type[Model], p: SimpleNamespace) -> dict[str, float]:
    return {key: value for key, value in vars(p).items() if not isinstance(value, str)} | model.derived(p)


def design_for(model: type[Model], p: SimpleNamespace, inputs: str, held: bool, single: bool) -> Design:
    variant = tuple(model.variant(p).items())
    return Design(model, variant, tuple(_numbers(model, p)), inputs, held and not model.is_map, single)


class Population:
    def __init__(self, design: Design, layout: Layout, p: SimpleNamespace, rng: np.random.Generator) -> None:
        self.design, self.layout, self.model = design, layout, design.model
        real = np.float32 if design.single else np.float64
        stride = (layout.slots // 64 + 3) * 64  # room for whole words of bits and for a network's scratch
        output_stride = stride // 32 if design.inputs == "counts" else stride
        data = aligned((layout.slots // design.width, len(design.rows), design.width), real)
        blocks = len(layout.block_start)
        self.cells = Cells(
            data=data,
            width=design.width,
            rows=len(design.rows),
            constants=np.zeros(len(design.constants)),
            stride=stride,
            channels=design.channels,
            output=aligned((2, design.channels, output_stride), real),
            output_stride=output_stride,
            input=aligned((2, stride), real),
            totals=np.zeros(2),
            current=aligned((2, stride), real),
            blocks=blocks,
            block_start=layout.block_start,
            block_size=layout.block_size,
            block_region=layout.block_region,
            block_current=np.zeros((blocks, 2)),
            block_sums=np.zeros((blocks, SUMS)),
            extremum=aligned((layout.slots,), np.float32),
            stamp=aligned((layout.slots,), np.int32),
            retreat=aligned((layout.slots * isinstance(self.model.event, Turn),), np.float32),
            crest=aligned((layout.slots * getattr(self.model.event, "needs_spike", False),), np.float32),
            flips=np.zeros(stride // 64, np.int64),
        )
        self._draw(p, rng)
        self.kernel = stage_kernel(design)

    def _draw(self, p: SimpleNamespace, rng: np.random.Generator) -> None:
        first = self.model.draw(p, rng, self.layout.size)
        self.natural = first.pop("frequency", None)  # of rotors
        if self.model.starts_on_cycle(p):
            settings = vars(p) | self.model.derived(p) | dict(self.design.variant) | {"coupling": 0.0}
            model: Any = self.model  # mypy does not see that a class is hashable
            cycles = _isolated_cycles(model, tuple(settings.items()))
            picked = cycles[rng.integers(len(cycles), size=self.layout.size)]
            first |= dict(zip(self.model.variables, picked.T, strict=True))
        for name, values in first.items():
            self.set(name, values)
        self.cells.extremum[:], self.cells.stamp[:] = -np.inf, -(2**31)
        self.cells.crest[:] = np.inf  # the first cycle counts, whatever came before it

    def get(self, name: str, stride: int = 1) -> np.ndarray:
        """A variable or a trait of every neuron, or of every so many."""
        group, lane = np.divmod(self.layout.slot[::stride], self.design.width)
        return self.cells.data[group, self.design.rows.index(name), lane].astype(float)

    def set(self, name: str, values: Any) -> None:
        # Spare slots copy the first neuron, so that they stay finite.
        spread = self.layout.by_slot(values, np.ravel(values)[0], self.cells.data.dtype)
        self.cells.data[:, self.design.rows.index(name)] = spread.reshape(-1, self.design.width)

    def tune(self, p: SimpleNamespace) -> None:
        self.cells.constants[:] = list(_numbers(self.model, p).values())
        self.settings = SimpleNamespace(**vars(p) | self.model.derived(p) | dict(self.design.variant))
        self._turn_rotors()

    def _turn_rotors(self) -> None:
        if self.natural is not None:
            for name, values in Rotor.half_turn(self.natural, self.settings.dt).items():
                self.set(name, values)

    def stiffness(self) -> float:
        """The step times the fastest rate of decay in the present state of some neurons, taken without input."""
        model = self.model
        if model.is_map or model.is_rotor:
            return 0.0
        stride = -(-self.layout.size // EXAMINED)
        p = SimpleNamespace(**vars(self.settings) | {name: self.get(name, stride) for name in model.traits})
        state = np.array([self.get(name, stride) for name in model.variables])
        nudges = np.eye(len(state) + 1, len(state)).T[:, :, None] * 1e-6  # [variable, nudged variable or none, 1]
        with np.errstate(all="ignore"):
            rates = np.array(integrate.rates_at(model, state[:, None] + nudges, (0.0, 0.0), 0.0, p))
            slopes = (rates[:, :-1] - rates[:, -1:]).transpose(2, 0, 1) / 1e-6
        return -float(np.linalg.eigvals(slopes).real.min()) * p.dt if np.isfinite(slopes).all() else math.inf

    def observe(self, step: int) -> None:
        """Take outputs and sums afresh, after the state or the parameters changed between steps."""
        self.kernel.call(self.cells.address, OBSERVE, step * self.design.stages & 1, 0, 0, self.cells.blocks)

    def state(self) -> dict[str, np.ndarray]:
        return self.cells.state() | {"rows": self.cells.data[:, : len(self.design.kept_rows)].copy()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.cells.restore(state)
        self.cells.data[:, : len(self.design.kept_rows)] = state["rows"]
        self._turn_rotors()
