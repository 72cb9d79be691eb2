"""A model's neurons: their arrays and their compiled stage."""

from __future__ import annotations

import functools
import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from engine.native import fingerprint, jit
from engine.native.struct import aligned
from engine.stepping import cells
from engine.stepping.cells import OBSERVE, SUMS, TOTALS, Cells, Design, Layout
from engine.stepping.equations import NETWORK
from engine.stepping.rules import Peak, Turn
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT, decay_rates
from engine.stepping.terms import evaluate
from engine.support.params import Section

EXAMINED = 128  # neurons whose state is tested for stiffness


@functools.lru_cache(maxsize=64)
def stage_kernel(design: Design) -> jit.Kernel:
    def generate() -> tuple[str, str]:
        from engine.stepping.stage import stage_code

        return stage_code(design)

    writers = sorted(map(str, Path(cells.__file__).parent.glob("*.py")))
    facts = [
        design.program.text,
        design.inputs,
        design.simple,
        f"{design.held} {design.single} {design.staggered} {design.wide}",
    ]
    return jit.load(design.equations.title, [*facts, *map(fingerprint.file_digest, writers)], 6, generate)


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
            input=aligned((len(NETWORK), stride), real),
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
            levels=np.array([rule.rise, rule.fall] if isinstance(rule, Peak) else [], float),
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
        """The step times the fastest rate of decay in the present state of some neurons, taken without input.

        Under a simpler method it is scaled up, so that the limit is always that of RK4.
        """
        equations, stride = self.design.equations, -(-self.layout.size // EXAMINED)
        if equations.is_map or equations.is_rotor or self.design.staggered:
            return 0.0
        state = np.array([self.get(name, stride) for name in equations.variables])
        known = self.settings | {name: self.get(name, stride) for name in equations.traits}
        fastest = float(decay_rates(equations, state, known).max()) * self.settings["dt"]
        return math.inf if math.isnan(fastest) else fastest * (RK4_LIMIT / EULER_LIMIT if self.design.simple else 1)

    def observe(self, step: int) -> None:
        """Take outputs and sums afresh, after the state or the parameters changed between steps."""
        self.kernel.call(self.cells.address, OBSERVE, step * self.design.stages & 1, 0, 0, self.cells.blocks)

    def state(self) -> dict[str, np.ndarray]:
        return self.cells.state() | {"rows": self.cells.data[:, : len(self.design.kept_rows)].copy()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.cells.restore(state)
        self.cells.data[:, : len(self.design.kept_rows)] = state["rows"]
        self._turn_rotors()
