"""The time loop. It steps lists of populations, projections and hooks, and reaches their kernels by address.

In this module `stage` counts from 0 through all the substeps of one step.

All threads run the same code, and `_meet` cuts each stage in two. In the first half they project, and thread 0 goes on
to measure and ask the controllers. In the second half they advance their own neurons. Thread 0 sets the clock and adds
up a step while the others are already projecting. So a projection that runs on several threads may read the clock only
if it is a junction or has an active delay line, either of which adds a meeting.
"""

from __future__ import annotations

from engine.loop.clock import Clock
from engine.loop.delays import Line
from engine.loop.electrode import GLOBAL, sense
from engine.loop.hooks import Hook, call_if_due
from engine.loop.population import (
    PopulationRecord,
    close_row,
    close_step,
    open_row,
    record_field,
    survey_neurons,
    update_order,
)
from engine.loop.protocol import Protocol
from engine.loop.stimulus import Delivery
from engine.native.primitives import atomic_add, atomic_read, call, compiled, offset
from engine.native.struct import Ints, Struct
from engine.stepping.cells import Cells

SPINS = 200_000  # A waiting thread spins for about 0.1 ms,
NAP = 50  # and then sleeps so many microseconds at a time.
RUNAWAY = 1e6  # No model's mean field comes near this.


class Pathway(Struct):
    """A population's only projection. Its kernel(record, outputs, inputs, share, shares) fills inputs in."""

    cells: Cells
    line: Line  # If it has kernels, it replaces the outputs with earlier ones before the pathway's kernel reads them.
    kernel: int
    record: int
    calls: int  # of the kernel: one for each channel, one for all, or none if the neurons need only the outputs' sums


class Loop(Struct):
    populations: list[PopulationRecord]
    population_count: int
    pathways: list[Pathway]
    pathway_count: int
    junctions: int  # the record of all other projections, or 0; see networks/junctions.py
    send_kernel: int
    receive_kernel: int
    hooks: list[Hook]  # of the inputs and the observers
    hook_count: int

    recorded: PopulationRecord
    protocol: Protocol
    is_controlled: int  # whether any controller is on
    delivery: Delivery
    # The next four are 0 until a current first flows, and until then every population is at rest.
    decide_kernel: int  # `protocol.decide`
    ask_kernel: int  # `stimulus.ask`
    deliver_kernel: int  # `stimulus.deliver`
    collect_kernel: int  # `population.note_current`

    clock: Clock
    stages: int  # of a substep: 4 under RK4, and otherwise 1
    substeps: int  # in a step; always odd if there is one stage
    lead: float  # in substeps: the controllers are asked for this much later; 1/2 if the method is staggered, or 0
    sample: int  # steps in a row of the trace

    shares: int  # into how many parts the work on a projection is divided
    threads: int  # one for each share, or one for all
    arrivals: Ints  # its first element counts every thread's calls of `_meet`
    sleep: int  # the address of usleep

    begin: int  # the first step to take
    end: int  # the step after the last
    failed: int  # the step at which the state was no longer finite, or -1


@compiled
def advance_many(loop: Loop, thread: int) -> float:
    """The kernel for any number of populations. Every kernel returns a float, and this one's means nothing."""
    _advance(loop, loop.population_count, thread)
    return 0.0


@compiled
def advance_one(loop: Loop, thread: int) -> float:
    """The same for one population. With that number known, the compiler drops every loop over the populations."""
    _advance(loop, 1, thread)
    return 0.0


@compiled
def _advance(loop: Loop, populations: int, thread: int) -> None:
    """Step from `begin` to `end`, or to a divergence, which is reported in `failed`. `populations` is their number.

    Every thread calls this; thread 0 also measures and decides.
    """
    stages = loop.stages
    substep = 1 / loop.substeps  # its length, in steps
    place_in_row = loop.begin % loop.sample
    due = _next_order(loop, populations)
    for step in range(loop.begin, loop.end):
        if step == due:
            for index in range(populations):
                survey_neurons(loop.populations[index], step, thread)
            _meet(loop)
        for stage in range(stages * loop.substeps):
            side = (step * stages + stage) % 2  # The outputs alternate between two buffers.
            fraction = _substeps_gone(stage, stages) * substep
            if thread == 0:
                loop.clock.step = step
                loop.clock.stage = stage
                loop.clock.fraction = fraction
            if loop.junctions:
                _pass_junctions(loop, step, stage, fraction, side, thread)
            for index in range(loop.pathway_count):
                _project(loop, loop.pathways[index], step, fraction, side, thread)
            if thread == 0:
                _steer(loop, populations, step, stage, place_in_row == 0, step == due)
            _meet(loop)
            if loop.failed >= 0:
                return
            for index in range(populations):
                _take_stage(loop, loop.populations[index], step, stage, substep, side, thread)
            _meet(loop)
        if step == due:
            due = _next_order(loop, populations)
        if thread == 0:
            _account(loop, populations, place_in_row)
        place_in_row += 1
        if place_in_row == loop.sample:
            place_in_row = 0


@compiled
def _next_order(loop: Loop, populations: int) -> int:
    """The next step at which any population has a value of R due."""
    due = loop.end
    for index in range(populations):
        due = min(due, loop.populations[index].meter.due)
    return due


@compiled
def _substeps_gone(stage: int, stages: int) -> float:
    """How many substeps lie before a stage. Those of RK4 are at 0, 1/2, 1/2 and 1."""
    if stages == 1:
        return float(stage)
    return (stage + 1) // 2 / 2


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
def _end_share(loop: Loop, thread: int) -> int:
    """Each of several threads takes its own share, and a single one takes them all."""
    return thread + 1 if loop.threads > 1 else loop.shares


@compiled
def _pass_junctions(loop: Loop, step: int, stage: int, fraction: float, side: int, thread: int) -> None:
    call(loop.send_kernel, loop.junctions, step, stage, fraction, side, thread, loop.threads)
    _meet(loop)
    for share in range(thread, _end_share(loop, thread)):
        call(loop.receive_kernel, loop.junctions, side, share, loop.shares)


@compiled
def _project(loop: Loop, pathway: Pathway, step: int, fraction: float, side: int, thread: int) -> None:
    cells = pathway.cells
    outputs = offset(cells.output, side * cells.channels * cells.output_stride)
    if pathway.line.outputs_kernel:
        call(pathway.line.outputs_kernel, pathway.line, outputs, outputs, step, fraction, thread, loop.threads)
        _meet(loop)
    for channel in range(pathway.calls):
        sent = offset(outputs, channel * cells.output_stride)
        inputs = offset(cells.input, channel * cells.stride)
        for share in range(thread, _end_share(loop, thread)):
            call(pathway.kernel, pathway.record, sent, inputs, share, loop.shares)


@compiled
def _steer(loop: Loop, populations: int, step: int, stage: int, starts_row: bool, has_order: bool) -> None:
    """Measure the fields, and ask the controllers. Only thread 0 does this."""
    electrode = loop.recorded.electrode
    electrode.step = step
    electrode.fraction = (_substeps_gone(stage, loop.stages) + loop.lead) / loop.substeps
    for index in range(populations):
        population = loop.populations[index]
        field = sense(population.electrode, population.cells)
        if stage == 0:
            if not abs(field) < RUNAWAY:  # written so that NaN fails too
                loop.failed = step
                return
            record_field(population, step, starts_row)
    for index in range(loop.pathway_count):
        pathway = loop.pathways[index]
        if pathway.line.sums_kernel:
            call(pathway.line.sums_kernel, pathway.line, pathway.cells.totals)
    if stage == 0:
        _begin_step(loop, populations, step, starts_row, has_order)
    for index in range(populations):
        population = loop.populations[index]
        if not population.is_at_rest:
            call(loop.ask_kernel, population.stimulus, population.cells, electrode, loop.protocol.gate, int(stage == 0))


@compiled
def _begin_step(loop: Loop, populations: int, step: int, starts_row: bool, has_order: bool) -> None:
    """What happens once in a step, between measuring the fields and asking the controllers."""
    for index in range(loop.hook_count):
        call_if_due(loop.hooks[index], step)
    if has_order:
        for index in range(populations):
            update_order(loop.populations[index], step)
    if loop.is_controlled:
        call(loop.decide_kernel, loop.protocol, step)
    if starts_row:
        for index in range(populations):
            open_row(loop.populations[index], loop.protocol)


@compiled
def _take_stage(
    loop: Loop, population: PopulationRecord, step: int, stage: int, substep: float, side: int, thread: int
) -> None:
    """Take one thread's share of a population through a stage. `substep` is a substep's length, in steps."""
    cells = population.cells
    share = population.shares[thread]
    first = share.first_block
    end = share.end_block
    if first == end:  # A small population leaves some threads nothing.
        return
    rk4_stage = 0
    weight = 1.0  # of this stage's current in the mean over its substep
    if loop.stages > 1:
        rk4_stage = stage % 4
        weight = 1 / 6 if rk4_stage == 0 or rk4_stage == 3 else 1 / 3
    if not population.is_at_rest:
        call(loop.deliver_kernel, population.stimulus, cells, first, end, step, stage, weight * substep)
    has_flips = call(population.stage_kernel, cells, rk4_stage, side, step + 1, first, end)
    if has_flips:
        call(population.events_kernel, population.meter, cells, share.first_slot, share.end_slot, step + 1, thread)


@compiled
def _account(loop: Loop, populations: int, place_in_row: int) -> None:
    """Add up what flowed in the step just ended."""
    delivery = loop.delivery
    delivery.at_start = delivery.mean = delivery.energy = delivery.charge = delivery.peak = delivery.flowing = 0.0
    for index in range(populations):
        population = loop.populations[index]
        if not population.is_at_rest:
            call(loop.collect_kernel, population, delivery, int(place_in_row == 0))
    loop.recorded.electrode.delivered[GLOBAL] = delivery.mean
    close_step(loop.recorded, delivery, loop.protocol, place_in_row == 0)
    if place_in_row == loop.sample - 1:
        for index in range(populations):
            close_row(loop.populations[index], loop.sample)
