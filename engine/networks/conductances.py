"""The kernels of a circuit's projections. Each turns its source's gates or spikes into conductances of its target."""

from __future__ import annotations

from engine.loop.crossings import Crossings, find_crossings
from engine.loop.delays import Line, pass_bits, pass_outputs, pass_value
from engine.native.primitives import bit_at, compiled, count_bits, offset
from engine.native.struct import Floats, Reals, Struct
from engine.networks import plastic, sparse
from engine.networks.plastic import Synapses
from engine.networks.sparse import LinkSums
from engine.stepping.synaptic import CONDUCTANCE, PULL

FLOOR = 1e-30  # It keeps a fading conductance from becoming a subnormal number, on which arithmetic is slow.
sum_links = sparse.gather
sum_arrivals = plastic.gather


class Junction(Struct):
    """What every projection of a circuit has."""

    line: Line
    sources: int
    targets: int
    stride: int  # between the channels of the target's inputs
    is_listed: int  # whether it has single links; if not, every source reaches every target
    is_recurrent: int  # whether the source is the target
    is_first: int  # whether it is the target's first projection, which clears the inputs
    strength: float
    reversal: float
    heard: Reals  # each target's weighted sum of gates or of arriving spikes


class Gates(Struct):
    junction: Junction
    links: LinkSums
    delayed: Reals


class Spikes(Struct):
    """A spike opens a conductance that rises and decays: dg/dt = x - g / decay, and dx/dt = -x / rise.

    These are solved exactly from step to step, and g is interpolated in between.
    """

    junction: Junction
    crossings: Crossings
    synapses: Synapses
    jump: float  # what an arrival adds to g
    kick: float  # and to x
    decay: float  # the share of g that is left after a step
    fading: float  # the same of x
    transfer: float  # what a step adds to g for each unit of x
    rising: Floats  # x of each target
    before: Floats  # g at the start of this step
    after: Floats  # and at its end

    STATE = ("rising", "after")


class Feedback(Struct):
    """A unit of rates hears one of its own outputs after a delay."""

    line: Line
    output: int  # the place of that output among the outputs
    input: int  # and among the inputs


@compiled
def _conduct(junction: Junction, inputs: Reals) -> None:
    """Add the conductances in `heard` to the target's inputs."""
    pull = offset(inputs, PULL * junction.stride)
    conductance = offset(inputs, CONDUCTANCE * junction.stride)
    heard = junction.heard
    strength = junction.strength
    reversal = junction.reversal
    if junction.is_first:
        for target in range(junction.targets):
            pull[target] = 0.0
            conductance[target] = 0.0
    for target in range(junction.targets):
        opened = strength * heard[target]
        pull[target] += opened * reversal
        conductance[target] += opened


@compiled
def pass_gates(gates: Gates, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    junction = gates.junction
    line = junction.line
    sent = outputs
    if line.active:
        pass_outputs(line, outputs, gates.delayed, line.clock.step, line.clock.fraction, 0, 1)
        if line.rewrites:
            sent = gates.delayed
    if junction.is_listed:
        sum_links(gates.links, sent, junction.heard, 0, 1)
    else:
        total = 0.0
        for source in range(junction.sources):
            total += sent[source]
        for target in range(junction.targets):
            junction.heard[target] = total - sent[target] if junction.is_recurrent else total
    _conduct(junction, inputs)
    return 0.0


@compiled
def _count_arrivals(spikes: Spikes) -> None:
    """Fill `heard` in where every source reaches every target but itself."""
    junction = spikes.junction
    words = spikes.crossings.words
    arrivals = spikes.crossings.risen
    if junction.line.active:
        arrivals = pass_bits(junction.line, arrivals, words, junction.line.clock.step)
    total = 0
    for word in range(words):
        total += count_bits(arrivals[word])
    for target in range(junction.targets):
        own = bit_at(arrivals, target) if junction.is_recurrent else 0
        junction.heard[target] = total - own


@compiled
def _take_in_spikes(spikes: Spikes) -> None:
    junction = spikes.junction
    find_crossings(spikes.crossings)
    if junction.is_listed:
        sum_arrivals(spikes.synapses, spikes.crossings.risen, junction.heard, 0, 1)
    else:
        _count_arrivals(spikes)
    heard = junction.heard
    rising = spikes.rising
    before = spikes.before
    after = spikes.after
    jump = spikes.jump
    kick = spikes.kick
    decay = spikes.decay
    fading = spikes.fading
    transfer = spikes.transfer
    for target in range(junction.targets):
        x = rising[target] + kick * heard[target]
        g = after[target] + jump * heard[target]
        before[target] = g
        after[target] = decay * g + transfer * x + FLOOR
        rising[target] = fading * x + FLOOR


@compiled
def pass_spikes(spikes: Spikes, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    junction = spikes.junction
    clock = junction.line.clock
    if clock.stage == 0:
        _take_in_spikes(spikes)
    heard = junction.heard
    before = spikes.before
    after = spikes.after
    fraction = clock.fraction
    for target in range(junction.targets):
        heard[target] = before[target] + (after[target] - before[target]) * fraction
    _conduct(junction, inputs)
    return 0.0


@compiled
def pass_feedback(feedback: Feedback, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    inputs[feedback.input] = pass_value(feedback.line, outputs[feedback.output])
    return 0.0
