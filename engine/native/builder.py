"""Writing a kernel directly in LLVM code: a record's fields, counted loops and index arithmetic."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from llvmlite import ir

from engine.native.struct import CACHE_LINE, Struct

INT = ir.IntType(64)
INT32 = ir.IntType(32)
BYTE = ir.IntType(8)
FLOAT = ir.FloatType()
DOUBLE = ir.DoubleType()


def prefetch(builder: ir.IRBuilder, pointer: ir.Value) -> None:
    """Ask for a cache line. The address need not be valid."""
    signature = ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), INT32, INT32, INT32])
    intrinsic = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
    for_reading = INT32(0)
    into_nearest_cache = INT32(3)
    as_data = INT32(1)
    builder.call(intrinsic, [builder.bitcast(pointer, BYTE.as_pointer()), for_reading, into_nearest_cache, as_data])


def _as_value(number: ir.Value | int) -> ir.Value:
    return INT(number) if isinstance(number, int) else number


class KernelWriter:
    """Writes a function that takes `arity` whole numbers and returns a float64.

    The first argument is the address of a `record`. `fields` holds its fields by name, and each array as a pointer.
    With `single`, the arrays of `Reals` hold float32.
    """

    def __init__(self, name: str, arity: int, record: type[Struct], single: bool) -> None:
        self.name = name
        self.module = ir.Module()
        function = ir.Function(self.module, ir.FunctionType(DOUBLE, [INT] * arity), name)
        self.arguments = function.args
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.fields = self._read_fields(record, single)

    def _read_fields(self, record: type[Struct], single: bool) -> dict[str, ir.Value]:
        builder = self.builder
        elements = {"Floats": DOUBLE, "Ints": INT, "Float32s": FLOAT, "Int32s": INT32}
        elements["Reals"] = FLOAT if single else DOUBLE
        words = builder.inttoptr(self.arguments[0], INT.as_pointer())
        fields = {}
        for index, (name, kind) in enumerate(record.FIELDS.items()):
            fields[name] = builder.load(builder.gep(words, [INT(index)]))
            if kind in elements:
                fields[name] = builder.inttoptr(fields[name], elements[kind].as_pointer())
        return fields

    def at(self, array: str, index: ir.Value | int) -> ir.Value:
        """The address of an element of one of the record's arrays."""
        return self.builder.gep(self.fields[array], [_as_value(index)])

    def read(self, array: str, index: ir.Value | int) -> ir.Value:
        """That element itself."""
        return self.builder.load(self.at(array, index))

    def index(self, row: ir.Value | int, row_length: ir.Value | int, column: ir.Value | int) -> ir.Value:
        """The place of a table's cell in a flat array."""
        row_start = self.builder.mul(_as_value(row), _as_value(row_length))
        return self.builder.add(row_start, _as_value(column))

    def local(self, kind: ir.Type, count: int = 1) -> ir.Value:
        """Stack space that starts on a cache line. Ask for it before the first loop."""
        place = self.builder.alloca(kind, count)
        place.align = CACHE_LINE
        return place

    @contextlib.contextmanager
    def loop(self, start: ir.Value, stop: ir.Value, step: int) -> Iterator[ir.Value]:
        """A loop that runs at least once, so the code after it can use the values of its last turn."""
        builder = self.builder
        before = builder.block
        body = builder.append_basic_block()
        after = builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        counter = builder.phi(INT)
        counter.add_incoming(start, before)
        yield counter
        following = builder.add(counter, INT(step))
        counter.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, stop), body, after)
        builder.position_at_end(after)

    def finish(self, result: ir.Value | None = None) -> tuple[str, str]:
        """End the function. Returns its LLVM text and its symbol, as `jit.load` wants them."""
        self.builder.ret(DOUBLE(0) if result is None else result)
        return str(self.module), self.name
