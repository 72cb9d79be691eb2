"""Arithmetic that writes vector instructions.

Evaluated with `Lanes` in place of numbers, a model's terms emit LLVM code for several neurons at once. So the inner
loops are vectorised by construction, in either precision.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from llvmlite import ir

FUSE = ("contract",)


@functools.cache
def _power_polynomial(degree: int) -> list[float]:
    """2^r for |r| <= 1/2, highest term first."""
    fit = np.polynomial.Chebyshev.interpolate(np.exp2, degree, domain=[-0.5, 0.5])
    return [float(c) for c in fit.convert(kind=np.polynomial.Polynomial).coef[::-1]]


class _VolatileStore(ir.StoreInstr):
    def descr(self, buf: list[str]) -> None:
        super().descr(buf)
        buf[-1] = buf[-1].replace("store", "store volatile", 1)


class Emitter:
    """A builder, with the vector types of one precision."""

    def __init__(self, builder: ir.IRBuilder, width: int, single: bool) -> None:
        self.builder, self.width, self.single = builder, width, single
        self.scalar = ir.FloatType() if single else ir.DoubleType()
        self.bits = 32 if single else 64
        self.real = ir.VectorType(self.scalar, width)
        self.integer = ir.VectorType(ir.IntType(self.bits), width)

    def repeat(self, value: ir.Value) -> ir.Value:
        kind = ir.VectorType(value.type, self.width)
        first = self.builder.insert_element(kind(ir.Undefined), value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self.width)(None))

    def uniform(self, double: ir.Value) -> Lanes:
        """The same float64 in every lane."""
        value = self.builder.fptrunc(double, self.scalar) if self.single else double
        return Lanes(self, self.repeat(value), uniform=True)

    def lift(self, value: Lanes | float) -> Lanes:
        if isinstance(value, Lanes):
            return value
        return Lanes(self, self.real([float(value)] * self.width), uniform=True)

    def integers(self, value: int) -> ir.Value:
        return self.integer([value] * self.width)

    def load(self, pointer: ir.Value, kind: ir.Type | None = None) -> ir.Value:
        return self.builder.load(self.builder.bitcast(pointer, (kind or self.real).as_pointer()), align=1)

    def store(self, value: ir.Value, pointer: ir.Value) -> None:
        self.builder.store(value, self.builder.bitcast(pointer, value.type.as_pointer()), align=1)

    def overwrite(self, value: ir.Value, pointer: ir.Value) -> None:
        """Store a value that is often the one already there. LLVM would make that a masked store, which is
        many times slower on AMD processors."""
        self.store(value, pointer)
        self.builder.block.instructions[-1].__class__ = _VolatileStore

    def fold(self, vector: ir.Value, width: int) -> ir.Value:
        """Add a vector's two halves together, repeatedly, until it has `width` lanes."""
        while vector.type.count > width:
            half = vector.type.count // 2
            picks = (ir.VectorType(ir.IntType(32), half)(list(range(start, start + half))) for start in (0, half))
            vector = self.builder.fadd(*(self.builder.shuffle_vector(vector, vector, each) for each in picks))
        return vector

    def total(self, vector: ir.Value) -> ir.Value:
        """The sum of the lanes as a float64, added in a fixed order."""
        builder = self.builder
        result = builder.extract_element(self.fold(vector, 1), ir.IntType(32)(0))
        return builder.fpext(result, ir.DoubleType()) if self.single else result


class Lanes:
    """One value for each of several neurons. `uniform` marks one that is the same for all."""

    __array_ufunc__ = None  # a NumPy scalar on the left must defer to the reflected operator

    def __init__(self, emit: Emitter, value: ir.Value, uniform: bool = False) -> None:
        self.emit, self.value, self.uniform = emit, value, uniform
        self.factors: tuple[Lanes, Lanes] | None = None  # (uniform, varying), if it is such a product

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
        scale, varying = (self, other) if self.uniform else (other, self)
        if varying.factors:
            scale, varying = scale * varying.factors[0], varying.factors[1]
        product = scale._binary("fmul", varying)
        product.factors = (scale, varying)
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
        lift = self.emit.lift
        return Lanes(self.emit, self.emit.builder.select(self.value, lift(yes).value, lift(no).value))

    def as_bits(self) -> ir.Value:
        """A comparison's lanes as the bits of one integer."""
        return self.emit.builder.bitcast(self.value, ir.IntType(self.emit.width))

    def exp(self) -> Lanes:
        """exp(x) = 2^n 2^r: a polynomial in r, with n added to the result's exponent bits.

        The relative error is under 1e-10 in double precision for |x| < 690. In single it is under 1e-5 for
        |x| < 80, and under 1e-6 for |x| < 5. Beyond the bounds the result stays near the bound's value.
        """
        emit, builder = self.emit, self.emit.builder
        bound, mantissa, degree = (120.0, 23, 5) if emit.single else (1000.0, 52, 7)
        x = self * math.log2(math.e)
        x = (x < bound).choose(x, bound)
        x = (x > -bound).choose(x, -bound)
        magic = 1.5 * 2.0**mantissa  # adding it rounds to a whole number, which lands in the low bits
        shifted = x + magic
        r = x - (shifted - magic)
        highest, *lower = _power_polynomial(degree)
        result = emit.lift(highest)
        for coefficient in lower:
            result = r * result + coefficient
        exponent = builder.shl(builder.bitcast(shifted.value, emit.integer), emit.integers(mantissa))
        scaled = builder.add(builder.bitcast(result.value, emit.integer), exponent)
        return Lanes(emit, builder.bitcast(scaled, emit.real))
