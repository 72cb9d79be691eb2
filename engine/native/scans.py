"""Sums along arrays in vector instructions. They add in float64 and in a fixed order, whatever the processor."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from llvmlite import ir
from numba.core import cgutils

from engine.native.builder import INT, INT32
from engine.native.lanes import Emitter, Lanes

WIDTH = 4


def _read(emit: Emitter, array: ir.Value, index: ir.Value) -> Lanes:
    values = emit.load(emit.builder.gep(array, [index]), ir.VectorType(array.type.pointee, emit.width))
    return Lanes(emit, emit.builder.fpext(values, emit.real))


def _write(values: Lanes, array: ir.Value, index: ir.Value) -> None:
    emit, b = values.emit, values.emit.builder
    emit.store(b.fptrunc(values.value, ir.VectorType(array.type.pointee, emit.width)), b.gep(array, [index]))


@contextlib.contextmanager
def _places(b: ir.IRBuilder, start: ir.Value, stop: ir.Value, step: int) -> Iterator[ir.Value]:
    with cgutils.for_range_slice(b, start, stop, INT(step)) as (place, _):
        yield place


class _Recursion:
    """s[k] = x[k] + q s[k - 1] or its mirror image, for a block of four places at once.

    With y[k] = x[k] + q x[k - 1], it is s[k] = y[k] + q^2 y[k - 2] + q^4 s[k - 4]. So a block waits for only one
    operation of the block before.
    """

    def __init__(self, ratio: Lanes, target: ir.Value, upward: bool) -> None:
        self.emit, self.target, self.upward = ratio.emit, target, upward
        self.ratio, self.second, self.fourth = ratio, ratio * ratio, (ratio * ratio) * (ratio * ratio)
        self.pairs, self.sums = (cgutils.alloca_once_value(self.emit.builder, self.emit.real(None)) for _ in range(2))

    def shifted(self, before: Lanes, block: Lanes, by: int) -> Lanes:
        low, high, first = (before, block, WIDTH - by) if self.upward else (block, before, by)
        picks = ir.VectorType(INT32, WIDTH)(list(range(first, first + WIDTH)))
        return Lanes(self.emit, self.emit.builder.shuffle_vector(low.value, high.value, picks))

    def take(self, index: ir.Value, block: Lanes, neighbours: Lanes) -> None:
        emit, b = self.emit, self.emit.builder
        pairs = block + self.ratio * neighbours
        fours = pairs + self.second * self.shifted(Lanes(emit, b.load(self.pairs)), pairs, 2)
        sums = fours + self.fourth * Lanes(emit, b.load(self.sums))
        b.store(pairs.value, self.pairs)
        b.store(sums.value, self.sums)
        _write(sums, self.target, index)


def fading_sums(
    b: ir.IRBuilder, upward: ir.Value, downward: ir.Value, values: ir.Value, count: ir.Value, ratio: ir.Value
) -> None:
    emit = Emitter(b, WIDTH, single=False)
    up, down = _Recursion(emit.uniform(ratio), upward, True), _Recursion(emit.uniform(ratio), downward, False)
    last, nothing = b.and_(b.sub(count, INT(1)), INT(-WIDTH)), emit.lift(0.0)
    inside = Lanes(emit, b.icmp_signed("<", emit.integer(list(range(WIDTH))), emit.repeat(b.sub(count, last))))
    for recursion, index, block in (
        (up, INT(0), _read(emit, values, INT(0))),
        (down, last, inside.choose(_read(emit, values, last), nothing)),
    ):
        recursion.take(index, block, recursion.shifted(nothing, block, 1))
    with _places(b, INT(WIDTH), count, WIDTH) as place:
        for recursion, index, behind in ((up, place, -1), (down, b.sub(last, place), 1)):
            recursion.take(index, _read(emit, values, index), _read(emit, values, b.add(index, INT(behind))))


def combine(b: ir.IRBuilder, target: ir.Value, count: ir.Value, factors: ir.Value, arrays: ir.Value) -> None:
    pairs = list(zip(cgutils.unpack_tuple(b, factors), cgutils.unpack_tuple(b, arrays), strict=True))
    whole = b.and_(count, INT(-WIDTH))
    for start, stop, width in ((INT(0), whole, WIDTH), (whole, count, 1)):
        emit = Emitter(b, width, single=False)
        with _places(b, start, stop, width) as place:
            first, *others = (emit.uniform(factor) * _read(emit, array, place) for factor, array in pairs)
            _write(sum(others, first), target, place)
