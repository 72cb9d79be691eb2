"""Conduction delays: the neurons' recent outputs, from which the network hears the earlier ones."""

from __future__ import annotations

import math

from engine.loop.clock import Clock
from engine.loop.interpolation import cubic_weights
from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Ints, Reals, Struct

# What a line holds. A signal is read from its past, also when the delay changes. A spike is queued for the step at
# which it is due, so it arrives once whatever happens to the delay.
SIGNALS, SPIKES, SPIKE_BITS = range(3)


class Line(Struct):
    """A delay line. It is `active` only once the run has a delay, so other runs pay nothing for it."""

    active: int
    outputs_kernel: int  # `pass_outputs`, once it is active, unless it carries SPIKE_BITS
    sums_kernel: int  # `pass_sums`
    carries: int
    clock: Clock
    lag: float  # the delay that all links share, in steps
    rewrites: int  # whether it gives out delayed outputs; if not, there is no delay or the links read `ring` themselves
    mask: int
    width: int  # of a row of `ring`: every channel of the outputs
    ring: Reals  # [step & mask, width]: the outputs at the start of each step, or the spikes due then
    bits: Ints  # the same memory, for outputs that are one bit a neuron
    words: int  # in a row of `bits`
    sums: Floats  # [step & mask, channel]: the outputs summed over the population


class Feedback(Struct):
    """A unit of rates hears one of its own outputs after a delay."""

    line: Line
    output: int  # the place of that output among the outputs
    input: int  # and among the inputs


@compiled
def _weights(back: float, fraction: float) -> tuple[int, float, float, float, float, float]:
    """How to interpolate `back` steps before this step's start.

    Gives the age of the first of four samples, their weights, and the weight of the present stage's value. The
    interpolation is cubic, which keeps the order of RK4, and linear inside the present step.
    """
    if back < 0:
        return 0, 1 + back / fraction, 0.0, 0.0, 0.0, -back / fraction
    age = max(0, math.floor(back) - 1)
    w0, w1, w2, w3 = cubic_weights(back - age)
    return age, w0, w1, w2, w3, 0.0


@compiled
def _queue(line: Line, ring: Reals, width: int, spikes: Reals, low: int, high: int, step: int) -> None:
    """Send this step's spikes on their way, and replace them with those that arrive."""
    later = offset(ring, ((step + int(line.lag)) & line.mask) * width)
    due = offset(ring, (step & line.mask) * width)
    for k in range(low, high):
        later[k] += spikes[k]
        spikes[k] = due[k]
        due[k] = 0.0


@compiled
def arrivals_at(line: Line, step: int) -> Ints:
    """The spikes that are due in a step, on a line that has one bit for each."""
    return offset(line.bits, (step & line.mask) * line.words)


@compiled
def queue_bits(line: Line, word: int, spikes: int, arrival: int) -> None:
    """Queue one word of spikes for a step.

    After a delay has shrunk, two spikes of one neuron can be due in the same step. The later one then waits a step.
    """
    while spikes:
        row = arrivals_at(line, arrival)
        clashing = row[word] & spikes
        row[word] |= spikes
        spikes = clashing
        arrival += 1


@compiled
def pass_bits(line: Line, spikes: Ints, words: int, step: int) -> Ints:
    """Like `_queue`, for spikes that are one bit a neuron. Returns the arrivals."""
    spent = arrivals_at(line, step - 1)
    for word in range(words):
        spent[word] = 0
        queue_bits(line, word, spikes[word], step + int(line.lag))
    return arrivals_at(line, step)


@compiled
def pass_outputs(
    line: Line, outputs: Reals, heard: Reals, step: int, fraction: float, thread: int, threads: int
) -> float:
    """Store this thread's part of the outputs, and put the delayed ones into `heard`, which may be `outputs`."""
    width = line.width
    low = width * thread // threads
    high = width * (thread + 1) // threads
    if line.carries == SPIKES:
        _queue(line, line.ring, width, outputs, low, high, step)
    else:
        if fraction == 0:
            row = _row(line, step)
            for k in range(low, high):
                row[k] = outputs[k]
        if line.rewrites:
            _read_past(line, outputs, heard, low, high, step, fraction)
    return 0.0


@compiled
def _read_past(line: Line, outputs: Reals, heard: Reals, low: int, high: int, step: int, fraction: float) -> None:
    back = line.lag - fraction
    if back == math.floor(back):  # a plain copy, which also suits outputs that are bits
        row = _row(line, step - int(back))
        for k in range(low, high):
            heard[k] = row[k]
        return
    age, w0, w1, w2, w3, present = _weights(back, fraction)
    a = _row(line, step - age)
    b = _row(line, step - age - 1)
    c = _row(line, step - age - 2)
    d = _row(line, step - age - 3)
    for k in range(low, high):
        heard[k] = w0 * a[k] + w1 * b[k] + w2 * c[k] + w3 * d[k] + present * outputs[k]


@compiled
def pass_value(line: Line, value: float) -> float:
    """Store the present value of a line that holds one signal, and give the delayed one.

    It is `pass_outputs` for a width of 1, without the loops, which a model of rates would run at every stage.
    """
    step = line.clock.step
    fraction = line.clock.fraction
    ring = line.ring
    mask = line.mask
    if fraction == 0:
        ring[step & mask] = value
    back = line.lag - fraction
    if back == math.floor(back):
        return float(ring[(step - int(back)) & mask])
    age, w0, w1, w2, w3, present = _weights(back, fraction)
    newest = step - age
    a = ring[newest & mask]
    b = ring[(newest - 1) & mask]
    c = ring[(newest - 2) & mask]
    d = ring[(newest - 3) & mask]
    return float(w0 * a + w1 * b + w2 * c + w3 * d + present * value)


@compiled
def pass_feedback(feedback: Feedback, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    inputs[feedback.input] = pass_value(feedback.line, outputs[feedback.output])
    return 0.0


@compiled
def _row(line: Line, step: int) -> Reals:
    return offset(line.ring, (step & line.mask) * line.width)


@compiled
def pass_sums(line: Line, totals: Floats) -> float:
    """The same for the two sums that all-to-all coupling uses, once they have been added up."""
    step = line.clock.step
    fraction = line.clock.fraction
    if line.carries == SPIKES:
        _queue(line, line.sums, 2, totals, 0, 1, step)
        return 0.0
    age, w0, w1, w2, w3, present = _weights(line.lag - fraction, fraction)
    newest = step - age
    for channel in range(2):
        sums = offset(line.sums, channel)
        if fraction == 0:
            sums[2 * (step & line.mask)] = totals[channel]
        newer = w0 * sums[2 * (newest & line.mask)] + w1 * sums[2 * ((newest - 1) & line.mask)]
        older = w2 * sums[2 * ((newest - 2) & line.mask)] + w3 * sums[2 * ((newest - 3) & line.mask)]
        totals[channel] = newer + older + present * totals[channel]
    return 0.0
