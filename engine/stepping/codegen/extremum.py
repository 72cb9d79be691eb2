"""Event detection inside the loop over neurons. It follows each neuron's running extremum in vector instructions.

A neuron looks for a maximum and for a minimum in turn. While it looks for a minimum, the sign bit of its stamp is set
and it follows the maximum of the negated signal, so both cases take the same instructions.
"""

from __future__ import annotations

from engine.native.builder import INT, INT32
from engine.native.lanes import Emitter, Lanes
from engine.stepping.cells import STAMP_MASK, STAMP_SIGN
from engine.stepping.codegen.integrate import State
from engine.stepping.codegen.tiles import Batch
from engine.stepping.rules import Turn


def follow_extremum(batch: Batch, state: State) -> None:
    """Update the running extrema, and flag in `Cells.flips` those that the signal has confirmed by moving back."""
    equations = batch.spec.equations
    rule = equations.event
    if isinstance(rule, Turn) and rule.needs_spike:
        _raise_crest(batch, state[0])
    variable = state[equations.variables.index(rule.variable)]
    frame = batch.frame
    builder = frame.builder
    flips = _follow(batch, variable)
    batch.put_flags(flips, frame.fields["flips"])
    builder.store(builder.or_(builder.load(frame.flips), builder.zext(flips.packed(), INT)), frame.flips)


def _in_single_precision(values: Lanes) -> Lanes:
    if values.emit.single:
        return values
    emit = Emitter(values.emit.builder, values.emit.width, single=True)
    return Lanes(emit, emit.builder.fptrunc(values.value, emit.real))


def _raise_crest(batch: Batch, voltage: Lanes) -> None:
    crests = batch.frame.at("crest", batch.slot)
    voltage = _in_single_precision(voltage)
    crest = voltage.emit.read(crests)
    voltage.emit.overwrite((voltage > crest).choose(voltage, crest).value, crests)


def _follow(batch: Batch, variable: Lanes) -> Lanes:
    """Returns the lanes whose extremum is confirmed."""
    frame = batch.frame
    builder = frame.builder
    rule = batch.spec.equations.event
    extrema = frame.at("extremum", batch.slot)
    stamps = frame.at("stamp", batch.slot)
    retreats = frame.at("retreat", batch.slot)
    variable = _in_single_precision(variable)
    emit = variable.emit
    extremum = emit.read(extrema)
    stamp = emit.load(stamps, emit.integer)

    sign_bit = builder.and_(stamp, emit.integers(STAMP_SIGN))
    upright = variable if rule.sign > 0 else -variable
    signal = emit.from_bits(builder.xor(upright.bits(), sign_bit))  # negated where the sign bit is set
    is_higher = signal > extremum
    now = emit.repeat(builder.trunc(builder.and_(frame.next_step, INT(STAMP_MASK)), INT32))
    emit.overwrite(is_higher.choose(signal, extremum).value, extrema)
    emit.overwrite(builder.select(is_higher.value, builder.or_(sign_bit, now), stamp), stamps)

    if isinstance(rule, Turn):
        return signal < extremum - emit.read(retreats)
    rise, fall = map(emit.uniform, frame.peak_levels)
    seeks_minimum = Lanes(emit, builder.icmp_signed("<", stamp, emit.integers(0)))
    return signal < seeks_minimum.choose(-rise, fall)
