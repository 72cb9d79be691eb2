"""Numba's side of `Four`: four float64 in one register, with +, - and *. Importing this makes them known to numba."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.typing.templates import ConcreteTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from engine.native import primitives
from engine.native.builder import DOUBLE, INT
from engine.native.intrinsics import primitive
from engine.native.lanes import FUSE, Emitter, Lanes
from engine.native.scans import WIDTH, read_block, write_block


class _FourType(types.Type):
    pass


@register_model(_FourType)
class _FourModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, ir.VectorType(DOUBLE, WIDTH))


FOUR = _FourType("Four")
OPERANDS = ((FOUR, FOUR), (FOUR, types.float64), (types.float64, FOUR))


def _emitter(builder: ir.IRBuilder) -> Emitter:
    return Emitter(builder, WIDTH, single=False)


def _as_vector(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    return _emitter(builder).repeat(value) if value.type == DOUBLE else value


def _define(operation: Callable[..., object], instruction: str) -> None:
    @infer_global(operation)
    class Typing(ConcreteTemplate):
        cases = tuple(signature(FOUR, *operands) for operands in OPERANDS)

    def write(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
        return getattr(builder, instruction)(*(_as_vector(builder, each) for each in args), flags=FUSE)

    for operands in OPERANDS:
        lower_builtin(operation, *operands)(write)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@primitive(primitives.four_of, lambda number: FOUR)
def _four_of(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return _as_vector(builder, args[0])


@primitive(primitives.read_four, lambda *args: FOUR)
def _read_four(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return read_block(_emitter(builder), *args).value


@primitive(primitives.pick_four, lambda *args: FOUR)
def _pick_four(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    array, indices = args
    four = _emitter(builder).real(ir.Undefined)
    for lane in map(INT, range(WIDTH)):
        element = builder.load(builder.gep(array, [builder.load(builder.gep(indices, [lane]))]))
        four = builder.insert_element(four, builder.fpext(element, DOUBLE), lane)
    return four


@primitive(primitives.write_four, lambda *args: types.none)
def _write_four(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    array, index, four = args
    write_block(Lanes(_emitter(builder), four), array, index)
    return context.get_dummy_value()


@primitive(primitives.bits_above, lambda *args: types.int64)
def _bits_above(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    emit = _emitter(builder)
    four, level = args
    return builder.zext((Lanes(emit, four) > emit.uniform(level)).packed(), INT)
