"""Event detection inside the loop over neurons. It follows each neuron's running extremum in vector instructions."""

from __future__ import annotations

from llvmlite import ir

from engine.native.builder import INT, INT32
from engine.native.lanes import Emitter, Lanes
from engine.stepping.cells import STAMP_MASK
from engine.stepping.rules import Peak, Turn


def _single(variable: Lanes) -> Lanes:
    emit = Emitter(variable.emit.builder, variable.emit.width, single=True)
    return variable if variable.emit.single else Lanes(emit, emit.builder.fptrunc(variable.value, emit.real))


def raise_crest(variable: Lanes, crests: ir.Value) -> None:
    variable = _single(variable)
    crest = Lanes(variable.emit, variable.emit.load(crests))
    variable.emit.overwrite((variable > crest).choose(variable, crest).value, crests)


def follow(
    rule: Peak | Turn,
    variable: Lanes,
    extrema: ir.Value,
    stamps: ir.Value,
    retreats: ir.Value,
    levels: list[ir.Value],
    step: ir.Value,
) -> Lanes:
    """Follow the running maximum of the signal or, while the stamp's sign bit is set, of its negative.

    `levels` are a `Peak` rule's present `rise` and `fall`.
    Returns the lanes in which the signal has moved back far enough to confirm it.
    """
    b = variable.emit.builder
    variable = _single(variable)
    emit = variable.emit
    extremum, stamp = Lanes(emit, emit.load(extrema)), emit.load(stamps, emit.integer)
    sign = b.and_(stamp, emit.integers(-(2**31)))
    signal = b.bitcast((variable if rule.sign > 0 else -variable).value, emit.integer)
    signal = Lanes(emit, b.bitcast(b.xor(signal, sign), emit.real))
    higher = signal > extremum
    now = emit.repeat(b.trunc(b.and_(step, INT(STAMP_MASK)), INT32))
    emit.overwrite(higher.choose(signal, extremum).value, extrema)
    emit.overwrite(b.select(higher.value, b.or_(sign, now), stamp), stamps)
    if isinstance(rule, Turn):
        return signal < extremum - Lanes(emit, emit.load(retreats))
    rise, fall = map(emit.uniform, levels)
    return signal < Lanes(emit, b.icmp_signed("<", stamp, emit.integers(0))).choose(-rise, fall)
