"""The time loop. It steps lists of populations, projections and hooks, and reaches their kernels by address."""

from __future__ import annotations

import math

from engine.loop.clock import Clock
from engine.loop.delays import Line
from engine.loop.electrode import GLOBAL, Electrode, sense
from engine.loop.group import NeuronGroup, close_row, close_step, open_step, record_field, survey_neurons, update_order
from engine.loop.hooks import Hook, call_if_due
from engine.loop.protocol import Protocol, decide
from engine.loop.stimulus import Delivery, ask, collect, deliver
from engine.native.primitives import atomic_add, atomic_read, call, compiled, offset
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import Cells

SPINS = 200_000  # A waiting thread spins for about 0.1 ms,
NAP = 50  # and then sleeps so many microseconds at a time.
RUNAWAY = 1e6  # No model's mean field comes near this.


class Pathway(Struct):
    """A projection as the loop sees it. Its kernel(record, outputs, inputs, share, shares) fills in inputs."""

    source: Cells
    target: Cells
    line: Line  # If it is active, it replaces the source's outputs with earlier ones before the kernel reads them.
    kernel: int
    record: int
    calls: int  # one for each channel, one for all, or none


class Loop(Struct):
    groups: list[NeuronGroup]
    group_count: int
    pathways: list[Pathway]
    pathway_count: int
    hooks: list[Hook]  # of the inputs and the observers
    hook_count: int

    electrode: Electrode  # that of the recorded population
    signal: Floats  # one number: the outcome's causal estimate, which the protocol watches
    protocol: Protocol
    is_controlled: int  # whether any controller is on
    delivery: Delivery

    clock: Clock
    stages: int
    substeps: int  # the number of parts into which a step is divided; always odd if there is one stage
    lead: float  # how far into a step of one stage the controllers are asked
    sample: int  # steps in a row of the trace

    shares: int  # into how many parts the work on a projection is divided
    threads: int  # one for each share, or one for all
    arrivals: Ints
    sleep: int  # the address of usleep

    begin: int
    end: int
    failed: int  # the step at which the state was no longer finite, or -1


@compiled
def advance(loop: Loop, thread: int) -> float:
    """Step from `begin` to `end`. Every thread calls this; thread 0 also measures and decides."""
    stages = loop.stages
    part = 1 / loop.substeps
    place_in_row = loop.begin % loop.sample
    for step in range(loop.begin, loop.end):
        for index in range(loop.group_count):
            if step == loop.groups[index].meter.due:
                survey_neurons(loop.groups[index], step, thread)
                _meet(loop)
        for count in range(stages * loop.substeps):
            side = (step * stages + count) % 2  # The outputs alternate between two buffers.
            fraction = _parts_gone(count, stages) * part
            if thread == 0:
                loop.clock.step = step
                loop.clock.stage = count
                loop.clock.fraction = fraction
            for index in range(loop.pathway_count):
                _project(loop, loop.pathways[index], step, fraction, side, thread)
            if thread == 0:
                _steer(loop, step, count, place_in_row == 0)
            _meet(loop)
            if loop.failed >= 0:
                return 0.0
            for index in range(loop.group_count):
                _take_stage(loop.groups[index], step, count, stages, part, side, thread)
            _meet(loop)
        if thread == 0:
            _account(loop, place_in_row)
        place_in_row += 1
        if place_in_row == loop.sample:
            place_in_row = 0
    return 0.0


@compiled
def _parts_gone(count: int, stages: int) -> float:
    """How many parts of the step lie before a stage. Those of RK4 are at 0, 1/2, 1/2 and 1."""
    if stages == 1:
        return float(count)
    return (count + 1) // 2 / 2


@compiled
def _meet(loop: Loop) -> None:
    """Wait until every thread has come this far."""
    threads = loop.threads
    if threads > 1:
        arrival = atomic_add(loop.arrivals, 0, 1)
        goal = (arrival + threads - 1) // threads * threads  # the count once all have come to this meeting
        spins = 0
        while atomic_read(loop.arrivals, 0) < goal:
            spins += 1
            if spins > SPINS:
                call(loop.sleep, NAP)


@compiled
def _project(loop: Loop, pathway: Pathway, step: int, fraction: float, side: int, thread: int) -> None:
    source = pathway.source
    target = pathway.target
    outputs = offset(source.output, side * source.channels * source.output_stride)
    if pathway.line.active:
        call(pathway.line.outputs_kernel, pathway.line, outputs, outputs, step, fraction, thread, loop.threads)
        _meet(loop)
    end_share = thread + 1 if loop.threads > 1 else loop.shares
    for channel in range(pathway.calls):
        sent = offset(outputs, channel * source.output_stride)
        inputs = offset(target.input, channel * target.stride)
        for share in range(thread, end_share):
            call(pathway.kernel, pathway.record, sent, inputs, share, loop.shares)


@compiled
def _steer(loop: Loop, step: int, count: int, starts_row: bool) -> None:
    """Measure, and ask the controllers. `count` numbers the stages of this step, through all of its parts."""
    fraction = (_parts_gone(count, loop.stages) + loop.lead) / loop.substeps
    for index in range(loop.group_count):
        group = loop.groups[index]
        group.electrode.step = step
        group.electrode.fraction = fraction
        sense(group.electrode, group.cells)
    for index in range(loop.pathway_count):
        pathway = loop.pathways[index]
        if pathway.line.active:
            call(pathway.line.sums_kernel, pathway.line, pathway.source.totals)
    if count == 0:
        _begin_step(loop, step, starts_row)
        if loop.failed >= 0:
            return
    for index in range(loop.group_count):
        group = loop.groups[index]
        ask(group.stimulus, group.cells, loop.electrode, loop.protocol.gate, count == 0)


@compiled
def _begin_step(loop: Loop, step: int, starts_row: bool) -> None:
    for index in range(loop.group_count):
        if not abs(loop.groups[index].electrode.true[GLOBAL]) < RUNAWAY:  # written so that NaN fails too
            loop.failed = step
            return
        record_field(loop.groups[index], step)
    for index in range(loop.hook_count):
        call_if_due(loop.hooks[index], step)
    for index in range(loop.group_count):
        update_order(loop.groups[index], step)
    protocol = loop.protocol
    if loop.is_controlled:
        signal = loop.signal[0]
        if protocol.by_amplitude:
            signal = math.sqrt(loop.electrode.power) / protocol.reference
        decide(protocol, step, signal)
    for index in range(loop.group_count):
        open_step(loop.groups[index], protocol, starts_row)


@compiled
def _take_stage(group: NeuronGroup, step: int, count: int, stages: int, part: float, side: int, thread: int) -> None:
    """Take one thread's share of a population through a stage. `part` is 1 / substeps."""
    share = group.shares[thread]
    stage = 0
    weight = 1.0  # of this stage's current in the mean over its part of the step
    if stages > 1:
        stage = count % 4
        weight = 1 / 6 if stage == 0 or stage == 3 else 1 / 3
    deliver(group.stimulus, group.cells, share.first_block, share.end_block, step, count, weight * part)
    call(group.stage_kernel, group.cells, stage, side, step + 1, share.first_block, share.end_block)
    if stage == stages - 1:
        call(group.events_kernel, group.meter, group.cells, share.first_slot, share.end_slot, step + 1, thread)


@compiled
def _account(loop: Loop, place_in_row: int) -> None:
    """Add up what flowed in the step just ended. Every population's trace gets the sum over all populations."""
    delivery = loop.delivery
    delivery.at_start = delivery.mean = delivery.energy = delivery.charge = delivery.peak = delivery.flowing = 0.0
    for index in range(loop.group_count):
        group = loop.groups[index]
        collect(group.stimulus, group.cells, group.electrode, delivery)
    loop.electrode.delivered[GLOBAL] = delivery.mean
    for index in range(loop.group_count):
        close_step(loop.groups[index], delivery, loop.protocol.gate, place_in_row == 0)
        if place_in_row == loop.sample - 1:
            close_row(loop.groups[index], loop.sample)
