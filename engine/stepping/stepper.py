"""A model's neurons: their arrays and their compiled stage."""

from __future__ import annotations

import functools
import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from engine.native import fingerprint, jit
from engine.native.struct import aligned, packed
from engine.stepping.cells import OBSERVE, STAGE_ARGUMENTS, STAMP_SIGN, SUMS, TOTALS, Cells, KernelSpec, Layout
from engine.stepping.equations import CONTROL
from engine.stepping.rules import Peak, Turn
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT, decay_rates
from engine.stepping.terms import evaluate
from engine.support.params import Section

EXAMINED = 128  # neurons whose state is tested for stiffness
WORD = 64  # slots whose flags fill one whole number
SPARE_WORDS = 3  # A channel has so many words of slots more, which round it up and give a network scratch space.


@functools.lru_cache(maxsize=64)
def stage_kernel(spec: KernelSpec) -> jit.Kernel:
    """The spec's machine code, from the cache if neither the spec nor a file of this package has changed."""

    def generate() -> tuple[str, str]:
        from engine.stepping.codegen.stage import stage_code

        return stage_code(spec)

    sources = sorted(str(path) for path in Path(__file__).parent.rglob("*.py"))
    facts = [spec.program.text, spec.inputs, spec.method, f"{spec.single} {spec.wide} {spec.few_slots}"]
    facts += map(fingerprint.file_digest, sources)
    return jit.load(spec.equations.title, facts, STAGE_ARGUMENTS, generate)


def _make_cells(spec: KernelSpec, layout: Layout) -> Cells:
    real = np.float32 if spec.single else np.float64
    stride = (layout.slots // WORD + SPARE_WORDS) * WORD
    output_stride = stride // 32 if spec.sends_bits else stride  # A number holds at least 32 bits.
    blocks = len(layout.block_start)
    cells = Cells(
        data=aligned((layout.slots // spec.width, len(spec.rows), spec.width), real),
        width=spec.width,
        rows=len(spec.rows),
        constants=aligned((len(spec.program.constant_names),)),
        stride=stride,
        channels=spec.channels,
        output=aligned((2, spec.channels, output_stride), real),
        output_stride=output_stride,
        input=aligned((spec.equations.input_channels, stride), real),
        totals=aligned((TOTALS,)),
        current=aligned((len(CONTROL), stride), real),
        blocks=blocks,
        block_start=packed(layout.block_start),
        block_size=packed(layout.block_size),
        block_region=layout.block_region,
        block_current=aligned((blocks, len(CONTROL))),
        block_sums=aligned((blocks, SUMS)),
        flips=aligned((stride // WORD,), np.int64),
    )
    _add_event_arrays(cells, spec.equations.event, layout.slots)
    return cells


def _add_event_arrays(cells: Cells, rule: Peak | Turn, slots: int) -> None:
    """Each neuron starts by looking for a minimum. The arrays that the rule does not use are empty."""

    def filled(length: int, value: float, dtype: DTypeLike) -> np.ndarray:
        array = aligned((length,), dtype)
        array[:] = value
        return array

    cells.extremum = filled(slots, -np.inf, np.float32)
    cells.stamp = filled(slots, STAMP_SIGN, np.int32)
    cells.update(retreat=np.zeros(0, np.float32), crest=np.zeros(0, np.float32), levels=np.zeros(0))
    if isinstance(rule, Peak):
        cells.levels = packed([rule.rise, rule.fall], float)
        return
    cells.retreat = filled(slots, 0.0, np.float32)
    if rule.needs_spike:
        cells.crest = filled(slots, np.inf, np.float32)  # The first cycle counts, whatever came before it.


class Stepper:
    """`first` holds the traits and the first state by name. For rotors it also holds each one's `frequency`."""

    def __init__(self, spec: KernelSpec, layout: Layout, first: dict[str, ArrayLike]) -> None:
        self.spec = spec
        self.layout = layout
        self.cells = _make_cells(spec, layout)
        self.kernel = stage_kernel(spec.fitted_to(layout))
        self.natural: np.ndarray | None = None  # the rotors' own angular frequencies
        if spec.equations.is_rotor:
            self.natural = np.asarray(first.pop("frequency"))
        for name, values in first.items():
            self.set(name, values)

    def get(self, name: str, stride: int = 1) -> np.ndarray:
        """A variable or a trait of every neuron, or of every so many."""
        return self.of(name, slice(None, None, stride))

    def of(self, name: str, neurons: np.ndarray | slice) -> np.ndarray:
        """A copy of a variable or a trait of some neurons, in double precision."""
        group, lane = np.divmod(self.layout.slot[neurons], self.spec.width)
        return self.cells.data[group, self.spec.rows.index(name), lane].astype(float)

    def set(self, name: str, values: ArrayLike) -> None:
        """Replace a variable or a trait. Spare slots copy the first neuron, so that they stay finite."""
        by_slot = self.layout.by_slot(values, np.ravel(values)[0], self.cells.data.dtype)
        self.cells.data[:, self.spec.rows.index(name)] = by_slot.reshape(-1, self.spec.width)

    def apply(self, p: Section) -> None:
        """Take up the model's settings, with `coupling`, the network's `input_unit`, and the equations' step `dt`."""
        self.settings = vars(p)
        with np.errstate(all="ignore"):
            constants = evaluate(self.spec.program.constants, lambda name: np.float64(self.settings[name]))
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
        equations = self.spec.equations
        if equations.is_map or equations.is_rotor or self.spec.staggered:
            return 0.0
        stride = math.ceil(self.layout.size / EXAMINED)
        state = np.array([self.get(name, stride) for name in equations.variables])
        known = self.settings | {name: self.get(name, stride) for name in equations.traits}
        fastest = float(decay_rates(equations, state, known).max()) * self.settings["dt"]
        if math.isnan(fastest):
            return math.inf
        if self.spec.simple:
            return fastest * (RK4_LIMIT / EULER_LIMIT)
        return fastest

    def observe(self, step: int) -> None:
        """Take outputs and sums afresh, after the state or the parameters changed between steps."""
        side = step * self.spec.stages % 2  # The outputs alternate between two buffers.
        next_step = first_block = 0
        self.kernel.call(self.cells.address, OBSERVE, side, next_step, first_block, self.cells.blocks)

    def state(self) -> dict[str, np.ndarray]:
        return self.cells.state() | {"rows": self.cells.data[:, : len(self.spec.kept_rows)].copy()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.cells.restore(state)
        self.cells.data[:, : len(self.spec.kept_rows)] = state["rows"]
        self._turn_rotors()
