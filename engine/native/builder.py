"""Writing a kernel in LLVM code by hand: a record's fields, counted loops and index arithmetic."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from llvmlite import ir

from engine.native.struct import Struct

INT, INT32, OCTET, DOUBLE = ir.IntType(64), ir.IntType(32), ir.IntType(8), ir.DoubleType()


def prefetch(builder: ir.IRBuilder, pointer: ir.Value) -> None:
    """Ask for a cache line. The address need not be valid."""
    kind = ir.FunctionType(ir.VoidType(), [OCTET.as_pointer(), INT32, INT32, INT32])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    builder.call(function, [builder.bitcast(pointer, kind.args[0]), INT32(0), INT32(3), INT32(1)])


class KernelBuilder:
    """A function of whole numbers, the first being the address of a `record`, that returns a float64."""

    def __init__(self, name: str, arity: int, record: type[Struct], single: bool) -> None:
        self.module = ir.Module()
        function = ir.Function(self.module, ir.FunctionType(DOUBLE, [INT] * arity), name)
        self.arguments = function.args
        b = self.b = ir.IRBuilder(function.append_basic_block())
        words = b.inttoptr(function.args[0], INT.as_pointer())
        elements = {"Floats": DOUBLE, "Ints": INT, "Float32s": ir.FloatType(), "Int32s": INT32}
        elements["Reals"] = elements["Float32s" if single else "Floats"]
        self.fields = {}
        for index, (field, kind) in enumerate(record.FIELDS.items()):
            word = b.load(b.gep(words, [INT(index)]))
            self.fields[field] = b.inttoptr(word, elements[kind].as_pointer()) if kind in elements else word

    def at(self, array: str, index: ir.Value | int) -> ir.Value:
        return self.b.gep(self.fields[array], [INT(index) if isinstance(index, int) else index])

    def index(self, major: ir.Value | int, scale: ir.Value | int, minor: ir.Value | int) -> ir.Value:
        major, scale, minor = (INT(n) if isinstance(n, int) else n for n in (major, scale, minor))
        return self.b.add(self.b.mul(major, scale), minor)

    def local(self, kind: ir.Type, count: int = 1) -> ir.Value:
        """Stack space on a cache line. Ask for it before the first loop."""
        place = self.b.alloca(kind, count)
        place.align = 64
        return place

    @contextlib.contextmanager
    def loop(self, start: ir.Value, stop: ir.Value, step: int) -> Iterator[ir.Value]:
        """A loop that runs at least once."""
        b, before = self.b, self.b.block
        body, after = b.append_basic_block(), b.append_basic_block()
        b.branch(body)
        b.position_at_end(body)
        counter = b.phi(INT)
        counter.add_incoming(start, before)
        yield counter
        following = b.add(counter, INT(step))
        counter.add_incoming(following, b.block)
        b.cbranch(b.icmp_signed("<", following, stop), body, after)
        b.position_at_end(after)
