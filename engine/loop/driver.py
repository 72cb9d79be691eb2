"""The time loop. It is compiled once, and reaches the model, network and controllers by their addresses."""

from __future__ import annotations

import math

from engine.loop.background import Background, kick
from engine.loop.delays import Line, pass_outputs, pass_sums
from engine.loop.electrode import GLOBAL, Electrode, record, sense
from engine.loop.events import listen_closer, note_flips
from engine.loop.hooks import Hook, Readout, call_if_due
from engine.loop.meter import PER_PERIOD, Meter
from engine.loop.order import measure, tally
from engine.loop.protocol import Protocol, decide
from engine.loop.stimulus import CHARGE, ENERGY, PEAK, USES, Stimulus, ask, deliver, leak
from engine.loop.totals import SAMPLE_EVERY, Totals, add_field, add_neurons, add_spike
from engine.native.primitives import atomic_add, atomic_read, call, compiled, offset
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import Cells

# The columns from `control` on sum up a row's whole interval. The others are values at its start.
COLUMNS = (
    *("mean_field", "second", "causal_order", "amplitude", "gate", "engaged"),
    *("neuron_a", "neuron_b", "neuron_c", "control"),
    *("energy", "charge", "peak", "flowing", "field_mean", "field_variance", "control_min", "control_max"),
)
WIDTH = len(COLUMNS)
AT_PROBES = COLUMNS.index("neuron_a")
AT_CONTROL, AT_ENERGY, AT_CHARGE, AT_PEAK, AT_FLOWING, AT_MEAN, AT_VARIANCE, AT_LOWEST, AT_HIGHEST = range(
    COLUMNS.index("control"), WIDTH
)
SPINS, NAP = 200_000, 50  # a waiting thread spins for about 0.1 ms, and then sleeps so many microseconds at a time
RUNAWAY = 1e6  # no model's mean field comes near this


class Loop(Struct):
    cells: Cells
    meter: Meter
    electrode: Electrode
    protocol: Protocol
    stimulus: Stimulus
    totals: Totals
    line: Line
    background: Background
    hooks: list[Hook]
    hook_count: int
    readouts: list[Readout]  # their columns follow the COLUMNS
    readout_count: int
    stage_kernel: int
    stages: int
    substeps: int  # the number of parts into which a step is divided; always odd if there is one stage
    lead: float  # how far into a step of one stage the controllers are asked
    gather_kernel: int
    gather_calls: int  # one for each channel, one for all, or none
    network: int
    probes: Ints

    shares: int  # into how many parts the work on the network is divided
    threads: int  # one for each share, or one for all
    arrivals: Ints
    sleep: int  # the address of usleep

    begin: int
    end: int
    failed: int  # the step at which the state was no longer finite, or -1
    sample: int
    row: Floats
    rows: Floats  # [row, WIDTH + readout_count + 1]: the last column is left for the caller
    row_count: int

    STATE = ("row",)


@compiled
def advance(loop: Loop, thread: int) -> float:
    """Step from `begin` to `end`. Every thread calls this; thread 0 also measures and decides."""
    cells, stages, threads = loop.cells, loop.stages, loop.threads
    first, end = cells.blocks * thread // threads, cells.blocks * (thread + 1) // threads
    low, high = cells.block_start[first], cells.block_start[end] if end < cells.blocks else loop.meter.slots
    part = 1 / loop.substeps
    for step in range(loop.begin, loop.end):
        if step % loop.meter.every == 0:
            tally(loop.meter, cells, first, end, step, thread)
            if step // loop.meter.every % SAMPLE_EVERY == 0:
                add_neurons(loop.totals, cells, low, high)
                if thread == 0:
                    loop.totals.samples += 1
            if loop.meter.adapts and step // loop.meter.every % (PER_PERIOD // 2) == 0:
                listen_closer(loop.meter, cells, low, high, step)
            _meet(loop)
        for count in range(stages * loop.substeps):
            stage, side = count & stages - 1, (step * stages + count) & 1
            if thread == 0:
                loop.line.step = step
            if loop.line.active:
                fraction = (count if stages == 1 else (count + 1 >> 1) / 2) * part
                pass_outputs(loop.line, cells, step, fraction, side, thread, threads)
                if thread == 0:
                    loop.line.fraction = fraction
                _meet(loop)
            for channel in range(loop.gather_calls):
                outputs = offset(cells.output, (side * cells.channels + channel) * cells.output_stride)
                inputs = offset(cells.input, channel * cells.stride)
                for share in range(thread, thread + 1 if threads > 1 else loop.shares):
                    call(loop.gather_kernel, loop.network, outputs, inputs, share, loop.shares)
            if thread == 0:
                _steer(loop, step, count)
            _meet(loop)
            if loop.failed >= 0:
                return 0.0
            weight = 1.0 if stages == 1 else 1 / 6 if stage == 0 or stage == 3 else 1 / 3
            deliver(loop.stimulus, cells, first, end, step, count, weight * part)
            call(loop.stage_kernel, cells, stage, side, step + 1, first, end)
            if stage == stages - 1:
                note_flips(loop.meter, cells, low, high, step + 1, thread)
            _meet(loop)
        if thread == 0:
            _account(loop, step)
    return 0.0


@compiled
def _meet(loop: Loop) -> None:
    """Wait until every thread has come this far."""
    threads = loop.threads
    if threads > 1:
        goal = (atomic_add(loop.arrivals, 0, 1) + threads - 1) // threads * threads
        spins = 0
        while atomic_read(loop.arrivals, 0) < goal:
            spins += 1
            if spins > SPINS:
                call(loop.sleep, NAP)


@compiled
def _steer(loop: Loop, step: int, count: int) -> None:
    """Measure and ask the controllers. `count` numbers the stages of this step, through all of its parts."""
    electrode, protocol, meter = loop.electrode, loop.protocol, loop.meter
    electrode.step, electrode.fraction = (
        step,
        (count + loop.lead if loop.stages == 1 else (count + 1 >> 1) / 2) / loop.substeps,
    )
    sense(electrode, loop.cells)
    if loop.line.active:
        pass_sums(loop.line, loop.cells)
    if count == 0:
        if not abs(electrode.true[GLOBAL]) < RUNAWAY:  # written so that NaN fails too
            loop.failed = step
            return
        record(electrode)
        if loop.background.chance:
            kick(loop.background, loop.cells, step)
        for k in range(loop.hook_count):
            call_if_due(loop.hooks[k], step)
        add_field(loop.totals, electrode.true[GLOBAL], electrode.variance[GLOBAL])
        for k in range(3 if meter.adapts else 0):
            add_spike(loop.totals, k, step, loop.cells.data[loop.probes[k]] > meter.spike, meter.pause)
        if step % meter.every == 0:
            measure(meter, step)
        amplitude = math.sqrt(electrode.power)
        if loop.stimulus.count:
            decide(protocol, step, amplitude / protocol.reference if protocol.by_amplitude else meter.causal)
        if step % loop.sample == 0:
            row = loop.row
            row[0], row[1], row[2] = electrode.true[GLOBAL], electrode.true[GLOBAL + 1], meter.causal
            row[3], row[4], row[5] = amplitude, protocol.gate, protocol.engaged
            for k in range(loop.readout_count):
                row[WIDTH + k] = loop.readouts[k].value[0]
            for k in range(3):
                row[AT_PROBES + k] = loop.cells.data[loop.probes[k]]
        change = electrode.true[GLOBAL] - loop.row[0]
        loop.row[AT_MEAN] += change
        loop.row[AT_VARIANCE] += change * change
    ask(loop.stimulus, loop.cells, electrode, protocol.gate, count == 0)


@compiled
def _account(loop: Loop, step: int) -> None:
    """Add the cost of the step just ended to the row and to the totals."""
    row, stimulus, totals = loop.row, loop.stimulus, loop.totals
    current, place = leak(stimulus, loop.cells, loop.electrode), step % loop.sample
    if place == 0:
        row[AT_CONTROL] = row[AT_LOWEST] = row[AT_HIGHEST] = current
    else:
        row[AT_CONTROL] += current
        row[AT_LOWEST] = min(row[AT_LOWEST], current)
        row[AT_HIGHEST] = max(row[AT_HIGHEST], current)
    energy = charge = peak = 0.0
    for block in range(loop.cells.blocks):
        use = offset(stimulus.use, block * USES)
        energy, charge, peak = energy + use[ENERGY], charge + use[CHARGE], max(peak, use[PEAK])
        use[ENERGY] = use[CHARGE] = use[PEAK] = 0.0
    share = 1 / loop.electrode.size
    row[AT_ENERGY] += energy * share
    row[AT_CHARGE] += charge * share
    row[AT_FLOWING] += stimulus.flowing
    row[AT_PEAK] = max(row[AT_PEAK], peak)
    totals.energy += energy * share
    totals.dose += energy * share
    totals.charge += charge * share
    totals.flowing += stimulus.flowing
    totals.gate_open += loop.protocol.gate > 0
    totals.peak = max(totals.peak, peak)
    if place == loop.sample - 1:
        finish_row(row, loop.sample)
        finished = offset(loop.rows, loop.row_count * (WIDTH + loop.readout_count + 1))
        for column in range(WIDTH):
            finished[column] = row[column]
            row[column] = 0.0
        for column in range(WIDTH, WIDTH + loop.readout_count):
            finished[column] = row[column]
        loop.row_count += 1


@compiled
def finish_row(row: Floats, steps: int) -> None:
    """Turn a row's sums over so many steps into means."""
    share = 1 / steps
    for column in (AT_CONTROL, AT_ENERGY, AT_CHARGE, AT_FLOWING, AT_MEAN, AT_VARIANCE):
        row[column] *= share
    row[AT_VARIANCE] = max(row[AT_VARIANCE] - row[AT_MEAN] ** 2, 0.0)
    row[AT_MEAN] += row[0]
