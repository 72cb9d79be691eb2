"""Conduction delays: the neurons' recent outputs, from which the network hears the earlier ones."""

from __future__ import annotations

import math

from engine.native.primitives import compiled, keep_apart, offset
from engine.native.struct import Floats, Ints, Reals, Struct
from engine.stepping.cells import Cells

# What a line holds. A signal is read from its past, also when the delay changes. A spike is queued for the step at
# which it is due, so it arrives once whatever happens to the delay.
SIGNALS, SPIKES, SPIKE_BITS = range(3)


class Line(Struct):
    """A delay line. It is `active` only once the run has a delay, so other runs pay nothing for it."""

    active: int
    carries: int
    step: int  # these two say where the loop stands
    fraction: float
    lag: float  # the delay that all links share, in steps
    rewrites: int  # whether the outputs are replaced by delayed ones; if not, the network reads `ring` itself
    mask: int
    width: int  # of a row of `ring`: every channel of the outputs
    ring: Reals  # [step & mask, width]: the outputs at the start of each step, or the spikes due then
    bits: Ints  # the same memory, for outputs that are one bit a neuron
    words: int  # in a row of `bits`
    sums: Floats  # [step & mask, channel]: the outputs summed over the population
    taps: Floats  # [tap, (channel, lag)]: which delayed sum becomes each of `Cells.totals`
    tap_count: int


@compiled
def _weights(back: float, fraction: float) -> tuple[int, float, float, float, float, float]:
    """How to interpolate `back` steps before this step's start.

    Gives the age of the first of four samples, their weights, and the weight of the present stage's value. The
    interpolation is cubic, which keeps the order of RK4, and linear inside the present step.
    """
    if back < 0:
        return 0, 1 + back / fraction, 0.0, 0.0, 0.0, -back / fraction
    age = max(0, math.floor(back) - 1)
    u = back - age
    outer, inner = (u - 1) * (u - 2) / 6, u * (u - 3) / 2
    return age, outer * (3 - u), inner * (u - 2), inner * (1 - u), outer * u, 0.0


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
def pass_bits(line: Line, spikes: Ints, words: int, step: int) -> Ints:
    """The same for spikes that are one bit a neuron. Returns the arrivals.

    After a delay has shrunk, two spikes of one neuron can be due in the same step. The later one then waits a step.
    """
    spent = offset(line.bits, ((step - 1) & line.mask) * line.words)
    for word in range(words):
        spent[word] = 0
        unplaced = spikes[word]
        arrival = step + int(line.lag)
        while unplaced:
            row = offset(line.bits, (arrival & line.mask) * line.words)
            clashing = row[word] & unplaced
            row[word] |= unplaced
            unplaced = clashing
            arrival += 1
    return offset(line.bits, (step & line.mask) * line.words)


@compiled
def pass_outputs(line: Line, cells: Cells, step: int, fraction: float, side: int, thread: int, threads: int) -> None:
    """Store this thread's part of the outputs at the start of a step, and put the delayed ones in their place."""
    keep_apart()
    width, low, high = line.width, line.width * thread // threads, line.width * (thread + 1) // threads
    now, back = offset(cells.output, side * width), line.lag - fraction
    if line.carries == SPIKE_BITS:  # The synapses queue these themselves, with `pass_bits`.
        return
    if line.carries == SPIKES:
        _queue(line, line.ring, width, now, low, high, step)
        return
    if fraction == 0:
        row = offset(line.ring, (step & line.mask) * width)
        for k in range(low, high):
            row[k] = now[k]
    if not line.rewrites:
        return
    if back == math.floor(back):  # a plain copy, which also suits outputs that are bits
        row = offset(line.ring, (step - int(back) & line.mask) * width)
        for k in range(low, high):
            now[k] = row[k]
        return
    age, w0, w1, w2, w3, present = _weights(back, fraction)
    a, b = offset(line.ring, (step - age & line.mask) * width), offset(line.ring, (step - age - 1 & line.mask) * width)
    c = offset(line.ring, (step - age - 2 & line.mask) * width)
    d = offset(line.ring, (step - age - 3 & line.mask) * width)
    for k in range(low, high):
        now[k] = w0 * a[k] + w1 * b[k] + w2 * c[k] + w3 * d[k] + present * now[k]


@compiled
def pass_sums(line: Line, cells: Cells) -> None:
    """The same for the sums that all-to-all coupling uses, once they have been added up."""
    keep_apart()
    if line.carries == SPIKES:
        _queue(line, line.sums, 2, cells.totals, 0, 1, line.step)
        return
    step, first, second = line.step, cells.totals[0], cells.totals[1]
    if line.fraction == 0:
        line.sums[2 * (step & line.mask)], line.sums[2 * (step & line.mask) + 1] = first, second
    for tap in range(line.tap_count):
        channel = int(line.taps[2 * tap])
        age, w0, w1, w2, w3, present = _weights(line.taps[2 * tap + 1] + line.lag - line.fraction, line.fraction)
        sums, at, mask = offset(line.sums, channel), step - age, line.mask
        newer = w0 * sums[2 * (at & mask)] + w1 * sums[2 * (at - 1 & mask)]
        older = w2 * sums[2 * (at - 2 & mask)] + w3 * sums[2 * (at - 3 & mask)]
        cells.totals[tap] = newer + older + present * (second if channel else first)
