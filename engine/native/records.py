"""Numba's side of `Struct`: the types of records, and the code that reads and writes their fields."""

from __future__ import annotations

import operator
from collections.abc import Sequence

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.errors import TypingError
from numba.core.typing.templates import AttributeTemplate, Signature
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from engine.native.builder import INT
from engine.native.functions import method_type
from engine.native.struct import ARRAYS, Struct

_ARRAY = types.Array(types.float64, 1, "C")
_NAMED_TYPES = {False: types.float64, True: _ARRAY}  # by whether a name of `NamedRows` stands for an array


class Record(types.Type):
    """`single` is the precision of its `Reals`. A record is `checked` if it is handed to a user's code."""

    def __init__(self, struct: type[Struct], single: bool, checked: bool) -> None:
        self.struct = struct
        self.single = single
        self.checked = checked
        suffix = "_checked" if checked else ""
        super().__init__(f"{struct.__name__}{suffix}_{int(single)}")

    def type_of(self, field: str) -> types.Type:
        kind = numba_type(self.struct.FIELDS[field], self.single)
        length = dict(self.struct.LENGTHS).get(field)
        if self.checked and length and isinstance(kind, types.CPointer):
            owner, _, _ = self.struct.__name__.lower().partition("_")  # A variant goes by its original's name.
            return Bounded(kind.dtype, f"{owner}.{field}", length)
        return kind


class Bounded(types.CPointer):
    """An array field of a checked record. An index outside it raises IndexError."""

    def __init__(self, dtype: types.Type, label: str, length: int) -> None:
        super().__init__(dtype)
        self.label = label
        self.length = length
        self.name = label

    @property
    def key(self) -> tuple[types.Type, str, int]:
        return self.dtype, self.label, self.length


register_model(Record)(models.OpaqueModel)
register_model(Bounded)(models.PointerModel)


def numba_type(kind: str, single: bool, checked: bool = False) -> types.Type:
    """The type that an annotation stands for."""
    if kind == "int":
        return types.int64
    if kind == "float":
        return types.float64
    if kind in ARRAYS:
        element = ARRAYS[kind][-1 if single else 0]
        return types.CPointer(getattr(types, element))
    if kind.startswith("list["):
        return types.CPointer(numba_type(kind.removeprefix("list[").removesuffix("]"), single))
    return Record(Struct.BY_NAME[kind], single, checked)


def _element(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    array = sig.args[0]
    index = context.cast(builder, args[1], sig.args[1], types.int64)
    with builder.if_then(builder.icmp_unsigned(">=", index, INT(array.length)), likely=False):
        message = f"the indices of {array.label} go from 0 to {array.length - 1}"
        context.call_conv.return_user_exc(builder, IndexError, (message,))  # type: ignore[attr-defined]
    return builder.gep(args[0], [index])


@lower_builtin(operator.getitem, Bounded, types.Integer)
def _get_element(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
    return builder.load(_element(context, builder, sig, args))


@lower_builtin(operator.setitem, Bounded, types.Integer, types.Any)
def _set_element(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> None:
    value = context.cast(builder, args[2], sig.args[2], sig.args[0].dtype)
    builder.store(value, _element(context, builder, sig, args))


@infer_getattr
class _Members(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> types.Type | None:  # type: ignore[override]
        if names := dict(record.struct.NAMES):
            if name not in names:
                raise TypingError(f"the state has no {name}, only {', '.join(names)}.")
            return _NAMED_TYPES[names[name]]
        if name in record.struct.FIELDS:
            return record.type_of(name)
        method = getattr(record.struct, name, None)
        return method_type(method, record) if getattr(method, "is_compiled", False) else None


def _field(context: BaseContext, builder: ir.IRBuilder, record: Record, value: ir.Value, name: str) -> ir.Value:
    """A pointer to a field."""
    place = list(record.struct.FIELDS).index(name)
    word = builder.gep(builder.bitcast(value, INT.as_pointer()), [INT(place)])
    return builder.bitcast(word, context.get_value_type(record.type_of(name)).as_pointer())


def _named(
    context: BaseContext, builder: ir.IRBuilder, record: Record, value: ir.Value, name: str
) -> tuple[ir.Value, ir.Value]:
    """A pointer to the numbers that a name of `NamedRows` stands for, and how many they are."""
    numbers, width, starts, row = (
        builder.load(_field(context, builder, record, value, field)) for field in ("numbers", "width", "starts", "row")
    )
    place = list(dict(record.struct.NAMES)).index(name)
    start, end = (builder.load(builder.gep(starts, [INT(each)])) for each in (place, place + 1))
    first = builder.add(builder.mul(builder.load(row), width), start)
    return builder.gep(numbers, [first]), builder.sub(end, start)


def _get_named(context: BaseContext, builder: ir.IRBuilder, record: Record, value: ir.Value, name: str) -> ir.Value:
    first, length = _named(context, builder, record, value, name)
    if not dict(record.struct.NAMES)[name]:
        return builder.load(first)
    array = context.make_array(_ARRAY)(context, builder)
    context.populate_array(array, data=first, shape=[length], strides=[INT(8)], itemsize=INT(8), meminfo=None)
    return array._getvalue()


@lower_getattr_generic(Record)
def _get(context: BaseContext, builder: ir.IRBuilder, record: Record, value: ir.Value, name: str) -> ir.Value:
    if record.struct.NAMES:
        return _get_named(context, builder, record, value, name)
    return builder.load(_field(context, builder, record, value, name))


def _keep_array(
    context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value], name: str
) -> None:
    """An operator such as *= works in place, and then assigns the array to itself. No other assignment is allowed."""
    record, _ = sig.args
    message = f"{name} is an array, so only its elements can be set, as in {name}[k] = 0 or {name}[:] = 0."
    first, length = _named(context, builder, record, args[0], name)
    assigned = context.make_array(_ARRAY)(context, builder, args[1])
    differences = builder.icmp_unsigned("!=", assigned.data, first), builder.icmp_signed("!=", assigned.nitems, length)
    with builder.if_then(builder.or_(*differences), likely=False):
        context.call_conv.return_user_exc(builder, ValueError, (message,))  # type: ignore[attr-defined]


@lower_setattr_generic(Record)
def _set(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value], name: str) -> None:
    record, given = sig.args
    if not record.struct.NAMES:
        value = context.cast(builder, args[1], given, record.type_of(name))
        builder.store(value, _field(context, builder, record, args[0], name))
    elif dict(record.struct.NAMES)[name]:
        _keep_array(context, builder, sig, args, name)
    else:
        number, _ = _named(context, builder, record, args[0], name)
        builder.store(context.cast(builder, args[1], given, types.float64), number)
