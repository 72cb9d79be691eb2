"""Sums along arrays in vector instructions. They add in float64 and in a fixed order, whatever the processor."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from llvmlite import ir
from numba.core import cgutils

from engine.native.builder import INT
from engine.native.lanes import Emitter, Lanes, lane_numbers

WIDTH = 4  # elements in a block


def read_block(emit: Emitter, array: ir.Value, index: ir.Value) -> Lanes:
    """Elements of either precision, as float64."""
    stored = emit.load(emit.builder.gep(array, [index]), ir.VectorType(array.type.pointee, emit.width))
    return Lanes(emit, emit.builder.fpext(stored, emit.real))


def write_block(values: Lanes, array: ir.Value, index: ir.Value) -> None:
    emit = values.emit
    stored = emit.builder.fptrunc(values.value, ir.VectorType(array.type.pointee, emit.width))
    emit.store(stored, emit.builder.gep(array, [index]))


def _block_start(builder: ir.IRBuilder, index: ir.Value) -> ir.Value:
    """The index rounded down to a multiple of WIDTH."""
    return builder.and_(index, INT(-WIDTH))


@contextlib.contextmanager
def _places(builder: ir.IRBuilder, start: ir.Value, stop: ir.Value, step: int) -> Iterator[ir.Value]:
    with cgutils.for_range_slice(builder, start, stop, INT(step)) as (place, _):
        yield place


class _FadingSum:
    """s[k] = x[k] + q s[k - 1] or, if it runs downward, s[k] = x[k] + q s[k + 1], for a block of four places at once.

    With the pairs y[k] = x[k] + q x[k - 1], it is s[k] = y[k] + q^2 y[k - 2] + q^4 s[k - 4]. So a block waits for only
    one operation of the block before.
    """

    def __init__(self, ratio: Lanes, values: ir.Value, target: ir.Value, is_upward: bool) -> None:
        self._emit = ratio.emit
        self._values = values
        self._target = target
        self._is_upward = is_upward
        self._ratio = ratio
        self._second_power = ratio * ratio
        self._fourth_power = (ratio * ratio) * (ratio * ratio)
        zeros = self._emit.real(None)
        self._earlier_pairs = cgutils.alloca_once_value(self._emit.builder, zeros)
        self._earlier_sums = cgutils.alloca_once_value(self._emit.builder, zeros)

    def take_first(self, index: ir.Value, block: Lanes) -> None:
        """Sum the first block, behind which everything counts as 0."""
        self._take(index, block, self._behind(block, self._emit.lift(0.0), 1))

    def take_next(self, index: ir.Value) -> None:
        emit = self._emit
        block = read_block(emit, self._values, index)
        behind = emit.builder.add(index, INT(-1 if self._is_upward else 1))
        self._take(index, block, read_block(emit, self._values, behind))

    def _behind(self, block: Lanes, earlier: Lanes, distance: int) -> Lanes:
        """For each place of a block, the value that lies a distance behind it, there or in the `earlier` block."""
        shuffle = self._emit.builder.shuffle_vector
        if self._is_upward:
            return Lanes(self._emit, shuffle(earlier.value, block.value, lane_numbers(WIDTH, WIDTH - distance)))
        return Lanes(self._emit, shuffle(block.value, earlier.value, lane_numbers(WIDTH, distance)))

    def _take(self, index: ir.Value, block: Lanes, neighbours: Lanes) -> None:
        emit = self._emit
        builder = emit.builder
        pairs = block + self._ratio * neighbours
        earlier_pairs = Lanes(emit, builder.load(self._earlier_pairs))
        fours = pairs + self._second_power * self._behind(pairs, earlier_pairs, 2)
        earlier_sums = Lanes(emit, builder.load(self._earlier_sums))
        sums = fours + self._fourth_power * earlier_sums
        builder.store(pairs.value, self._earlier_pairs)
        builder.store(sums.value, self._earlier_sums)
        write_block(sums, self._target, index)


def fading_sums(
    builder: ir.IRBuilder, upward: ir.Value, downward: ir.Value, values: ir.Value, count: ir.Value, ratio: ir.Value
) -> None:
    """Write the code of `primitives.fading_sums`. One loop takes both sums, so each fills the other's waits."""
    emit = Emitter(builder, WIDTH, single=False)
    up = _FadingSum(emit.uniform(ratio), values, upward, is_upward=True)
    down = _FadingSum(emit.uniform(ratio), values, downward, is_upward=False)
    last_start = _block_start(builder, builder.sub(count, INT(1)))
    last_size = emit.repeat(builder.sub(count, last_start))
    is_used = Lanes(emit, builder.icmp_signed("<", emit.integer(list(range(WIDTH))), last_size))
    first_block = read_block(emit, values, INT(0))
    last_block = is_used.choose(read_block(emit, values, last_start), 0.0)
    up.take_first(INT(0), first_block)
    down.take_first(last_start, last_block)
    with _places(builder, INT(WIDTH), count, WIDTH) as place:
        mirrored = builder.sub(last_start, place)
        up.take_next(place)
        down.take_next(mirrored)


def combine(builder: ir.IRBuilder, target: ir.Value, count: ir.Value, factors: ir.Value, arrays: ir.Value) -> None:
    """Write the code of `primitives.combine`: pairs of blocks first, then a block, and the rest one by one."""
    addends = list(zip(cgutils.unpack_tuple(builder, factors), cgutils.unpack_tuple(builder, arrays), strict=True))

    def write_loop(start: ir.Value, stop: ir.Value, width: int) -> None:
        emit = Emitter(builder, width, single=False)
        with _places(builder, start, stop, width) as place:
            first, *others = (emit.uniform(factor) * read_block(emit, array, place) for factor, array in addends)
            write_block(sum(others, first), target, place)

    end_of_blocks = _block_start(builder, count)
    end_of_pairs = builder.and_(count, INT(-2 * WIDTH))
    write_loop(INT(0), end_of_pairs, 2 * WIDTH)
    write_loop(end_of_pairs, end_of_blocks, WIDTH)
    write_loop(end_of_blocks, count, 1)
