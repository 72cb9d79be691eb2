"""How the spikes of a projection in junctions.py find their targets. These kernels are called only when there are any.

A projection has one kernel that queues and one that arrives. The second adds each target's weighted sum of the
`arrivals`, which are one bit for each source or terminal, to `arrived`.
"""

from __future__ import annotations

from engine.loop.crossings import Crossings, find_crossings
from engine.loop.delays import Line, queue_bits
from engine.native.primitives import bit_at, call, compiled, count_bits, lowest_bit, without_lowest_bit
from engine.native.struct import Ints, Reals, Struct
from engine.networks.plastic import Synapses, deliver_and_learn


class Terminals(Struct):
    """Where links have delays of their own, those of one source that share a delay end in one terminal."""

    first: Ints  # the terminals of a source are those from first[slot] to first[slot + 1]
    lag: Ints


class Route(Struct):
    line: Line
    crossings: Crossings  # of the sources
    words: int  # that hold a bit for each source or terminal
    is_recurrent: int
    terminals: Terminals
    synapses: Synapses  # if there are single links
    target_crossings: Crossings  # if they learn
    wiring_kernel: int  # of a pattern without single links; see `Wiring`
    wiring: int
    sent: Reals  # for that kernel: 1 for each source whose spike arrives


@compiled
def queue_at_sources(route: Route, step: int, first_word: int, end_word: int) -> float:
    line = route.line
    for word in range(first_word, end_word):
        queue_bits(line, word, route.crossings.risen[word], step + int(line.lag))
    return 0.0


@compiled
def queue_at_terminals(route: Route, step: int, first_word: int, end_word: int) -> float:
    """For links with delays of their own. One thread does it all."""
    line = route.line
    terminals = route.terminals
    for word in range(first_word, end_word):
        risen = route.crossings.risen[word]
        while risen:
            source = 64 * word + lowest_bit(risen)
            risen = without_lowest_bit(risen)
            for terminal in range(terminals.first[source], terminals.first[source + 1]):
                arrival = step + int(line.lag) + terminals.lag[terminal]
                queue_bits(line, terminal >> 6, 1 << (terminal & 63), arrival)
    return 0.0


@compiled
def arrive_at_all(route: Route, arrivals: Ints, arrived: Reals, step: int, first: int, end: int) -> float:
    total = 0
    for word in range(route.words):
        total += count_bits(arrivals[word])
    for target in range(first, end):
        own = bit_at(arrivals, target) if route.is_recurrent else 0
        arrived[target] = total - own
    return 0.0


@compiled
def arrive_over_links(route: Route, arrivals: Ints, arrived: Reals, step: int, first: int, end: int) -> float:
    synapses = route.synapses
    for word in range(route.words):
        remaining = arrivals[word]
        while remaining:
            source = 64 * word + lowest_bit(remaining)
            remaining = without_lowest_bit(remaining)
            for link in range(synapses.outgoing[source], synapses.outgoing[source + 1]):
                target = synapses.target[link]
                if first <= target < end:
                    arrived[target] += synapses.strength[link]
    return 0.0


@compiled
def arrive_and_learn(route: Route, arrivals: Ints, arrived: Reals, step: int, first: int, end: int) -> float:
    """It is called at every step, since the targets' spikes change weights too. One thread does it all."""
    targets = route.target_crossings
    find_crossings(targets, 0, targets.words)
    deliver_and_learn(route.synapses, arrivals, targets.risen, arrived, step)
    return 0.0


@compiled
def arrive_by_wiring(route: Route, arrivals: Ints, arrived: Reals, step: int, first: int, end: int) -> float:
    """One thread does it all."""
    for source in range(route.crossings.slots):
        route.sent[source] = bit_at(arrivals, source)
    call(route.wiring_kernel, route.wiring, route.sent, arrived, 0, 1)
    return 0.0
