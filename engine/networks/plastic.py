"""Synapses that carry single spikes, and whose weights follow the spikes' timing: Kromer and Tass (2020, 2024).

Each spike of a neuron is paired with the latest arrival at each of its synapses, and each arrival with the target's
latest spike. Only the links of a neuron that spikes are visited, so the cost follows the spikes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from engine.loop.delays import Line, pass_bits
from engine.native.primitives import compiled, lowest_bit, without_lowest_bit
from engine.native.struct import Floats, Int32s, Ints, Reals, Struct
from engine.networks.base import Wiring
from engine.networks.sparse import LinkList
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
    target_words: int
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
    spiked: Ints  # the step of each target's latest spike
    arrived: Ints  # the step at which each source's latest spike reached its targets

    STATE = ("weight", "mean", "spiked", "arrived")


@compiled
def _stamp(bits: Ints, words: int, slots: int, latest: Ints, step: int) -> None:
    """Set `latest` to this step for each slot whose bit is set."""
    for word in range(words):
        remaining = bits[word]
        while remaining:
            slot = 64 * word + lowest_bit(remaining)
            remaining = without_lowest_bit(remaining)
            if slot < slots:
                latest[slot] = step


@compiled
def _change(synapses: Synapses, link: int, amount: float) -> None:
    before = synapses.weight[link]
    synapses.weight[link] = min(max(before + amount, 0.0), 1.0)
    synapses.mean[0] += (synapses.weight[link] - before) * synapses.share


@compiled
def gather(synapses: Synapses, spikes: Ints, inputs: Reals, thread: int, threads: int) -> float:
    """The wiring of a population onto itself. `spikes` has a bit for each slot."""
    line = synapses.line
    step = line.clock.step
    arrivals = spikes
    if line.active:
        arrivals = pass_bits(line, spikes, synapses.words, step)
    for slot in range(synapses.target_slots):
        inputs[slot] = 0.0
    deliver_and_learn(synapses, arrivals, spikes, inputs, step)
    return 0.0


@compiled
def deliver_and_learn(synapses: Synapses, arrivals: Ints, target_spikes: Ints, inputs: Reals, step: int) -> None:
    """Add the spikes that arrive in this step to the inputs, and let the weights learn."""
    _stamp(target_spikes, synapses.target_words, synapses.target_slots, synapses.spiked, step)
    _stamp(arrivals, synapses.words, synapses.slots, synapses.arrived, step)
    for word in range(max(synapses.words, synapses.target_words)):
        arriving = arrivals[word] if word < synapses.words else 0
        firing = target_spikes[word] if word < synapses.target_words else 0
        remaining = arriving | firing
        while remaining:
            slot = 64 * word + lowest_bit(remaining)
            remaining = without_lowest_bit(remaining)
            if slot < synapses.slots and synapses.arrived[slot] == step:
                _arrive(synapses, slot, inputs, step)
            if slot < synapses.target_slots and synapses.spiked[slot] == step and synapses.gain:
                _strengthen(synapses, slot, step)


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

    def apply(self, p: Section, dt: float) -> None:
        """Take up the settings of the table [plasticity]."""
        self.record.update(
            gain=p.rate,
            loss=p.rate * p.depression,
            gain_decay=dt / p.gain_time,
            loss_decay=dt / p.loss_time,
        )


def wire_synapses(line: Line, slots: int, target_slots: int, links: LinkList, weight: np.ndarray) -> PlasticWiring:
    """`links` are the sources' slots, the targets' slots and the strengths, which the learnt `weight` scales."""
    source, target, strength = links
    order = np.argsort(source, kind="stable")
    source, target, strength, weight = (each[order] for each in (source, target, strength, weight))
    by_target = np.argsort(target, kind="stable").astype(np.int32)
    record = Synapses(
        line=line,
        slots=slots,
        target_slots=target_slots,
        words=math.ceil(slots / 64),
        target_words=math.ceil(target_slots / 64),
        share=1 / max(len(source), 1),
        outgoing=np.searchsorted(source, np.arange(slots + 1)),
        source=source,
        target=target,
        strength=strength.astype(float),
        incoming=np.searchsorted(target[by_target], np.arange(target_slots + 1)),
        by_target=by_target,
        weight=weight,
        mean=np.array([_mean(weight)]),
        spiked=np.full(target_slots, NEVER),
        arrived=np.full(slots, NEVER),
    )
    return PlasticWiring(gather, record, order=order)
