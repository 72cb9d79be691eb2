"""The two kernels for all projections that share their target with others. Each adds to the target's inputs.

In each stage the loop calls `send` on all threads, lets them meet, and then calls `receive` for each share of the
targets. One call serves every projection, because in a small circuit a call costs more than a projection's own work.
"""

from __future__ import annotations

from engine.loop.clock import Clock
from engine.loop.crossings import Crossings, find_crossings
from engine.loop.delays import Line, arrivals_at
from engine.native.primitives import Four, call, compiled, four_of, keep_apart, offset, read_four, write_four
from engine.native.struct import Floats, Ints, Reals, Struct
from engine.networks.sparse import first_slot_of_share

FORESIGHT = 64  # steps for which a delay line is searched at once
FLOOR = 1e-30  # It keeps a fading conductance from becoming a subnormal number, on which arithmetic is slow.


class Gates(Struct):
    line: Line
    outputs: Reals  # the first channel that it carries, on the first side of the source's outputs
    side_stride: int
    output_stride: int
    calls: int  # of the wiring's kernel
    channels: int  # that it adds to the target's inputs
    wiring_kernel: int  # see `Wiring`
    wiring: int
    heard: Reals  # [channel, slot]: each target's weighted sum
    delayed: Reals


class Spikes(Struct):
    """A spike opens a conductance that rises and decays: dg/dt = x - g / decay, and dx/dt = -x / rise.

    These are solved exactly from step to step, and g is interpolated in between.
    """

    wakes: int  # No spike arrives before this step, so until then nobody looks for one.
    decay: float  # the share of g that is left after a step
    fading: float  # the same of x
    transfer: float  # what a step adds to g for each unit of x
    rising: Floats  # x of each target
    before: Floats  # g at the start of this step
    after: Floats  # and at its end
    jump: float  # what an arrival adds to g
    kick: float  # and to x
    arrived: Reals  # each target's weighted sum of the spikes that arrive in this step
    line: Line
    crossings: Crossings
    words: int  # that hold a bit for each source or terminal
    learns: int  # whether the links do
    route: int  # the record of the next two kernels, which are those of routes.py
    queue_kernel: int
    arrive_kernel: int

    STATE = ("rising", "after")


class Junction(Struct):
    """One projection. Its targets are counted in slots, and taken four at a time."""

    carries_spikes: int
    spikes: Spikes  # if it does
    gates: Gates  # otherwise
    targets: int
    inputs: Reals  # its first channel among the target's inputs
    stride: int  # between the channels of those, and of `Gates.heard`
    has_reversal: int  # whether it adds to the two channels of the conductances
    is_first: int  # whether it is the first projection to reach these channels, and so clears them
    strength: float
    reversal: float


class Sender(Struct):
    """A population's spikes at one threshold. They are looked for once, for all projections that carry them."""

    crossings: Crossings
    carriers: list[Spikes]
    count: int


class Junctions(Struct):
    each: list[Junction]
    count: int
    senders: list[Sender]
    sender_count: int
    delayed: list[Gates]  # those that have a delay
    delayed_count: int
    clock: Clock


@compiled
def send(junctions: Junctions, step: int, stage: int, fraction: float, side: int, thread: int, threads: int) -> float:
    """Put this thread's share of the sources' spikes and gates into the delay lines."""
    for index in range(junctions.sender_count if stage == 0 else 0):
        _send_spikes(junctions.senders[index], step, thread, threads)
    for index in range(junctions.delayed_count):
        gates = junctions.delayed[index]
        outputs = offset(gates.outputs, side * gates.side_stride)
        call(gates.line.outputs_kernel, gates.line, outputs, gates.delayed, step, fraction, thread, threads)
    return 0.0


@compiled
def _send_spikes(sender: Sender, step: int, thread: int, threads: int) -> None:
    first = 0
    end = sender.crossings.words
    if threads > 1:
        first = end * thread // threads
        end = end * (thread + 1) // threads
    if find_crossings(sender.crossings, first, end):
        for index in range(sender.count):
            spikes = sender.carriers[index]
            spikes.wakes = min(spikes.wakes, step + int(spikes.line.lag))  # Every thread writes the same.
            if spikes.line.active:
                call(spikes.queue_kernel, spikes.route, step, first, end)


@compiled
def receive(junctions: Junctions, side: int, share: int, shares: int) -> float:
    """Fill in one share of each target's inputs."""
    clock = junctions.clock
    for index in range(junctions.count):
        junction = junctions.each[index]
        first = first_slot_of_share(junction.targets, share, shares)
        end = first_slot_of_share(junction.targets, share + 1, shares)
        if not junction.carries_spikes:
            _receive_gates(junction, side, share, shares, first, end)
        elif clock.stage == 0:
            spikes = junction.spikes
            has_arrivals = clock.step >= spikes.wakes and _arrive(spikes, clock.step, share, first, end)
            _start_step(junction, has_arrivals, first, end)
        else:
            _continue_step(junction, clock.fraction, first, end)
    return 0.0


@compiled
def _receive_gates(junction: Junction, side: int, share: int, shares: int, first: int, end: int) -> None:
    gates = junction.gates
    stride = junction.stride
    sent = gates.delayed if gates.line.rewrites else offset(gates.outputs, side * gates.side_stride)
    for channel in range(gates.calls):
        heard = offset(gates.heard, channel * stride)
        call(gates.wiring_kernel, gates.wiring, offset(sent, channel * gates.output_stride), heard, share, shares)
    for channel in range(gates.channels):
        heard = offset(gates.heard, channel * stride)
        inlet = _inlet(junction, channel)
        target = first
        while target < end:
            _conduct(inlet, target, read_four(heard, target))
            target += 4


@compiled
def _arrive(spikes: Spikes, step: int, share: int, first: int, end: int) -> bool:
    """Fill `arrived` in for some targets. Returns False if it is still 0."""
    keep_apart()
    line = spikes.line
    arrivals = arrivals_at(line, step) if line.active else spikes.crossings.risen
    if line.active and share == 0:  # Only now has every thread finished with the arrivals of the step before.
        spent = arrivals_at(line, step - 1)
        for word in range(spikes.words):
            spent[word] = 0
    if spikes.learns or _has_bits(arrivals, spikes.words):
        call(spikes.arrive_kernel, spikes.route, arrivals, spikes.arrived, step, first, end)
        return True
    if share == 0:
        wakes = step + 1
        while wakes < step + FORESIGHT and not (line.active and _has_bits(arrivals_at(line, wakes), spikes.words)):
            wakes += 1
        spikes.wakes = wakes
    return False


@compiled
def _has_bits(bits: Ints, words: int) -> bool:
    word = 0
    while word < words and not bits[word]:
        word += 1
    return word < words


@compiled
def _start_step(junction: Junction, has_arrivals: bool, first: int, end: int) -> None:
    """Solve the conductances for the whole step, and give the targets those at its start."""
    spikes = junction.spikes
    inlet = _inlet(junction, 0)
    rising = spikes.rising
    before = spikes.before
    after = spikes.after
    decay = spikes.decay
    fading = spikes.fading
    transfer = spikes.transfer
    target = first
    while target < end:
        g = read_four(after, target)
        x = read_four(rising, target)
        if has_arrivals:
            arrived = read_four(spikes.arrived, target)
            g = g + spikes.jump * arrived
            x = x + spikes.kick * arrived
            write_four(spikes.arrived, target, four_of(0.0))
        _conduct(inlet, target, g)
        write_four(before, target, g)
        write_four(after, target, decay * g + transfer * x + FLOOR)
        write_four(rising, target, fading * x + FLOOR)
        target += 4


@compiled
def _continue_step(junction: Junction, fraction: float, first: int, end: int) -> None:
    inlet = _inlet(junction, 0)
    before = junction.spikes.before
    after = junction.spikes.after
    target = first
    while target < end:
        g = read_four(before, target)
        _conduct(inlet, target, g + (read_four(after, target) - g) * fraction)
        target += 4


Inlet = tuple[Reals, Reals, int, int, float, float]


@compiled
def _inlet(junction: Junction, channel: int) -> Inlet:
    """All that `_conduct` needs, read before a loop. Inside one, each store would have it read again."""
    inputs = offset(junction.inputs, channel * junction.stride)
    conductances = offset(inputs, junction.stride)
    return inputs, conductances, junction.has_reversal, junction.is_first, junction.strength, junction.reversal


@compiled
def _conduct(inlet: Inlet, target: int, heard: Four) -> None:
    """Add what four targets have heard to a channel of their inputs or, with a reversal potential, to two."""
    inputs, conductances, has_reversal, is_first, strength, reversal = inlet
    total = four_of(0.0) if is_first else read_four(inputs, target)
    if has_reversal:
        conductance = four_of(0.0) if is_first else read_four(conductances, target)
        opened = strength * heard
        write_four(inputs, target, total + opened * reversal)
        write_four(conductances, target, conductance + opened)
    else:
        write_four(inputs, target, total + strength * heard)
