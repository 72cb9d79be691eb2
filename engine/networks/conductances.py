"""The kernels of projections that share their target with others. Each adds what it carries to the target's inputs.

The loop calls a projection's `early` kernel on all threads, lets them meet, and then calls its main kernel for each
share of the targets.
"""

from __future__ import annotations

from engine.loop.crossings import Crossings, find_crossings
from engine.loop.delays import Line, arrivals_at, pass_outputs, pass_value, queue_bits
from engine.native.primitives import bit_at, call, compiled, count_bits, lowest_bit, offset, without_lowest_bit
from engine.native.struct import Floats, Ints, Reals, Struct
from engine.networks.plastic import Synapses, deliver_and_learn
from engine.networks.sparse import first_slot_of_share
from engine.stepping.cells import Cells

FLOOR = 1e-30  # It keeps a fading conductance from becoming a subnormal number, on which arithmetic is slow.
# How spikes find their targets
TO_ALL, OVER_LINKS, OVER_PLASTIC_LINKS, BY_WIRING = range(4)


class Junction(Struct):
    """What all of these projections have. Sources and targets are counted in slots."""

    line: Line
    sources: int
    targets: int
    stride: int  # between the channels of the target's inputs, and of `heard`
    input: int  # the place of its first channel among the target's inputs
    has_reversal: int  # whether it adds to the two channels of the conductances
    is_first: int  # whether it is the first projection to reach these channels, and so clears them
    is_recurrent: int
    strength: float
    reversal: float
    wiring_kernel: int  # see `Wiring`
    wiring: int
    heard: Reals  # [channel, slot]: each target's weighted sum


class Everyone(Struct):
    """The wiring by which each target hears every source but itself."""

    source: Cells
    targets: int
    is_recurrent: int


class Gates(Struct):
    junction: Junction
    output: int  # the place of its first channel among the source's outputs
    output_stride: int
    calls: int  # of the wiring's kernel
    channels: int  # that it adds to the target's inputs
    delayed: Reals


class Terminals(Struct):
    """Where links have delays of their own, those of one source that share a delay end in one terminal."""

    first: Ints  # the terminals of a source are those from first[slot] to first[slot + 1]
    lag: Ints


class Spikes(Struct):
    """A spike opens a conductance that rises and decays: dg/dt = x - g / decay, and dx/dt = -x / rise.

    These are solved exactly from step to step, and g is interpolated in between.
    """

    junction: Junction
    crossings: Crossings
    route: int  # TO_ALL or one of the three after it
    synapses: Synapses
    has_terminals: int
    terminals: Terminals
    words: int  # that hold a bit for each source or terminal
    target_crossings: Crossings  # if the links learn
    sent: Reals  # for a wiring: 1 for each source whose spike arrives
    arrived: Reals  # each target's weighted sum of the spikes that arrive in this step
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
def _conduct(junction: Junction, heard: Reals, inputs: Reals, first: int, end: int) -> None:
    """Add what some targets have heard to a channel of their inputs or, with a reversal potential, to two."""
    strength = junction.strength
    if junction.is_first:
        for channel in range(1 + junction.has_reversal):
            for target in range(first, end):
                inputs[channel * junction.stride + target] = 0.0
    if not junction.has_reversal:
        for target in range(first, end):
            inputs[target] += strength * heard[target]
        return
    conductance = offset(inputs, junction.stride)
    reversal = junction.reversal
    for target in range(first, end):
        opened = strength * heard[target]
        inputs[target] += opened * reversal
        conductance[target] += opened


@compiled
def sum_all(everyone: Everyone, outputs: Reals, inputs: Reals, share: int, shares: int) -> float:
    cells = everyone.source
    total = 0.0
    for block in range(cells.blocks):
        start = cells.block_start[block]
        for source in range(start, start + cells.block_size[block]):
            total += outputs[source]
    end = first_slot_of_share(everyone.targets, share + 1, shares)
    for target in range(first_slot_of_share(everyone.targets, share, shares), end):
        inputs[target] = total - outputs[target] if everyone.is_recurrent else total
    return 0.0


@compiled
def delay_gates(
    gates: Gates, outputs: Reals, step: int, stage: int, fraction: float, thread: int, threads: int
) -> float:
    pass_outputs(gates.junction.line, offset(outputs, gates.output), gates.delayed, step, fraction, thread, threads)
    return 0.0


@compiled
def pass_gates(gates: Gates, outputs: Reals, inputs: Reals, share: int, shares: int) -> float:
    junction = gates.junction
    sent = gates.delayed if junction.line.rewrites else offset(outputs, gates.output)
    for channel in range(gates.calls):
        heard = offset(junction.heard, channel * junction.stride)
        call(junction.wiring_kernel, junction.wiring, offset(sent, channel * gates.output_stride), heard, share, shares)
    first = first_slot_of_share(junction.targets, share, shares)
    end = first_slot_of_share(junction.targets, share + 1, shares)
    for channel in range(gates.channels):
        heard = offset(junction.heard, channel * junction.stride)
        _conduct(junction, heard, offset(inputs, junction.input + channel * junction.stride), first, end)
    return 0.0


@compiled
def _queue_at_terminals(spikes: Spikes, step: int) -> None:
    line = spikes.junction.line
    terminals = spikes.terminals
    spent = arrivals_at(line, step - 1)
    for word in range(spikes.words):
        spent[word] = 0
    for word in range(spikes.crossings.words):
        risen = spikes.crossings.risen[word]
        while risen:
            source = 64 * word + lowest_bit(risen)
            risen = without_lowest_bit(risen)
            for terminal in range(terminals.first[source], terminals.first[source + 1]):
                arrival = step + int(line.lag) + terminals.lag[terminal]
                queue_bits(line, terminal >> 6, 1 << (terminal & 63), arrival)


@compiled
def find_spikes(
    spikes: Spikes, outputs: Reals, step: int, stage: int, fraction: float, thread: int, threads: int
) -> float:
    """Find this thread's share of the sources' spikes, and send them on their way."""
    if stage:
        return 0.0
    crossings = spikes.crossings
    line = spikes.junction.line
    first = crossings.words * thread // threads
    end = crossings.words * (thread + 1) // threads
    find_crossings(crossings, first, end)
    if spikes.has_terminals:
        _queue_at_terminals(spikes, step)
    elif line.active:
        spent = arrivals_at(line, step - 1)
        for word in range(first, end):
            spent[word] = 0
            queue_bits(line, word, crossings.risen[word], step + int(line.lag))
    return 0.0


@compiled
def _arrive_at_all(spikes: Spikes, arrivals: Ints, first: int, end: int) -> None:
    total = 0
    for word in range(spikes.words):
        total += count_bits(arrivals[word])
    for target in range(first, end):
        own = bit_at(arrivals, target) if spikes.junction.is_recurrent else 0
        spikes.arrived[target] = total - own


@compiled
def _arrive_over_links(spikes: Spikes, arrivals: Ints, first: int, end: int) -> None:
    synapses = spikes.synapses
    for word in range(spikes.words):
        remaining = arrivals[word]
        while remaining:
            source = 64 * word + lowest_bit(remaining)
            remaining = without_lowest_bit(remaining)
            for link in range(synapses.outgoing[source], synapses.outgoing[source + 1]):
                target = synapses.target[link]
                if first <= target < end:
                    spikes.arrived[target] += synapses.strength[link]


@compiled
def _arrive(spikes: Spikes, first: int, end: int) -> None:
    """Fill `arrived` in for some targets. It is 0 until then."""
    junction = spikes.junction
    step = junction.line.clock.step
    arrivals = arrivals_at(junction.line, step) if junction.line.active else spikes.crossings.risen
    if spikes.route == OVER_PLASTIC_LINKS:
        find_crossings(spikes.target_crossings, 0, spikes.target_crossings.words)
        deliver_and_learn(spikes.synapses, arrivals, spikes.target_crossings.risen, spikes.arrived, step)
        return
    any_arrival = 0
    for word in range(spikes.words):
        any_arrival |= arrivals[word]
    if not any_arrival:
        return
    if spikes.route == OVER_LINKS:
        _arrive_over_links(spikes, arrivals, first, end)
    elif spikes.route == TO_ALL:
        _arrive_at_all(spikes, arrivals, first, end)
    else:
        for source in range(junction.sources):
            spikes.sent[source] = bit_at(arrivals, source)
        call(junction.wiring_kernel, junction.wiring, spikes.sent, spikes.arrived, 0, 1)


@compiled
def _follow_time_course(spikes: Spikes, first: int, end: int) -> None:
    arrived = spikes.arrived
    rising = spikes.rising
    before = spikes.before
    after = spikes.after
    jump = spikes.jump
    kick = spikes.kick
    decay = spikes.decay
    fading = spikes.fading
    transfer = spikes.transfer
    for target in range(first, end):
        x = rising[target] + kick * arrived[target]
        g = after[target] + jump * arrived[target]
        arrived[target] = 0.0
        before[target] = g
        after[target] = decay * g + transfer * x + FLOOR
        rising[target] = fading * x + FLOOR


@compiled
def pass_spikes(spikes: Spikes, outputs: Reals, inputs: Reals, share: int, shares: int) -> float:
    junction = spikes.junction
    clock = junction.line.clock
    first = first_slot_of_share(junction.targets, share, shares)
    end = first_slot_of_share(junction.targets, share + 1, shares)
    if clock.stage == 0:
        _arrive(spikes, first, end)
        _follow_time_course(spikes, first, end)
    heard = junction.heard
    before = spikes.before
    after = spikes.after
    fraction = clock.fraction
    for target in range(first, end):
        heard[target] = before[target] + (after[target] - before[target]) * fraction
    _conduct(junction, heard, offset(inputs, junction.input), first, end)
    return 0.0


@compiled
def pass_feedback(feedback: Feedback, outputs: Reals, inputs: Reals, thread: int, threads: int) -> float:
    inputs[feedback.input] = pass_value(feedback.line, outputs[feedback.output])
    return 0.0
