"""All-or-none synapses, updated only when a neuron crosses its threshold.

Weights are whole multiples of a small unit, about 1e-9 of the largest total input. Sums of whole numbers do
not drift, so they equal the full sum at every step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.native.primitives import compiled, copy_eight, count_bits, offset, prefetch, read_eight
from engine.native.struct import Int16s, Int32s, Ints, Struct
from engine.networks.base import Wiring
from engine.stepping.cells import Cells, Layout

AHEAD = 16  # A neuron's links are prefetched this many neurons before they are needed.
WORDS_AT_ONCE = 64  # A word holds 64 neurons. The lists for this many words fit the first-level cache.
LOW = 2**32 - 1


class Fanout(Struct):
    """The links that end in one thread's neurons."""

    linked: Ints  # a bit for each neuron: whether it has any such link
    sent: Ints  # a bit for each neuron: the output that the sums now include
    span: Ints  # of each neuron: its first link << 32 | its number of links
    links: Ints  # weight << 32 | place among the sums
    set_bits: Int16s  # [byte, 8]: the positions of its set bits
    neurons: Int16s  # the neurons that crossed the threshold, counted from the first word being worked on
    spans: Ints  # the `span` of each of those neurons
    due: Ints  # the links of those neurons


class Counts(Struct):
    words: int
    fanouts: list[Fanout]


@compiled
def gather(counts: Counts, outputs: Ints, sums: Int32s, thread: int, threads: int) -> float:
    """Update the sums for the neurons whose output has changed.

    Threshold crossings are chaotic, so a branch on them would often be mispredicted. Instead, eight entries at a time
    are copied to each list, and its length grows only by the number that were needed. That is why the arrays have room
    for eight more entries at their ends.
    """
    fanout = counts.fanouts[thread]
    for start in range(0, counts.words, WORDS_AT_ONCE):
        stop = min(start + WORDS_AT_ONCE, counts.words)
        rose = _list_neurons(fanout, outputs, fanout.sent, start, stop)
        _add(fanout.due, _list_links(fanout, start, rose), sums, 1)
        fell = _list_neurons(fanout, fanout.sent, outputs, start, stop)
        _add(fanout.due, _list_links(fanout, start, fell), sums, -1)
        sent = fanout.sent
        for word in range(start, stop):
            sent[word] = outputs[word]
    return 0.0


@compiled
def _list_neurons(fanout: Fanout, on: Ints, off: Ints, start: int, stop: int) -> int:
    linked, set_bits, neurons, count = fanout.linked, fanout.set_bits, fanout.neurons, 0
    for word in range(start, stop):
        crossed = on[word] & ~off[word] & linked[word]
        for bit in range(0, 64, 8):
            byte = crossed >> bit & 255
            copy_eight(offset(neurons, count), offset(set_bits, 8 * byte), 64 * (word - start) + bit)
            count += count_bits(byte)
    return count


@compiled
def _list_links(fanout: Fanout, start: int, neurons: int) -> int:
    listed, span, links, spans, due = fanout.neurons, fanout.span, fanout.links, fanout.spans, fanout.due
    for k in range(neurons):
        spans[k] = span[64 * start + listed[k]]
    count, following = 0, spans[0]
    for k in range(neurons):
        prefetch(links, spans[k + AHEAD] >> 32)
        prefetch(links, (spans[k + AHEAD] >> 32) + 7)
        first, degree, following = offset(links, following >> 32), following & LOW, spans[k + 1]
        copy_eight(offset(due, count), first, 0)
        done = 8
        while done < degree:
            copy_eight(offset(due, count + done), offset(first, done), 0)
            done += 8
        count += degree
    return count


@compiled
def _add(due: Ints, count: int, sums: Int32s, sign: int) -> None:
    for k in range(0, count - 7, 8):
        for link in read_eight(offset(due, k)):
            sums[link & LOW] += sign * (link >> 32)
    for k in range(count & ~7, count):
        sums[due[k] & LOW] += sign * (due[k] >> 32)


@dataclass
class CountWiring(Wiring):
    sums: Any = None

    def forget(self) -> None:
        self.sums[...] = 0
        for fanout in self.record.fanouts:  # type: ignore[attr-defined]
            fanout.sent[:] = 0


def _fanout(words: int, source: np.ndarray, links: np.ndarray) -> Fanout:
    degree, at_once = np.bincount(source, minlength=words * 64), WORDS_AT_ONCE * 64
    most = np.add.reduceat(degree, np.arange(0, len(degree), at_once)).max()
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    return Fanout(
        linked=np.packbits(degree > 0, bitorder="little").view(np.int64),
        sent=np.zeros(words, np.int64),
        span=(np.cumsum(degree) - degree) << 32 | degree,
        links=np.pad(links[np.argsort(source, kind="stable")], (0, 8)),
        set_bits=np.argsort(1 - bits, axis=1, kind="stable").astype(np.int16),
        neurons=np.zeros(at_once + 8, np.int16),
        spans=np.zeros(at_once + AHEAD, np.int64),
        due=np.zeros(most + 8, np.int64),
    )


def whole_weights(target: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, float]:
    """The weights as whole multiples of a unit, and that unit."""
    largest = max(np.bincount(target, weight, minlength=1).max(), 1e-30)
    unit = 2.0 ** (math.ceil(math.log2(largest)) - 30)
    return np.rint(weight / unit).astype(np.int64), unit


def wire_counts(
    cells: Cells,
    layout: Layout,
    threads: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    inhibits: np.ndarray,
) -> Wiring:
    whole, unit = whole_weights(target, weight)
    links = whole << 32 | target + inhibits * cells.stride
    words = -(-layout.slots // 64)
    starts = [int(layout.block_start[cells.blocks * thread // threads]) for thread in range(threads)]
    fanouts = []
    for start, stop in zip(starts, [*starts[1:], layout.slots], strict=True):
        own = (target >= start) & (target < stop)
        fanouts.append(_fanout(words, source[own], links[own]))
    return CountWiring(gather, Counts(words=words, fanouts=fanouts), unit, sums=cells.input)
