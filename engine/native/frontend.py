"""Numba's side of `Struct` and the primitives: turns a marked function into LLVM code."""

from __future__ import annotations

import contextlib
import functools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.typing.templates import AttributeTemplate, Signature, signature
from numba.cpython.builtins import lower_builtin
from numba.extending import (
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload_method,
    register_jitable,
    register_model,
    type_callable,
)

from engine.native import primitives, scans
from engine.native.builder import prefetch
from engine.native.fingerprint import Survey, is_engines
from engine.native.lanes import Emitter
from engine.native.struct import ARRAYS, Struct
from engine.support.errors import InputError

# No reference counts and no exceptions: the code then needs nothing of numba once it is compiled.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
I64 = ir.IntType(64)
_registered: set[Any] = set()


class Record(types.Type):
    def __init__(self, struct: type[Struct], single: bool, checked: bool) -> None:
        self.struct, self.single, self.checked = struct, single, checked
        super().__init__(f"{struct.__name__}{'_checked' * checked}_{int(single)}")

    def type_of(self, field: str) -> Any:
        kind, length = numba_type(self.struct.FIELDS[field], self.single), dict(self.struct.LENGTHS).get(field)
        return (
            Bounded(kind.dtype, f"{self.struct.__name__.lower()}.{field}", length) if self.checked and length else kind
        )


class Bounded(types.CPointer):
    """An array field of a checked record. An index outside it raises IndexError."""

    def __init__(self, dtype: Any, label: str, length: int) -> None:
        super().__init__(dtype)
        self.label, self.length, self.name = label, length, label

    @property
    def key(self) -> Any:
        return self.dtype, self.label, self.length


register_model(Record)(models.OpaqueModel)
register_model(Bounded)(models.PointerModel)


def _element(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    array, index = sig.args[0], context.cast(builder, args[1], sig.args[1], types.int64)
    with builder.if_then(builder.icmp_unsigned(">=", index, I64(array.length)), likely=False):
        message = f"the indices of {array.label} go from 0 to {array.length - 1}"
        context.call_conv.return_user_exc(builder, IndexError, (message,))  # type: ignore[attr-defined]
    return builder.gep(args[0], [index])


@lower_builtin(operator.getitem, Bounded, types.Integer)
def _get_element(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.load(_element(context, builder, sig, args))


@lower_builtin(operator.setitem, Bounded, types.Integer, types.Any)
def _set_element(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Any) -> None:
    builder.store(context.cast(builder, args[2], sig.args[2], sig.args[0].dtype), _element(context, builder, sig, args))


def numba_type(kind: str, single: bool, checked: bool = False) -> Any:
    if kind in ("int", "float"):
        return types.int64 if kind == "int" else types.float64
    if kind in ARRAYS:
        return types.CPointer(getattr(types, ARRAYS[kind][-1 if single else 0]))
    if kind.startswith("list["):
        return types.CPointer(numba_type(kind[5:-1], single))
    return Record(Struct.BY_NAME[kind], single, checked)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:  # type: ignore[override]
        return record.type_of(name) if name in record.struct.FIELDS else None


def _field(context: BaseContext, builder: ir.IRBuilder, record: Record, value: ir.Value, name: str) -> tuple[Any, Any]:
    kind = record.type_of(name)
    word = builder.gep(builder.bitcast(value, I64.as_pointer()), [I64(list(record.struct.FIELDS).index(name))])
    return builder.bitcast(word, context.get_value_type(kind).as_pointer()), kind


@lower_getattr_generic(Record)
def _get(context: BaseContext, builder: ir.IRBuilder, record: Record, value: ir.Value, name: str) -> Any:
    return builder.load(_field(context, builder, record, value, name)[0])


@lower_setattr_generic(Record)
def _set(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value], name: str) -> None:
    pointer, kind = _field(context, builder, sig.args[0], args[0], name)
    builder.store(context.cast(builder, args[1], sig.args[1], kind), pointer)


def _primitive(function: Any, result: Callable[..., Any]) -> Any:
    def typer(context: Any) -> Any:
        return lambda a=None, b=None, c=None, d=None, e=None, f=None, g=None, h=None: result(
            *(types.unliteral(each) for each in (a, b, c, d, e, f, g, h) if each is not None)
        )

    type_callable(function)(typer)
    return lower_builtin(function, types.VarArg(types.Any))


@_primitive(primitives.call, lambda *args: types.float64)
def _call(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    kind = ir.FunctionType(ir.DoubleType(), [each.type for each in args[1:]])
    return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])


@_primitive(primitives.is_checked, lambda record: types.boolean)
def _is_checked(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return context.get_constant(types.boolean, sig.args[0].checked)


@_primitive(primitives.offset, lambda array, count: array)
def _offset(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.gep(args[0], [args[1]])


@_primitive(primitives.lowest_bit, lambda word: types.int64)
def _lowest_bit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.cttz(args[0], ir.IntType(1)(1))


@_primitive(primitives.keep_apart, lambda: types.none)
def _keep_apart(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    builder.function.attributes.add("noinline")
    return context.get_dummy_value()


@_primitive(primitives.count_bits, lambda word: types.int64)
def _count_bits(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.ctpop(args[0])


@_primitive(primitives.prefetch, lambda *args: types.none)
def _prefetch(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    prefetch(builder, builder.gep(args[0], [args[1]]))
    return context.get_dummy_value()


@_primitive(primitives.copy_eight, lambda *args: types.none)
def _copy_eight(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    eight = ir.VectorType(context.get_value_type(sig.args[0].dtype), 8)
    target, source = (builder.bitcast(pointer, eight.as_pointer()) for pointer in args[:2])
    plus = Emitter(builder, 8, single=True).repeat(context.cast(builder, args[2], sig.args[2], sig.args[0].dtype))
    builder.store(builder.add(builder.load(source, align=1), plus), target, align=1)
    return context.get_dummy_value()


@_primitive(primitives.fading_sums, lambda *args: types.none)
def _fading_sums(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    scans.fading_sums(builder, *args)
    return context.get_dummy_value()


@_primitive(primitives.combine, lambda *args: types.none)
def _combine(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    scans.combine(builder, *args)
    return context.get_dummy_value()


@_primitive(primitives.atomic_read, lambda *args: types.int64)
def _atomic_read(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.load_atomic(builder.gep(args[0], [args[1]]), "acquire", 8)


@_primitive(primitives.atomic_add, lambda *args: types.int64)
def _atomic_add(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.add(builder.atomic_rmw("add", builder.gep(args[0], [args[1]]), args[2], "seq_cst"), args[2])


def _register(function: Any) -> None:
    owner = Struct.BY_NAME.get(function.__qualname__.split(".")[0])
    if owner is None:
        register_jitable(**OPTIONS)(function)
        return

    @functools.wraps(function)
    def choose(*args: Any, **named: Any) -> Any:
        return function if args[0].struct is owner else None

    options: dict[str, Any] = {"strict": False, "jit_options": OPTIONS}
    overload_method(Record, function.__name__, **options)(choose)


@contextlib.contextmanager
def explaining(function: FunctionType) -> Iterator[None]:
    """Turn numba's long report on a function that it cannot compile into one sentence."""
    try:
        yield
    except Exception as error:  # besides its own errors, numba lets through whatever its passes raise
        lines = [line.strip() for line in str(error).splitlines() if line.strip()]
        cause = [line for line in lines if not line.startswith("Failed in")][:1]
        place = [line for line in lines if line.startswith("File ")][:1]
        raise InputError(f"{function.__qualname__} does not compile: {' '.join(cause + place)}") from error


def translate(
    function: FunctionType, kinds: Iterable[str], survey: Survey, single: bool = False, checked: bool = False
) -> tuple[str, str]:
    """The LLVM text of a function with a C calling convention, and its symbol."""
    for helper in survey.functions:
        if helper not in _registered and (is_engines(helper) or not checked):
            _register(helper)
            _registered.add(helper)
    typed = signature(types.float64, *(numba_type(kind, single, checked) for kind in kinds))
    options: dict[str, Any] = {**OPTIONS, "boundscheck": checked}
    result = numba.cfunc(typed, **options)(function)
    return result.inspect_llvm(), result.native_name
