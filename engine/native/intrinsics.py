"""The LLVM code behind each function of primitives.py. Importing this makes them known to numba."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import registry, types
from numba.core.base import BaseContext
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.cpython.builtins import do_minmax
from numba.extending import lower_builtin

from engine.native import primitives, scans
from engine.native.builder import prefetch
from engine.native.lanes import Emitter


def primitive(function: Callable[..., object], result: Callable[..., types.Type]) -> Any:
    """Decorates the function that writes a primitive's code. `result` gives its type from those of the arguments."""

    class Typing(AbstractTemplate):
        def generic(self, args: Sequence[types.Type], named: object) -> Signature:
            plain = [types.unliteral(each) for each in args]
            return signature(result(*plain), *plain)

    infer_global(function)(Typing)
    return lower_builtin(function, types.VarArg(types.Any))


@primitive(primitives.call, lambda *args: types.float64)
def _call(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    kind = ir.FunctionType(ir.DoubleType(), [each.type for each in args[1:]])
    return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])


@primitive(primitives.is_checked, lambda record: types.boolean)
def _is_checked(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return context.get_constant(types.boolean, sig.args[0].checked)


@primitive(primitives.offset, lambda array, count: array)
def _offset(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.gep(args[0], [args[1]])


def _common_type(*kinds: types.Type) -> types.Type:
    return registry.cpu_target.typing_context.unify_types(*kinds)


@primitive(primitives.least, _common_type)
def _least(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return do_minmax(context, builder, sig.args, args, operator.lt)


@primitive(primitives.greatest, _common_type)
def _greatest(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return do_minmax(context, builder, sig.args, args, operator.gt)


@primitive(primitives.lowest_bit, lambda word: types.int64)
def _lowest_bit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.cttz(args[0], ir.IntType(1)(1))


@primitive(primitives.keep_apart, lambda: types.none)
def _keep_apart(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    builder.function.attributes.add("noinline")
    return context.get_dummy_value()


@primitive(primitives.count_bits, lambda word: types.int64)
def _count_bits(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.ctpop(args[0])


@primitive(primitives.prefetch, lambda *args: types.none)
def _prefetch(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    prefetch(builder, builder.gep(args[0], [args[1]]))
    return context.get_dummy_value()


@primitive(primitives.copy_eight, lambda *args: types.none)
def _copy_eight(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    eight = ir.VectorType(context.get_value_type(sig.args[0].dtype), 8)
    target, source = (builder.bitcast(pointer, eight.as_pointer()) for pointer in args[:2])
    plus = Emitter(builder, 8, single=True).repeat(context.cast(builder, args[2], sig.args[2], sig.args[0].dtype))
    builder.store(builder.add(builder.load(source, align=1), plus), target, align=1)
    return context.get_dummy_value()


@primitive(primitives.fading_sums, lambda *args: types.none)
def _fading_sums(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    scans.fading_sums(builder, *args)
    return context.get_dummy_value()


@primitive(primitives.combine, lambda *args: types.none)
def _combine(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    scans.combine(builder, *args)
    return context.get_dummy_value()


@primitive(primitives.atomic_read, lambda *args: types.int64)
def _atomic_read(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.load_atomic(builder.gep(args[0], [args[1]]), "acquire", 8)


@primitive(primitives.atomic_add, lambda *args: types.int64)
def _atomic_add(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.add(builder.atomic_rmw("add", builder.gep(args[0], [args[1]]), args[2], "seq_cst"), args[2])
