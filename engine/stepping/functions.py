"""The functions that terms may hold, on vector lanes. The rare ones call the C library once for each lane."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from llvmlite import ir

from engine.native.builder import DOUBLE, INT32
from engine.native.lanes import Emitter, Lanes
from engine.stepping.terms import TINY, Functions

_PI = (3.140625, math.pi - 3.140625, math.sin(math.pi))  # in parts, so that its whole multiples are exact
_GOLDEN = 0x9E3779B97F4A7C15


def _declared(emit: Emitter, name: str, result: ir.Type, arguments: list[ir.Type]) -> ir.Function:
    module = emit.builder.module
    return module.globals.get(name) or ir.Function(module, ir.FunctionType(result, arguments), name)


def _intrinsic(name: str, x: Lanes) -> Lanes:
    emit = x.emit
    function = _declared(emit, f"llvm.{name}.v{emit.width}f{emit.bits}", emit.real, [emit.real])
    return Lanes(emit, emit.builder.call(function, [x.value]))


def _library(name: str, *operands: Lanes) -> Lanes:
    emit, b = operands[0].emit, operands[0].emit.builder
    result = emit.real(ir.Undefined)
    for lane in map(INT32, range(emit.width)):
        values = [b.fpext(b.extract_element(each.value, lane), DOUBLE) for each in operands]
        if name in ("jn", "yn"):
            values[0] = b.fptosi(values[0], INT32)
        value = b.call(_declared(emit, name, DOUBLE, [each.type for each in values]), values)
        result = b.insert_element(result, b.fptrunc(value, emit.scalar), lane)
    return Lanes(emit, result)


def _unequal(a: Lanes, b: Lanes) -> Lanes:
    return Lanes(a.emit, a.emit.builder.fcmp_unordered("!=", a.value, b.value))


def _where(condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    """A condition that depends on the settings alone arrives as the number 1 or 0."""
    return (condition > 0.5 if condition.value.type == condition.emit.real else condition).choose(yes, no)


def _series(x: Lanes, coefficients: list[float]) -> Lanes:
    return functools.reduce(lambda total, each: total * x + each, coefficients[-2::-1], x.emit.lift(coefficients[-1]))


def _log(x: Lanes) -> Lanes:
    """x = m 2^n with m near 1, and log m = 2 artanh((m - 1) / (m + 1))."""
    emit, b = x.emit, x.emit.builder
    mantissa, bias = (23, 127) if emit.single else (52, 1023)
    shift = emit.integers(mantissa)
    n = b.sub(b.lshr(b.bitcast((x * math.sqrt(2)).value, emit.integer), shift), emit.integers(bias))
    m = Lanes(emit, b.bitcast(b.sub(b.bitcast(x.value, emit.integer), b.shl(n, shift)), emit.real))
    s, whole = (m - 1) / (m + 1), Lanes(emit, b.sitofp(b.trunc(n, ir.VectorType(INT32, emit.width)), emit.real))
    result = s * _series(s * s, [2 / (2 * k + 1) for k in range(5 if emit.single else 10)]) + whole * math.log(2)
    return (x > 0).choose((x < math.inf).choose(result, x), (x >= 0).choose(-math.inf, math.nan))


def _parity(n: Lanes) -> Lanes:
    """(-1)^n for a whole number n."""
    return 1 - 2 * (n - 2 * _intrinsic("floor", n * 0.5))


def _sine(x: Lanes, shift: float = 0.0) -> Lanes:
    """sin(x + shift pi)."""
    n = _intrinsic("floor", x * (1 / math.pi) + (0.5 + shift))
    for part in _PI:
        x = x - (n - shift) * part
    terms = [(-1) ** k / math.factorial(2 * k + 1) for k in range(6 if x.emit.single else 10)]
    return _parity(n) * x * _series(x * x, terms)


def _power(x: Lanes, y: Lanes) -> Lanes:
    size = (y * _log(_intrinsic("fabs", x))).exp()
    negative = _unequal(_intrinsic("floor", y), y).choose(math.nan, _parity(y) * size)
    at_zero = (y > 0).choose(x, math.inf)
    return _unequal(y, y.emit.lift(0.0)).choose((x > 0).choose(size, (x < 0).choose(negative, at_zero)), 1.0)


_FUNCTIONS: dict[str, Callable[..., Lanes]] = {
    "exp": Lanes.exp,
    "where": _where,
    "at_most": lambda low, high: high >= low,
    "unequal": _unequal,
    "nonzero": lambda x: _unequal(x, x.emit.lift(0.0)).choose(x, TINY),
    "log": _log,
    "power": _power,
    "sin": _sine,
    "cos": functools.partial(_sine, shift=0.5),
    "abs": functools.partial(_intrinsic, "fabs"),
    **{name: functools.partial(_intrinsic, name) for name in ("sqrt", "floor")},
    **{name: functools.partial(_library, name) for name in ("asin", "acos", "atan", "atan2", "fmod")},
    **{name: functools.partial(_library, name) for name in ("erf", "erfc", "lgamma")},
    "besselj": functools.partial(_library, "jn"),
    "bessely": functools.partial(_library, "yn"),
}


def functions_for(emit: Emitter) -> Functions:
    def lifting(function: Callable[..., Lanes]) -> Callable[..., Lanes]:
        return lambda *operands: function(*map(emit.lift, operands))

    return {name: lifting(function) for name, function in _FUNCTIONS.items()}


def drawn(key: Lanes, slot: ir.Value, step: ir.Value, number: int, normal: bool) -> Lanes:
    """Random numbers that depend on each neuron's key and slot, the step and `number` alone (SplitMix64)."""
    b, wide = key.emit.builder, Emitter(key.emit.builder, key.emit.width, single=False)

    def times(z: ir.Value, factor: int) -> ir.Value:
        return b.mul(z, wide.integers(factor - 2**64))

    def mixed(z: ir.Value, more: ir.Value) -> ir.Value:
        z = b.add(z, times(more, _GOLDEN))
        z = times(b.xor(z, b.lshr(z, wide.integers(30))), 0xBF58476D1CE4E5B9)
        z = times(b.xor(z, b.lshr(z, wide.integers(27))), 0x94D049BB133111EB)
        return b.xor(z, b.lshr(z, wide.integers(31)))

    def uniform(k: int) -> Lanes:
        bits = b.or_(b.lshr(mixed(own, wide.integers(k)), wide.integers(12)), wide.integers(1023 << 52))
        return Lanes(wide, b.bitcast(bits, wide.real)) - (1 - 2.0**-53)

    slots = b.add(wide.repeat(slot), wide.integer(list(range(wide.width))))
    own = mixed(mixed(b.zext(b.bitcast(key.value, key.emit.integer), wide.integer), slots), wide.repeat(step))
    value = uniform(2 * number)
    if normal:
        value = _intrinsic("sqrt", -2 * _log(value)) * _sine(math.tau * uniform(2 * number + 1))
    return Lanes(key.emit, b.fptrunc(value.value, key.emit.real))
