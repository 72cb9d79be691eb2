"""How a population lies in memory."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from engine.native import jit
from engine.native.struct import Float32s, Floats, Int32s, Ints, Reals, Struct
from engine.stepping.equations import Equations, Program

BLOCK = 2048  # The most neurons in a block. Sums are taken block by block, so the threads cannot change their order.
FIELD, SQUARE, SECOND, OUTPUT, SUMS = 0, 1, 2, 3, 5  # the columns of `block_sums`; OUTPUT takes two
STAMP_MASK = 2**31 - 1  # an extremum's step is kept modulo 2^31
TOTALS = 3  # numbers that the equations can read: two sums of the outputs, and the sum of the inputs
INPUT_TOTAL = 2
MOST_SUBSTEPS = 50  # the most parts into which a step may be divided
SIMPLE_METHODS = ("euler", "heun")
OBSERVE = 4  # the stage that takes outputs and sums without stepping


class Cells(Struct):
    """The arrays of a population of neurons.

    A neuron's position in them is its slot. `width` neighbouring slots form a group, and each is one lane of a vector.
    `data` is indexed [group, row, lane], so one vector load takes one variable of a whole group.
    """

    data: Reals
    width: int
    rows: int
    constants: Floats
    stride: int
    channels: int
    output: Reals  # [side, channel, slot]: a stage reads one side and writes the other
    output_stride: int
    input: Reals  # [channel, slot]
    totals: Floats  # see TOTALS
    dense: int  # whether currents differ inside a block
    current: Reals  # [channel, slot], if dense
    blocks: int
    block_start: Ints
    block_size: Ints
    block_region: Ints
    block_current: Floats  # [block, channel], if not dense
    block_sums: Floats
    extremum: Float32s  # the running extremum; single precision times it to 3e-4 of the signal's time scale
    stamp: Int32s  # the step of that extremum, with the sign bit set while it is a minimum
    retreat: Float32s  # how far the signal must move back to confirm it, under a `Turn` rule
    crest: Float32s  # the first variable's highest value in this cycle, if the rule asks for a spike
    levels: Floats  # `rise` and `fall`, under a `Peak` rule
    flips: Ints  # a bit for each slot: whether the last step confirmed its extremum

    STATE = ("output", "block_sums", "extremum", "stamp", "retreat", "crest")


@dataclass(frozen=True)
class Design:
    """Everything that decides the code of a stage kernel, which takes the neurons through one Runge-Kutta stage."""

    equations: Equations
    inputs: str  # "mean" (all to all), "array" (a network fills them in) or "counts" (all-or-none synapses)
    held: bool  # inputs and current stay fixed during a step
    single: bool
    staggered: bool = False  # the method of that name, which also holds
    wide: bool = False  # the processor has registers of 512 bits
    simple: str = ""  # "euler" or "heun", which also hold

    @classmethod
    def of(cls, equations: Equations, inputs: str, method: str, single: bool) -> Design:
        """The design for a scenario's `method` on this processor."""
        held, simple = method != "rk4" and not equations.is_map, method if method in SIMPLE_METHODS else ""
        return cls(equations, inputs, held, single, method == "staggered", jit.has_wide_registers(), simple)

    @property
    def width(self) -> int:
        """Neurons in a group: enough 256-bit registers to hide the latency of an exponential."""
        return self.register * (2 if self.equations.is_map else 4)

    @property
    def register(self) -> int:
        """The number of values that one 256-bit register holds."""
        return 8 if self.single else 4

    @property
    def stages(self) -> int:
        return 1 if self.equations.is_map or self.held else 4

    @property
    def kept_rows(self) -> tuple[str, ...]:
        """The rows that last from step to step. The others hold the trial states of Runge-Kutta."""
        return (*self.equations.variables, *self.equations.traits)

    @property
    def rows(self) -> tuple[str, ...]:
        trials = (f"{name} {stage}" for stage in range(1, self.stages) for name in self.equations.variables)
        return (*self.kept_rows, *trials)

    @property
    def sends_bits(self) -> bool:
        """Whether the outputs are one bit a neuron. For "spikes", a network fills an array from those."""
        return self.inputs in ("counts", "spikes")

    @property
    def channels(self) -> int:
        return len(self.equations.outputs)

    @property
    def program(self) -> Program:
        return _program(self.equations, self.held, self.single, self.staggered)


_program = functools.lru_cache(maxsize=64)(Program)


class Layout:
    """The slot of each neuron. A region starts on a whole group, so a few slots between regions are spare."""

    def __init__(self, size: int, regions: int, width: int) -> None:
        self.size, self.regions, self.region_size = size, regions, size // regions
        padded = -(-self.region_size // width) * width
        self.slots = padded * regions
        self.slot = (np.arange(regions)[:, None] * padded + np.arange(self.region_size)).ravel().astype(np.int32)
        starts = np.arange(0, self.region_size, BLOCK)
        self.block_start = (np.arange(regions)[:, None] * padded + starts).ravel()
        self.block_size = np.tile(np.minimum(BLOCK, self.region_size - starts), regions)
        self.block_region = np.repeat(np.arange(regions), len(starts))

    def by_slot(self, values: ArrayLike, spare: float, dtype: DTypeLike) -> np.ndarray:
        result = np.full(self.slots, spare, dtype)
        result[self.slot] = values
        return result
