"""Synapses that carry single spikes, and whose weights follow the spikes' timing: Kromer and Tass (2020, 2024).

Each spike of a neuron is paired with the latest arrival at each of its synapses, and each arrival with the target's
latest spike. Only the links of a neuron that spikes are visited, so the cost follows the spikes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from engine.loop.delays import Line, pass_bits
from engine.native.primitives import compiled, lowest_bit
from engine.native.struct import Floats, Int32s, Ints, Reals, Struct
from engine.networks.base import Wiring
from engine.support.params import Param, Section

RATE = Param("rate", 0.0, "the most that one pair of spikes adds to a weight; 0 is off", "eta", "", 0, 1, 0.005)
PARAMETERS = (
    RATE,
    Param("start", 1.0, "share of the weights that start at 1, and not at 0", "", "", 0, 1, live=False),
    Param("depression", 0.35, "the most that one pair takes off a weight, as a share of the rate", low=0, high=100),
    Param("gain_time", 10.0, "how soon after an arrival a spike must come to strengthen the link", "", "time", 1e-3),
    Param("loss_time", 40.0, "how soon after a spike an arrival must come to weaken the link", "", "time", 1e-3),
)
NEVER = -(2**40)  # the step of a spike that has not happened
FORGOTTEN = 40  # After so many time constants, an arrival would add less to a weight than rounding does.


class Synapses(Struct):
    line: Line
    slots: int  # of the sources
    target_slots: int
    words: int  # that hold a bit for each slot
    share: float  # of one link among all
    outgoing: Ints  # the links of a slot are those from outgoing[slot] to outgoing[slot + 1]
    source: Int32s
    target: Int32s
    strength: Floats  # what the network gave a link; its weight scales that
    incoming: Ints  # like `outgoing`, for places in `by_target`
    by_target: Int32s
    gain: float
    loss: float
    gain_decay: float  # for each step between the two spikes
    loss_decay: float

    weight: Floats
    mean: Floats  # one number: the mean weight
    spiked: Ints  # the step of each neuron's latest spike
    arrived: Ints  # the step at which its latest spike reached its targets

    STATE = ("weight", "mean", "spiked", "arrived")


@compiled
def _without_lowest_bit(word: int) -> int:
    return word & (word - 1)


@compiled
def _stamp(bits: Ints, words: int, slots: int, latest: Ints, step: int) -> None:
    """Set `latest` to this step for each slot whose bit is set."""
    for word in range(words):
        remaining = bits[word]
        while remaining:
            slot = 64 * word + lowest_bit(remaining)
            remaining = _without_lowest_bit(remaining)
            if slot < slots:
                latest[slot] = step


@compiled
def _change(synapses: Synapses, link: int, amount: float) -> None:
    before = synapses.weight[link]
    synapses.weight[link] = min(max(before + amount, 0.0), 1.0)
    synapses.mean[0] += (synapses.weight[link] - before) * synapses.share


@compiled
def gather(synapses: Synapses, spikes: Ints, inputs: Reals, thread: int, threads: int) -> float:
    """Deliver the spikes that arrive in this step, and let the weights learn. `spikes` has a bit for each slot."""
    line = synapses.line
    slots = synapses.slots
    words = synapses.words
    step = line.clock.step
    arrivals = spikes
    if line.active:
        arrivals = pass_bits(line, spikes, words, step)
    _stamp(spikes, words, slots, synapses.spiked, step)
    _stamp(arrivals, words, slots, synapses.arrived, step)
    for slot in range(synapses.target_slots):
        inputs[slot] = 0.0
    for word in range(words):
        remaining = arrivals[word] | spikes[word]
        while remaining:
            slot = 64 * word + lowest_bit(remaining)
            remaining = _without_lowest_bit(remaining)
            if slot >= slots:
                continue
            if synapses.arrived[slot] == step:
                _arrive(synapses, slot, inputs, step)
            if synapses.spiked[slot] == step and synapses.gain:
                _strengthen(synapses, slot, step)
    return 0.0


@compiled
def _arrive(synapses: Synapses, slot: int, inputs: Reals, step: int) -> None:
    """A spike reaches its targets. It weakens the links to those that have fired just before."""
    for link in range(synapses.outgoing[slot], synapses.outgoing[slot + 1]):
        target = synapses.target[link]
        inputs[target] += synapses.strength[link] * synapses.weight[link]
        if synapses.loss and synapses.spiked[target] < step and synapses.weight[link]:
            _change(synapses, link, -synapses.loss * math.exp((synapses.spiked[target] - step) * synapses.loss_decay))


@compiled
def _strengthen(synapses: Synapses, slot: int, step: int) -> None:
    """A neuron fires. That strengthens the links over which a spike has just come."""
    for place in range(synapses.incoming[slot], synapses.incoming[slot + 1]):
        link = synapses.by_target[place]
        age = step - synapses.arrived[synapses.source[link]]
        if 0 < age * synapses.gain_decay < FORGOTTEN:
            _change(synapses, link, synapses.gain * math.exp(-age * synapses.gain_decay))


def _mean(weights: np.ndarray) -> float:
    if len(weights):
        return weights.mean()
    return np.nan


@dataclass
class PlasticWiring(Wiring):
    record: Synapses
    order: np.ndarray = field(kw_only=True)  # the network's number of each of the record's links

    @property
    def weights(self) -> np.ndarray:
        """The learnt weight of each of the network's links."""
        return self.record.weight[np.argsort(self.order)]

    @weights.setter
    def weights(self, weights: np.ndarray) -> None:
        self.record.weight[:] = weights[self.order]
        self.record.mean[0] = _mean(weights)

    def tune(self, p: Section, dt: float) -> None:
        """Take up the settings of the table [plasticity]."""
        self.record.update(
            gain=p.rate,
            loss=p.rate * p.depression,
            gain_decay=dt / p.gain_time,
            loss_decay=dt / p.loss_time,
        )


def link_synapses(
    line: Line, slots: int, target_slots: int, links: tuple[np.ndarray, np.ndarray, np.ndarray], weight: np.ndarray
) -> tuple[Synapses, np.ndarray]:
    """`links` are the sources' slots, the targets' slots and the strengths.

    The record lists the links in an order of its own, which is returned too.
    """
    source, target, strength = links
    order = np.argsort(source, kind="stable")
    source, target, strength, weight = (each[order] for each in (source, target, strength, weight))
    by_target = np.argsort(target, kind="stable").astype(np.int32)
    record = Synapses(
        line=line,
        slots=slots,
        target_slots=target_slots,
        words=math.ceil(slots / 64),
        share=1 / max(len(source), 1),
        outgoing=np.searchsorted(source, np.arange(slots + 1)),
        source=source,
        target=target,
        strength=strength.astype(float),
        incoming=np.searchsorted(target[by_target], np.arange(target_slots + 1)),
        by_target=by_target,
        weight=weight,
        mean=np.array([_mean(weight)]),
        spiked=np.full(slots, NEVER),
        arrived=np.full(slots, NEVER),
    )
    return record, order


def wire_synapses(
    line: Line, slots: int, links: tuple[np.ndarray, np.ndarray, np.ndarray], weight: np.ndarray
) -> PlasticWiring:
    """The same for the links of a population to itself, which can learn."""
    record, order = link_synapses(line, slots, slots, links, weight)
    return PlasticWiring(gather, record, order=order)
