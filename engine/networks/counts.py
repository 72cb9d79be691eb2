"""All-or-none synapses, updated only when a neuron crosses its threshold.

Weights are whole multiples of a small unit, about 1e-9 of the largest total input. Sums of whole numbers do
not drift, so they equal the full sum at every step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.native.primitives import compiled, lowest_bit, offset
from engine.native.struct import Int32s, Ints, Struct
from engine.networks.base import Wiring

BUNDLE = 4  # links handled together, padded with blanks, so that no branch depends on a neuron's degree
RECORD = 2 * BUNDLE
WORDS_AT_ONCE = 32


class Fanout(Struct):
    """The links that end in one thread's neurons."""

    linked: Ints  # a bit for each neuron that has any
    sent: Ints  # the outputs that the sums now stand for
    bundles: Int32s  # [bundle, (targets, weights)]; bundle j is neuron j's first
    following: Int32s  # each bundle's next, or 0
    queue: Int32s


class Counts(Struct):
    words: int
    fanouts: list[Fanout]


@compiled
def gather(counts: Counts, outputs: Ints, sums: Int32s, thread: int, threads: int) -> float:
    fanout = counts.fanouts[thread]
    linked, sent, bundles, following, queue = (
        fanout.linked,
        fanout.sent,
        fanout.bundles,
        fanout.following,
        fanout.queue,
    )
    for start in range(0, counts.words, WORDS_AT_ONCE):
        waiting = 0
        for word in range(start, min(start + WORDS_AT_ONCE, counts.words)):
            now = outputs[word]
            changed = (now ^ sent[word]) & linked[word]
            sent[word] = now
            while changed:
                bit = lowest_bit(changed)
                changed &= changed - 1
                queue[waiting] = (word * 64 + bit) * 2 + (now >> bit & 1)
                waiting += 1
        done = 0
        while done < waiting:
            bundle, rose = queue[done] >> 1, queue[done] & 1
            done += 1
            queue[waiting] = following[bundle] * 2 + rose
            waiting += following[bundle] != 0
            links, sign = offset(bundles, bundle * RECORD), 2 * rose - 1
            for k in range(BUNDLE):
                sums[links[k]] += sign * links[BUNDLE + k]
    return 0.0


@dataclass
class CountWiring(Wiring):
    sums: Any = None

    def forget(self) -> None:
        self.sums[...] = 0
        for fanout in self.record.fanouts:  # type: ignore[attr-defined]
            fanout.sent[:] = 0


def _fanout(words: int, source: np.ndarray, place: np.ndarray, weight: np.ndarray, blank: int) -> Fanout:
    order = np.argsort(source, kind="stable")
    source, neurons = source[order], words * 64
    degree = np.bincount(source, minlength=neurons)
    extra = np.maximum(degree - 1, 0) // BUNDLE
    second = neurons + np.cumsum(extra) - extra
    rank = np.arange(len(source)) - (np.cumsum(degree) - degree)[source]
    bundle = np.where(rank < BUNDLE, source, second[source] + rank // BUNDLE - 1)
    total = neurons + int(extra.sum())
    bundles = np.zeros((total, RECORD), np.int32)
    # A blank adds 0 to one of the thread's own sums. They vary, so that no addition waits for another.
    bundles[:, :BUNDLE] = blank + np.arange(total * BUNDLE, dtype=np.int32).reshape(-1, BUNDLE) % 8
    bundles[bundle, rank % BUNDLE], bundles[bundle, BUNDLE + rank % BUNDLE] = place[order], weight[order]
    following = np.arange(1, total + 1, dtype=np.int32)
    following[:neurons] = np.where(extra > 0, second, 0)
    following[(second + extra - 1)[extra > 0]] = 0
    return Fanout(
        linked=np.packbits(degree > 0, bitorder="little").view(np.int64),
        sent=np.zeros(words, np.int64),
        bundles=bundles,
        following=following,
        queue=np.zeros(WORDS_AT_ONCE * 64 + int(extra.sum()) + 1, np.int32),
    )


def wire_counts(
    cells: Any,
    layout: Any,
    threads: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    inhibits: np.ndarray,
) -> Wiring:
    largest = max(np.bincount(target, weight, minlength=1).max(), 1e-30)
    unit = 2.0 ** (math.ceil(math.log2(largest)) - 30)
    whole = np.rint(weight / unit).astype(np.int32)
    place = (target + inhibits * cells.stride).astype(np.int32)
    words = -(-layout.slots // 64)
    starts = [int(layout.block_start[cells.blocks * thread // threads]) for thread in range(threads)]
    fanouts = []
    for start, stop in zip(starts, [*starts[1:], layout.slots], strict=True):
        own = (target >= start) & (target < stop)
        fanouts.append(_fanout(words, source[own], place[own], whole[own], start))
    return CountWiring(gather, Counts(words=words, fanouts=fanouts), unit, cells.input)
