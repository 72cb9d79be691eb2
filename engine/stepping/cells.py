"""How a population lies in memory."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from engine.native import jit
from engine.native.struct import Float32s, Floats, Int32s, Ints, Reals, Struct
from engine.stepping.equations import Equations, Program

BLOCK = 2048  # The most neurons in a block. Sums are taken block by block, so the threads cannot change their order.

# The columns of `Cells.block_sums`.
FIELD = 0  # the first variable
SQUARE = 1  # its square
SECOND = 2  # `Equations.second`
OUTPUT = 3  # and the next column: the two channels of the outputs
SUMS = 5  # the number of columns

# `Cells.totals` holds numbers that the equations can read: the sums of the two outputs, and then that of the inputs.
INPUT_TOTAL = 2
TOTALS = 3

# The bits of `Cells.stamp`.
STAMP_MASK = 2**31 - 1  # the step, modulo 2^31
STAMP_SIGN = -(2**31)

MOST_SUBSTEPS = 50  # the most parts into which a step may be divided
SIMPLE_METHODS = ("euler", "heun")
RK4_STAGES = 4
OBSERVE = RK4_STAGES  # the number of a further stage, which takes outputs and sums without stepping
STAGE_ARGUMENTS = 6  # of the stage kernel: cells, stage, side, next step, first block and end block


def total_name(place: int) -> str:
    """The symbol by which equations read one of `Cells.totals`."""
    return f"total {place}"


def trial_names(variables: tuple[str, ...], trial: int) -> tuple[str, ...]:
    """The rows that hold a trial state of RK4. A step starts from the variables' own rows, and ends in them."""
    if trial in (0, RK4_STAGES):
        return variables
    return tuple(f"{name} {trial}" for name in variables)


class Cells(Struct):
    """The arrays of a population of neurons.

    A neuron's position in them is its slot. `width` neighbouring slots form a group, and each is one lane of a vector.
    `data` is indexed [group, row, lane], so one vector load takes one variable of a whole group.
    """

    data: Reals
    width: int
    rows: int
    constants: Floats  # the values of `Program.constant_names`
    stride: int  # the length of a channel in `input` and `current`
    channels: int  # of the outputs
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
    block_sums: Floats  # [block, SUMS]
    extremum: Float32s  # the running extremum; single precision times it to 3e-4 of the signal's time scale
    stamp: Int32s  # the step of that extremum, with the sign bit set while it is a minimum
    retreat: Float32s  # how far the signal must move back to confirm it, under a `Turn` rule
    crest: Float32s  # the first variable's highest value in this cycle, if the rule asks for a spike
    levels: Floats  # `rise` and `fall`, under a `Peak` rule
    flips: Ints  # a bit for each slot: whether the last step confirmed its extremum

    STATE = ("output", "block_sums", "extremum", "stamp", "retreat", "crest")


@dataclass(frozen=True)
class KernelSpec:
    """Everything that decides the code of a stage kernel, which takes the neurons through one Runge-Kutta stage."""

    equations: Equations
    # How a neuron hears the others: "mean" (all to all), "array" (a network fills the inputs in), "spikes" (the same,
    # from outputs of one bit) or "counts" (a network counts the open all-or-none synapses).
    inputs: str
    method: str
    single: bool
    wide: bool  # whether the processor has registers of 512 bits
    # If the whole population is one group, the slots of the registers that it reaches into, and otherwise 0. Setting
    # up loops of unknown length would take a quarter of the time of so few neurons.
    few_slots: int = 0

    @classmethod
    def of(cls, equations: Equations, inputs: str, method: str, single: bool) -> KernelSpec:
        """The spec for a scenario's `method` on this processor."""
        return cls(equations, inputs, method, single, jit.has_wide_registers())

    def fitted_to(self, layout: Layout) -> KernelSpec:
        if layout.slots > self.width:
            return self
        return replace(self, few_slots=math.ceil(layout.size / self.register) * self.register)

    @property
    def held(self) -> bool:
        """Whether differential equations keep their inputs and their current for a whole step."""
        return self.method != "rk4" and not self.equations.is_map

    @property
    def staggered(self) -> bool:
        return self.method == "staggered"

    @property
    def simple(self) -> bool:
        return self.method in SIMPLE_METHODS

    @property
    def register(self) -> int:
        """The number of values that one 256-bit register holds."""
        return 8 if self.single else 4

    @property
    def group_registers(self) -> int:
        """The registers that a group fills. Four hide the latency of an exponential, and a map needs fewer."""
        return 2 if self.equations.is_map else 4

    @property
    def width(self) -> int:
        """The neurons in a group."""
        return self.register * self.group_registers

    @property
    def stages(self) -> int:
        """The calls of the kernel that make up a step."""
        return 1 if self.equations.is_map or self.held else RK4_STAGES

    @property
    def kept_rows(self) -> tuple[str, ...]:
        """The rows that last from step to step. The others hold the trial states of Runge-Kutta."""
        return (*self.equations.variables, *self.equations.traits)

    @property
    def rows(self) -> tuple[str, ...]:
        rows = self.kept_rows
        for trial in range(1, self.stages):
            rows += trial_names(self.equations.variables, trial)
        return rows

    @property
    def sends_bits(self) -> bool:
        """Whether the outputs are one bit a neuron."""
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
        self.size = size
        self.regions = regions
        self.region_size = size // regions
        region_slots = math.ceil(self.region_size / width) * width
        region_starts = np.arange(regions)[:, None] * region_slots
        self.slots = region_slots * regions
        self.slot = (region_starts + np.arange(self.region_size)).ravel().astype(np.int32)
        self.extent = int(self.slot[-1]) + 1  # the slots up to the last that holds a neuron
        starts_in_region = np.arange(0, self.region_size, BLOCK)
        self.block_start = (region_starts + starts_in_region).ravel()
        self.block_size = np.tile(np.minimum(BLOCK, self.region_size - starts_in_region), regions)
        self.block_region = np.repeat(np.arange(regions), len(starts_in_region))

    def by_slot(self, values: ArrayLike, spare: float, dtype: DTypeLike) -> np.ndarray:
        """The neurons' values in their slots, with `spare` in the others."""
        result = np.full(self.slots, spare, dtype)
        result[self.slot] = values
        return result
