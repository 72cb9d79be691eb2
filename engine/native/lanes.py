"""Arithmetic that writes vector instructions.

A model's equations are plain Python. Called with `Lanes` in place of numbers, they emit LLVM code for
several neurons at once, so the inner loops are vectorised by construction, in either precision.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from llvmlite import ir

FUSE = ("contract",)


@functools.cache
def _exp_polynomial(degree: int) -> list[float]:
    half = math.log(2) / 2
    fit = np.polynomial.Chebyshev.interpolate(np.exp, degree, domain=[-half, half])
    return [float(c) for c in fit.convert(kind=np.polynomial.Polynomial).coef]


class Emitter:
    """A builder, with the vector types of one precision."""

    def __init__(self, builder: Any, width: int, single: bool) -> None:
        self.builder, self.width, self.single = builder, width, single
        self.scalar = ir.FloatType() if single else ir.DoubleType()
        self.bits = 32 if single else 64
        self.real = ir.VectorType(self.scalar, width)
        self.integer = ir.VectorType(ir.IntType(self.bits), width)

    def repeat(self, value: Any) -> Any:
        kind = ir.VectorType(value.type, self.width)
        first = self.builder.insert_element(kind(ir.Undefined), value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self.width)(None))

    def uniform(self, double: Any) -> Lanes:
        """The same float64 in every lane."""
        value = self.builder.fptrunc(double, self.scalar) if self.single else double
        return Lanes(self, self.repeat(value), uniform=True)

    def lift(self, value: Any) -> Lanes:
        if isinstance(value, Lanes):
            return value
        return Lanes(self, self.real([float(value)] * self.width), uniform=True)

    def integers(self, value: int) -> Any:
        return self.integer([value] * self.width)

    def load(self, pointer: Any, kind: Any = None) -> Any:
        return self.builder.load(self.builder.bitcast(pointer, (kind or self.real).as_pointer()), align=1)

    def store(self, value: Any, pointer: Any) -> None:
        self.builder.store(value, self.builder.bitcast(pointer, value.type.as_pointer()), align=1)

    def total(self, vector: Any) -> Any:
        """The sum of the lanes as a float64, added in a fixed order."""
        builder, width = self.builder, self.width
        while width > 1:
            width //= 2
            picks = ir.VectorType(ir.IntType(32), width)
            low, high = (picks(list(range(start, start + width))) for start in (0, width))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in (low, high)))
        result = builder.extract_element(vector, ir.IntType(32)(0))
        return builder.fpext(result, ir.DoubleType()) if self.single else result


class Lanes:
    """One value for each of several neurons. `uniform` marks one that is the same for all."""

    __array_ufunc__ = None  # a NumPy scalar on the left must defer to the reflected operator

    def __init__(self, emit: Emitter, value: Any, uniform: bool = False) -> None:
        self.emit, self.value, self.uniform = emit, value, uniform

    def _binary(self, name: str, other: Any) -> Lanes:
        other = self.emit.lift(other)
        value = getattr(self.emit.builder, name)(self.value, other.value, flags=FUSE)
        return Lanes(self.emit, value, self.uniform and other.uniform)

    def __add__(self, other: Any) -> Lanes:
        return self._binary("fadd", other)

    def __sub__(self, other: Any) -> Lanes:
        return self._binary("fsub", other)

    def __mul__(self, other: Any) -> Lanes:
        return self._binary("fmul", other)

    def __truediv__(self, other: Any) -> Lanes:
        other = self.emit.lift(other)
        if other.uniform and not self.uniform:
            return self * (1 / other)  # the division then leaves the loop
        return self._binary("fdiv", other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> Lanes:
        return self.emit.lift(other) - self

    def __rtruediv__(self, other: Any) -> Lanes:
        return self.emit.lift(other) / self

    def __neg__(self) -> Lanes:
        return Lanes(self.emit, self.emit.builder.fneg(self.value), self.uniform)

    def __pow__(self, power: int) -> Lanes:
        if power == 1:
            return self
        root = self ** (power // 2)
        return root * root * self if power % 2 else root * root

    def _compare(self, sign: str, other: Any) -> Lanes:
        return Lanes(self.emit, self.emit.builder.fcmp_ordered(sign, self.value, self.emit.lift(other).value))

    def __lt__(self, other: Any) -> Lanes:
        return self._compare("<", other)

    def __gt__(self, other: Any) -> Lanes:
        return self._compare(">", other)

    def __ge__(self, other: Any) -> Lanes:
        return self._compare(">=", other)

    def choose(self, yes: Any, no: Any) -> Lanes:
        lift = self.emit.lift
        return Lanes(self.emit, self.emit.builder.select(self.value, lift(yes).value, lift(no).value))

    def as_bits(self) -> Any:
        """A comparison's lanes as the bits of one integer."""
        return self.emit.builder.bitcast(self.value, ir.IntType(self.emit.width))

    def exp(self) -> Lanes:
        """exp(x) = 2^n exp(r): a polynomial in r, with n added to the result's exponent bits.

        The relative error is under 1e-13 in double precision for |x| < 700, and under 1e-6 in single for
        |x| < 80. Beyond these bounds the result stays at the bound's value.
        """
        emit, builder = self.emit, self.emit.builder
        bound, mantissa, degree = (80.0, 23, 5) if emit.single else (700.0, 52, 9)
        x = (self < bound).choose(self, bound)
        x = (x > -bound).choose(x, -bound)
        magic = 1.5 * 2.0**mantissa  # adding it rounds to a whole number, which lands in the low bits
        shifted = x * (1 / math.log(2)) + magic
        n = shifted - magic
        r = x - n * math.log(2) if not emit.single else (x - n * 0.693359375) - n * (math.log(2) - 0.693359375)
        c = _exp_polynomial(degree)
        square = r * r  # pairs of terms halve the chain of dependent operations
        result = c[degree - 1] + c[degree] * r
        for k in range(degree - 3, -1, -2):
            result = result * square + (c[k] + c[k + 1] * r)
        exponent = builder.shl(builder.bitcast(shifted.value, emit.integer), emit.integers(mantissa))
        scaled = builder.add(builder.bitcast(result.value, emit.integer), exponent)
        return Lanes(emit, builder.bitcast(scaled, emit.real))
