"""The functions that terms may hold, on vector lanes. The rare ones call the C library once for each lane."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from llvmlite import ir

from engine.native.builder import DOUBLE, INT32
from engine.native.lanes import Emitter, Lanes
from engine.stepping.terms import TINY, Terms, evaluate

_PI_IN_PARTS = (3.140625, math.pi - 3.140625, math.sin(math.pi))  # Whole multiples of the first part are exact.


def _declared(emit: Emitter, name: str, result: ir.Type, arguments: list[ir.Type]) -> ir.Function:
    module = emit.builder.module
    return module.globals.get(name) or ir.Function(module, ir.FunctionType(result, arguments), name)


def intrinsic(name: str, x: Lanes) -> Lanes:
    """One of LLVM's own functions."""
    emit = x.emit
    function = _declared(emit, f"llvm.{name}.v{emit.width}f{emit.precision.bits}", emit.real, [emit.real])
    return Lanes(emit, emit.builder.call(function, [x.value]))


def _library(name: str, *operands: Lanes) -> Lanes:
    """A function of the C library, in double precision."""
    emit = operands[0].emit
    builder = emit.builder
    result = emit.real(ir.Undefined)
    for lane in map(INT32, range(emit.width)):
        arguments = [builder.fpext(builder.extract_element(each.value, lane), DOUBLE) for each in operands]
        if name in ("jn", "yn"):  # The order of a Bessel function is a whole number.
            arguments[0] = builder.fptosi(arguments[0], INT32)
        function = _declared(emit, name, DOUBLE, [each.type for each in arguments])
        value = builder.fptrunc(builder.call(function, arguments), emit.scalar)
        result = builder.insert_element(result, value, lane)
    return Lanes(emit, result)


def _unequal(one: Lanes, other: Lanes | float) -> Lanes:
    emit = one.emit
    return Lanes(emit, emit.builder.fcmp_unordered("!=", one.value, emit.lift(other).value))


def _where(condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    """A condition that depends on the settings alone arrives as the number 1 or 0."""
    if condition.value.type == condition.emit.real:
        condition = condition > 0.5
    return condition.choose(yes, no)


def _series(x: Lanes, coefficients: list[float]) -> Lanes:
    """The polynomial with these coefficients of 1, x, x^2 and so on."""
    *lower, highest = coefficients
    total = x.emit.lift(highest)
    for coefficient in reversed(lower):
        total = total * x + coefficient
    return total


def log(x: Lanes) -> Lanes:
    """x = m 2^n with m between 1/sqrt(2) and sqrt(2), and log m = 2 artanh((m - 1) / (m + 1))."""
    emit = x.emit
    builder = emit.builder
    mantissa_bits = emit.integers(emit.precision.mantissa_bits)
    biased_exponent = builder.lshr((x * math.sqrt(2)).bits(), mantissa_bits)
    exponent = builder.sub(biased_exponent, emit.integers(emit.precision.exponent_bias))
    m = emit.from_bits(builder.sub(x.bits(), builder.shl(exponent, mantissa_bits)))
    ratio = (m - 1) / (m + 1)
    n = Lanes(emit, builder.sitofp(builder.trunc(exponent, ir.VectorType(INT32, emit.width)), emit.real))
    length = 5 if emit.single else 10
    log_of_m = ratio * _series(ratio * ratio, [2 / (2 * k + 1) for k in range(length)])
    of_finite = log_of_m + n * math.log(2)
    is_positive = x > 0
    of_positive = (x < math.inf).choose(of_finite, x)
    of_others = (x >= 0).choose(-math.inf, math.nan)
    return is_positive.choose(of_positive, of_others)


def _parity(n: Lanes) -> Lanes:
    """(-1)^n for a whole number n."""
    return 1 - 2 * (n - 2 * intrinsic("floor", n * 0.5))


def sine(x: Lanes, shift: float = 0.0) -> Lanes:
    """sin(x + shift pi). The nearest multiple of pi is taken away, and a series does the rest."""
    half_turns = intrinsic("floor", x * (1 / math.pi) + (0.5 + shift))
    for part in _PI_IN_PARTS:
        x = x - (half_turns - shift) * part
    length = 6 if x.emit.single else 10
    coefficients = [(-1) ** k / math.factorial(2 * k + 1) for k in range(length)]
    return _parity(half_turns) * x * _series(x * x, coefficients)


def _power(x: Lanes, y: Lanes) -> Lanes:
    """x^y, with the C library's answers where x is 0 or negative, and where y is 0."""
    size = (y * log(intrinsic("fabs", x))).exp()
    is_fraction = _unequal(intrinsic("floor", y), y)
    of_negative = is_fraction.choose(math.nan, _parity(y) * size)
    of_zero = (y > 0).choose(x, math.inf)
    has_exponent = _unequal(y, 0.0)
    is_positive = x > 0
    of_others = (x < 0).choose(of_negative, of_zero)
    return has_exponent.choose(is_positive.choose(size, of_others), 1.0)


_FUNCTIONS: dict[str, Callable[..., Lanes]] = {
    "exp": Lanes.exp,
    "where": _where,
    "at_most": lambda low, high: high >= low,
    "unequal": _unequal,
    "nonzero": lambda x: _unequal(x, 0.0).choose(x, TINY),
    "log": log,
    "power": _power,
    "sin": sine,
    "cos": functools.partial(sine, shift=0.5),
    "abs": functools.partial(intrinsic, "fabs"),
    **{name: functools.partial(intrinsic, name) for name in ("sqrt", "floor")},
    **{name: functools.partial(_library, name) for name in ("asin", "acos", "atan", "atan2", "fmod")},
    **{name: functools.partial(_library, name) for name in ("erf", "erfc", "lgamma")},
    "besselj": functools.partial(_library, "jn"),
    "bessely": functools.partial(_library, "yn"),
}


def lanes_of(emit: Emitter, terms: Terms, value_of: Callable[[str], Lanes]) -> list[Lanes]:
    """Write the instructions that work some terms out. `value_of` gives a symbol's lanes by its name."""

    def taking_numbers(function: Callable[..., Lanes]) -> Callable[..., Lanes]:
        return lambda *operands: function(*map(emit.lift, operands))

    functions = {name: taking_numbers(function) for name, function in _FUNCTIONS.items()}
    return [emit.lift(each) for each in evaluate(terms, value_of, functions)]
