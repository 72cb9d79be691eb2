"""All-or-none synapses, updated only when a neuron crosses its threshold.

Weights are whole multiples of a small unit, about 1e-9 of the largest total input. Sums of whole numbers do
not drift, so they equal the full sum at every step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from engine.native.primitives import compiled, copy_eight, count_bits, offset, prefetch, read_eight
from engine.native.struct import Int16s, Int32s, Ints, Struct
from engine.networks.base import Wiring
from engine.stepping.cells import Cells, Layout

AHEAD = 16  # A neuron's links are prefetched this many neurons before they are needed.
WORDS_AT_ONCE = 64  # A word holds 64 neurons. The lists for this many words fit the first-level cache.


@compiled
def _high_half(word: int) -> int:
    """Two numbers share a word, so that one load fetches both."""
    return word >> 32


@compiled
def _low_half(word: int) -> int:
    return word & 0xFFFFFFFF


def _packed(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    return (high << 32) | low


class Fanout(Struct):
    """The links that end in one thread's neurons."""

    linked: Ints  # a bit for each neuron: whether it has any such link
    sent: Ints  # a bit for each neuron: the output that the sums now include
    span: Ints  # of each neuron: its first link in the high half, and its number of links in the low half
    links: Ints  # of each link: its weight in the high half, and its place among the sums in the low half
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
    """Fill `fanout.neurons` with those whose bit is set in `on` and not in `off`. Returns their number."""
    linked = fanout.linked
    set_bits = fanout.set_bits
    neurons = fanout.neurons
    count = 0
    for word in range(start, stop):
        crossed = on[word] & ~off[word] & linked[word]
        for bit in range(0, 64, 8):
            byte = (crossed >> bit) & 0xFF
            copy_eight(offset(neurons, count), offset(set_bits, 8 * byte), 64 * (word - start) + bit)
            count += count_bits(byte)
    return count


@compiled
def _list_links(fanout: Fanout, start: int, neurons: int) -> int:
    """Fill `fanout.due` with the links of the listed neurons. Returns their number."""
    listed = fanout.neurons
    span = fanout.span
    links = fanout.links
    spans = fanout.spans
    due = fanout.due
    for k in range(neurons):
        spans[k] = span[64 * start + listed[k]]
    count = 0
    next_span = spans[0]  # Each span is read before the stores of the neuron before it, which it would wait for.
    for k in range(neurons):
        upcoming = _high_half(spans[k + AHEAD])
        prefetch(links, upcoming)
        prefetch(links, upcoming + 7)
        own_links = offset(links, _high_half(next_span))
        degree = _low_half(next_span)
        next_span = spans[k + 1]
        copy_eight(offset(due, count), own_links, 0)
        done = 8
        while done < degree:
            copy_eight(offset(due, count + done), offset(own_links, done), 0)
            done += 8
        count += degree
    return count


@compiled
def _add(due: Ints, count: int, sums: Int32s, sign: int) -> None:
    """Add the weights of the first `count` links to their targets' sums, or take them off."""
    for k in range(0, count - 7, 8):
        for link in read_eight(offset(due, k)):
            sums[_low_half(link)] += sign * _high_half(link)
    for k in range(count - count % 8, count):
        sums[_low_half(due[k])] += sign * _high_half(due[k])


@dataclass
class CountWiring(Wiring):
    record: Counts
    sums: np.ndarray = field(kw_only=True)

    def forget(self) -> None:
        self.sums[...] = 0
        for fanout in self.record.fanouts:
            fanout.sent[:] = 0


def _fanout(words: int, source: np.ndarray, links: np.ndarray) -> Fanout:
    degree = np.bincount(source, minlength=words * 64)
    first_link = np.cumsum(degree) - degree
    at_once = WORDS_AT_ONCE * 64
    most_due = np.add.reduceat(degree, np.arange(0, len(degree), at_once)).max()
    bits_of_bytes = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    return Fanout(
        linked=np.packbits(degree > 0, bitorder="little").view(np.int64),
        sent=np.zeros(words, np.int64),
        span=_packed(first_link, degree),
        links=np.pad(links[np.argsort(source, kind="stable")], (0, 8)),
        set_bits=np.argsort(1 - bits_of_bytes, axis=1, kind="stable").astype(np.int16),
        neurons=np.zeros(at_once + 8, np.int16),
        spans=np.zeros(at_once + AHEAD, np.int64),
        due=np.zeros(most_due + 8, np.int64),
    )


def whole_weights(target: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, float]:
    """The weights as whole multiples of a unit, and that unit."""
    largest = max(np.bincount(target, weight, minlength=1).max(), 1e-30)
    unit = 2.0 ** (math.ceil(math.log2(largest)) - 30)
    return np.rint(weight / unit).astype(np.int64), unit


def places_among_inputs(cells: Cells, target: np.ndarray, inhibits: np.ndarray) -> np.ndarray:
    """Where each link adds its weight. Those that inhibit add to the second channel."""
    return np.where(inhibits, target + cells.stride, target).astype(np.int32)


def wire_counts(
    cells: Cells,
    layout: Layout,
    threads: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    inhibits: np.ndarray,
) -> Wiring:
    """`source` and `target` hold each link's slots, and `inhibits` says which links inhibit."""
    whole, unit = whole_weights(target, weight)
    links = _packed(whole, places_among_inputs(cells, target, inhibits))
    words = math.ceil(layout.slots / 64)
    starts = [int(layout.block_start[cells.blocks * thread // threads]) for thread in range(threads)]
    fanouts = []
    for start, stop in zip(starts, [*starts[1:], layout.slots], strict=True):
        own = (target >= start) & (target < stop)
        fanouts.append(_fanout(words, source[own], links[own]))
    return CountWiring(gather, Counts(words=words, fanouts=fanouts), unit, sums=cells.input)
