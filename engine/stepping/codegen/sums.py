"""The sums over a block of neurons, from which the loop gets the mean field and the all-to-all coupling."""

from __future__ import annotations

from collections.abc import Iterable

from llvmlite import ir

from engine.native.builder import INT32
from engine.native.lanes import Lanes, lane_numbers
from engine.stepping.cells import FIELD, OUTPUT, SECOND, SQUARE, SUMS
from engine.stepping.codegen.frame import Frame
from engine.stepping.codegen.integrate import State
from engine.stepping.codegen.tiles import Batch

Addends = dict[int, Lanes]  # by the column of `Cells.block_sums`


def addends_of(batch: Batch, state: State, outputs: Iterable[Lanes], ends_step: bool) -> Addends:
    """What a batch adds to its block's sums. Squares are needed only between two steps."""
    voltage = state[0]
    addends = {FIELD: voltage}
    if ends_step:
        addends[SQUARE] = voltage * voltage
    addends.update(enumerate(batch.evaluate(batch.spec.program.second, state), SECOND))
    if batch.spec.inputs == "mean":
        addends.update(enumerate(outputs, OUTPUT))
    return addends


def spare_lanes(last: Batch, stop: ir.Value) -> Lanes:
    """The lanes of a block's last group that hold no neuron. The block ends before the slot `stop`."""
    emit = last.emit
    builder = emit.builder
    used = emit.repeat(builder.trunc(builder.sub(stop, last.slot), INT32))
    return Lanes(emit, builder.icmp_signed(">=", lane_numbers(emit.width), used))


class BlockSums:
    """Each sum runs in one 256-bit register on every processor, so the order of adding is always the same."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._register = frame.emitters[1]
        self._sums = [frame.local(self._register.real) for _ in range(SUMS)]
        self._without_latest = [frame.local(self._register.real) for _ in range(SUMS)]

    def clear(self) -> None:
        for each in self._sums:
            self._frame.builder.store(self._register.real(None), each)

    def add(self, addends: Addends) -> None:
        """Add one whole group."""
        self._add_onto(self._sums, addends)

    def _add_onto(self, bases: list[ir.Value], addends: Addends) -> None:
        builder = self._frame.builder
        for column, addend in addends.items():
            base = builder.load(bases[column])
            builder.store(base, self._without_latest[column])
            folded = self._register.fold(addend.value, self._register.width)
            builder.store(builder.fadd(base, folded), self._sums[column])

    def replace_latest(self, addends: Addends) -> None:
        """Count these in place of the group that was added last."""
        self._add_onto(self._without_latest, addends)

    def store(self, block: ir.Value, columns: Iterable[int]) -> None:
        frame = self._frame
        for column in columns:
            total = self._register.total(frame.builder.load(self._sums[column]))
            frame.builder.store(total, frame.at("block_sums", frame.index(block, SUMS, column)))
