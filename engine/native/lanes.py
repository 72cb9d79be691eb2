"""Arithmetic that writes vector instructions.

Evaluated with `Lanes` in place of numbers, a model's terms emit LLVM code for several neurons at once. So the inner
loops are vectorised by construction, in either precision.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from llvmlite import ir

from engine.native.builder import DOUBLE, FLOAT, INT32

FUSE = ("contract",)  # This flag lets LLVM make one instruction of a product and a sum.


class Precision(NamedTuple):
    """A format of floating-point numbers."""

    scalar: ir.Type
    bits: int
    mantissa_bits: int
    exponent_bias: int
    largest_exponent: float  # `exp` keeps its result between 2 to the minus this and 2 to this
    exp_degree: int  # of the polynomial in `exp`


FLOAT32 = Precision(FLOAT, bits=32, mantissa_bits=23, exponent_bias=127, largest_exponent=120.0, exp_degree=5)
FLOAT64 = Precision(DOUBLE, bits=64, mantissa_bits=52, exponent_bias=1023, largest_exponent=1000.0, exp_degree=7)


def lane_numbers(count: int, first: int = 0) -> ir.Constant:
    """A vector of consecutive 32-bit numbers."""
    return ir.VectorType(INT32, count)(list(range(first, first + count)))


@functools.cache
def _power_polynomial(degree: int) -> list[float]:
    """The coefficients of a polynomial that is near 2^r for |r| <= 1/2, from the highest power down."""
    fit = np.polynomial.Chebyshev.interpolate(np.exp2, degree, domain=[-0.5, 0.5])
    return [float(each) for each in fit.convert(kind=np.polynomial.Polynomial).coef[::-1]]


class _VolatileStore(ir.StoreInstr):
    """A store that LLVM must leave as it is. llvmlite has no such instruction."""

    def descr(self, buf: list[str]) -> None:
        super().descr(buf)
        buf[-1] = buf[-1].replace("store", "store volatile", 1)


class Emitter:
    """Writes instructions on vectors of `width` lanes, in single or double precision.

    `real` is the type of such a vector, and `integer` that of as many whole numbers with the same number of bits.
    """

    def __init__(self, builder: ir.IRBuilder, width: int, single: bool) -> None:
        self.builder = builder
        self.width = width
        self.single = single
        self.precision = FLOAT32 if single else FLOAT64
        self.scalar = self.precision.scalar
        self.real = ir.VectorType(self.scalar, width)
        self.integer = ir.VectorType(ir.IntType(self.precision.bits), width)

    def repeat(self, value: ir.Value) -> ir.Value:
        """A vector with one value of any type in every lane."""
        empty = ir.VectorType(value.type, self.width)(ir.Undefined)
        in_first_lane = self.builder.insert_element(empty, value, INT32(0))
        always_first_lane = ir.VectorType(INT32, self.width)(None)
        return self.builder.shuffle_vector(in_first_lane, in_first_lane, always_first_lane)

    def uniform(self, double: ir.Value) -> Lanes:
        """The same float64 in every lane."""
        value = self.builder.fptrunc(double, self.scalar) if self.single else double
        return Lanes(self, self.repeat(value), uniform=True)

    def lift(self, value: Lanes | float) -> Lanes:
        """A plain number as a constant in every lane. Lanes stay as they are."""
        if isinstance(value, Lanes):
            return value
        return Lanes(self, self.real([float(value)] * self.width), uniform=True)

    def integers(self, value: int) -> ir.Value:
        """A whole number as a constant in every lane."""
        return self.integer([value] * self.width)

    def from_bits(self, bits: ir.Value) -> Lanes:
        """The numbers that a vector of integers encodes. This undoes `Lanes.bits`."""
        return Lanes(self, self.builder.bitcast(bits, self.real))

    def load(self, pointer: ir.Value, kind: ir.Type | None = None) -> ir.Value:
        """The vector that starts at an address. Its type is `kind`, or else `real`."""
        return self.builder.load(self.builder.bitcast(pointer, (kind or self.real).as_pointer()), align=1)

    def read(self, pointer: ir.Value) -> Lanes:
        """The numbers that start at an address."""
        return Lanes(self, self.load(pointer))

    def store(self, value: ir.Value, pointer: ir.Value) -> None:
        self.builder.store(value, self.builder.bitcast(pointer, value.type.as_pointer()), align=1)

    def overwrite(self, value: ir.Value, pointer: ir.Value) -> None:
        """Store a value that is often the one already there.

        LLVM would make a plain store a masked one, which is many times slower on AMD processors.
        """
        self.store(value, pointer)
        self.builder.block.instructions[-1].__class__ = _VolatileStore

    def fold(self, vector: ir.Value, width: int) -> ir.Value:
        """Add a vector's two halves together, repeatedly, until it has `width` lanes."""
        while vector.type.count > width:
            half = vector.type.count // 2
            lower = self.builder.shuffle_vector(vector, vector, lane_numbers(half))
            upper = self.builder.shuffle_vector(vector, vector, lane_numbers(half, first=half))
            vector = self.builder.fadd(lower, upper)
        return vector

    def total(self, vector: ir.Value) -> ir.Value:
        """The sum of the lanes as a float64, added in a fixed order."""
        builder = self.builder
        result = builder.extract_element(self.fold(vector, 1), INT32(0))
        return builder.fpext(result, DOUBLE) if self.single else result


class _Product(NamedTuple):
    scale: Lanes  # the same in all lanes
    varying: Lanes


class Lanes:
    """One value for each of several neurons. `uniform` marks one that is the same for all."""

    __array_ufunc__ = None  # a NumPy scalar on the left must defer to the reflected operator

    def __init__(self, emit: Emitter, value: ir.Value, uniform: bool = False) -> None:
        self.emit = emit
        self.value = value
        self.uniform = uniform
        self._factors: _Product | None = None  # known if it is the product of a uniform and a varying value

    def _binary(self, name: str, other: Lanes | float) -> Lanes:
        other = self.emit.lift(other)
        value = getattr(self.emit.builder, name)(self.value, other.value, flags=FUSE)
        return Lanes(self.emit, value, self.uniform and other.uniform)

    def __add__(self, other: Lanes | float) -> Lanes:
        return self._binary("fadd", other)

    def __sub__(self, other: Lanes | float) -> Lanes:
        return self._binary("fsub", other)

    def __mul__(self, other: Lanes | float) -> Lanes:
        """Multiply the uniform factors together first, so that their product can be moved out of the loop.

        LLVM removes the intermediate products that this leaves unused.
        """
        other = self.emit.lift(other)
        if self.uniform == other.uniform:
            return self._binary("fmul", other)
        if self.uniform:
            return other._scaled(self)
        return self._scaled(other)

    def _scaled(self, scale: Lanes) -> Lanes:
        factors = _Product(scale, self)
        if self._factors:
            factors = _Product(scale * self._factors.scale, self._factors.varying)
        product = factors.scale._binary("fmul", factors.varying)
        product._factors = factors
        return product

    def __truediv__(self, other: Lanes | float) -> Lanes:
        other = self.emit.lift(other)
        if other.uniform and not self.uniform:
            return self * (1 / other)  # the division then leaves the loop
        return self._binary("fdiv", other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Lanes | float) -> Lanes:
        return self.emit.lift(other) - self

    def __rtruediv__(self, other: Lanes | float) -> Lanes:
        return self.emit.lift(other) / self

    def __neg__(self) -> Lanes:
        return self * -1.0

    def _compare(self, sign: str, other: Lanes | float) -> Lanes:
        return Lanes(self.emit, self.emit.builder.fcmp_ordered(sign, self.value, self.emit.lift(other).value))

    def __lt__(self, other: Lanes | float) -> Lanes:
        return self._compare("<", other)

    def __gt__(self, other: Lanes | float) -> Lanes:
        return self._compare(">", other)

    def __ge__(self, other: Lanes | float) -> Lanes:
        return self._compare(">=", other)

    def choose(self, yes: Lanes | float, no: Lanes | float) -> Lanes:
        """`yes` in the lanes where this comparison holds, and `no` in the others."""
        emit = self.emit
        return Lanes(emit, emit.builder.select(self.value, emit.lift(yes).value, emit.lift(no).value))

    def packed(self) -> ir.Value:
        """This comparison as one integer, with a bit for each lane."""
        return self.emit.builder.bitcast(self.value, ir.IntType(self.emit.width))

    def bits(self) -> ir.Value:
        """Each lane's sign, exponent and mantissa as an integer."""
        return self.emit.builder.bitcast(self.value, self.emit.integer)

    def exp(self) -> Lanes:
        (result,) = exponentials([self])
        return result


def exponentials(arguments: Sequence[Lanes]) -> list[Lanes]:
    """exp(x) = 2^n 2^r: a polynomial in r, with n added to the result's exponent bits.

    The relative error is under 1e-10 in double precision for |x| < 690. In single it is under 1e-5 for |x| < 80, and
    under 1e-6 for |x| < 5. Beyond the bounds the result stays near the bound's value.

    Each operation waits for the one before it. So all arguments go through in step, and fill each other's waits.
    """
    emit = arguments[0].emit
    precision = emit.precision
    bound = precision.largest_exponent
    powers = [each * math.log2(math.e) for each in arguments]
    powers = [(each < bound).choose(each, bound) for each in powers]
    powers = [(each > -bound).choose(each, -bound) for each in powers]
    # A number of this size has no room for a fraction. So adding it rounds to n, which lands in the lowest bits.
    rounder = 1.5 * 2.0**precision.mantissa_bits
    rounded = [each + rounder for each in powers]
    remainders = [power - (whole - rounder) for power, whole in zip(powers, rounded, strict=True)]
    highest, *lower = _power_polynomial(precision.exp_degree)
    polynomials = [emit.lift(highest) for _ in arguments]
    for coefficient in lower:
        polynomials = [r * each + coefficient for r, each in zip(remainders, polynomials, strict=True)]
    results = []
    for polynomial, whole in zip(polynomials, rounded, strict=True):
        exponent = emit.builder.shl(whole.bits(), emit.integers(precision.mantissa_bits))
        results.append(emit.from_bits(emit.builder.add(polynomial.bits(), exponent)))
    return results
