"""Random numbers on vector lanes. They are hashes (SplitMix64), so there is no generator whose state could be lost."""

from __future__ import annotations

import math

from llvmlite import ir

from engine.native.lanes import FLOAT64, Emitter, Lanes
from engine.stepping.codegen.functions import intrinsic, log, sine

_GOLDEN = 0x9E3779B97F4A7C15
_BITS_OF_ONE = FLOAT64.exponent_bias << FLOAT64.mantissa_bits


def _mixed(emit: Emitter, hashed: ir.Value, more: ir.Value) -> ir.Value:
    """A hash of an earlier hash and one more number."""
    builder = emit.builder

    def times(z: ir.Value, factor: int) -> ir.Value:
        return builder.mul(z, emit.integers(factor - 2**64))  # LLVM wants the signed number with the same bits.

    def folded(z: ir.Value, shift: int) -> ir.Value:
        return builder.xor(z, builder.lshr(z, emit.integers(shift)))

    z = builder.add(hashed, times(more, _GOLDEN))
    z = times(folded(z, 30), 0xBF58476D1CE4E5B9)
    z = times(folded(z, 27), 0x94D049BB133111EB)
    return folded(z, 31)


def _uniform(emit: Emitter, hashed: ir.Value, number: int) -> Lanes:
    """Numbers between 0 and 1 that are never either. Random bits become the mantissa of a number from 1 to 2."""
    builder = emit.builder
    random_bits = _mixed(emit, hashed, emit.integers(number))
    mantissa = builder.lshr(random_bits, emit.integers(FLOAT64.bits - FLOAT64.mantissa_bits))
    from_one_to_two = emit.from_bits(builder.or_(mantissa, emit.integers(_BITS_OF_ONE)))
    return from_one_to_two - (1 - 2.0**-53)


def drawn(key: Lanes, slot: ir.Value, step: ir.Value, number: int, is_normal: bool) -> Lanes:
    """Random numbers that depend on each neuron's key and slot, the step and `number` alone.

    `slot` is that of the first lane. The numbers are standard normal (Box-Muller), or else uniform between 0 and 1.
    """
    builder = key.emit.builder
    emit = Emitter(builder, key.emit.width, single=False)
    slots = builder.add(emit.repeat(slot), emit.integer(list(range(emit.width))))
    of_neuron = _mixed(emit, builder.zext(key.bits(), emit.integer), slots)
    of_step = _mixed(emit, of_neuron, emit.repeat(step))
    value = _uniform(emit, of_step, 2 * number)
    if is_normal:
        radius = intrinsic("sqrt", -2 * log(value))
        value = radius * sine(math.tau * _uniform(emit, of_step, 2 * number + 1))
    return Lanes(key.emit, builder.fptrunc(value.value, key.emit.real))
