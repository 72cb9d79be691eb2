"""One population as the loop sees it: its neurons, what stimulates them, and what is recorded from them.

The driver calls these functions in the order in which they stand here. Only `survey_neurons` runs on every thread.
"""

from __future__ import annotations

import math

from engine.loop.electrode import GLOBAL, Electrode, record
from engine.loop.hooks import Readout
from engine.loop.meter import Meter, Share
from engine.loop.protocol import Protocol
from engine.loop.rows import (
    AT_AMPLITUDE,
    AT_CAUSAL,
    AT_CHARGE,
    AT_CONTROL,
    AT_ENERGY,
    AT_ENGAGED,
    AT_FIELD,
    AT_FLOWING,
    AT_GATE,
    AT_HIGHEST,
    AT_LOWEST,
    AT_MEAN,
    AT_PEAK,
    AT_PROBES,
    AT_SECOND,
    AT_VARIANCE,
    PROBES,
    WIDTH,
    finish_row,
)
from engine.loop.stimulus import Delivery, Stimulus
from engine.loop.totals import SAMPLE_EVERY, Totals, add_field, add_neurons, add_spike
from engine.native.primitives import call, compiled, offset
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import Cells


class NeuronGroup(Struct):
    cells: Cells  # the neurons' arrays
    stage_kernel: int  # written by stepping/stage.py
    events_kernel: int  # `events.note_flips`
    survey_kernel: int  # `survey` of order_by_events.py or of order_by_angles.py
    measure_kernel: int  # `measure` of the same
    shares: list[Share]  # one for each thread at work
    meter: Meter
    electrode: Electrode
    stimulus: Stimulus
    totals: Totals
    probes: Ints  # the places in `cells.data` of the neurons whose first variable is recorded
    readouts: list[Readout]  # their columns follow the usual ones
    readout_count: int
    row: Floats  # the one that is being filled in
    rows: Floats  # [row, WIDTH + readout_count + 1]: finished ones; Python fills the last column in
    row_count: int

    STATE = ("row",)


@compiled
def survey_neurons(group: NeuronGroup, step: int, thread: int) -> None:
    """Add up one thread's phases for a value of R. At some of these steps, also sample each neuron for the totals."""
    meter = group.meter
    share = group.shares[thread]
    call(group.survey_kernel, meter, group.cells, share, step, thread)
    if step // meter.every % SAMPLE_EVERY == 0:
        add_neurons(group.totals, group.cells, share.first_slot, share.end_slot)
        if thread == 0:
            group.totals.samples += 1


@compiled
def record_field(group: NeuronGroup, step: int) -> None:
    """Note the field and the probed neurons' spikes at the start of a step."""
    electrode = group.electrode
    meter = group.meter
    record(electrode)
    add_field(group.totals, electrode.true[GLOBAL], electrode.variance[GLOBAL])
    if meter.adapts:  # The model bursts, so its spikes are not its events.
        for probe in range(PROBES):
            is_spiking = group.cells.data[group.probes[probe]] > meter.spike
            add_spike(group.totals, probe, step, is_spiking, meter.pause)


@compiled
def update_order(group: NeuronGroup, step: int) -> None:
    """If a value of R is due, work it out from what `survey_neurons` found."""
    if step == group.meter.due:
        call(group.measure_kernel, group.meter, step)
        group.meter.due += group.meter.every


@compiled
def open_step(group: NeuronGroup, protocol: Protocol, starts_row: bool) -> None:
    """Enter the values at the start of a step in the row."""
    row = group.row
    field = group.electrode.true[GLOBAL]
    if starts_row:
        row[AT_FIELD] = field
        row[AT_SECOND] = group.electrode.true[GLOBAL + 1]
        row[AT_CAUSAL] = group.meter.causal
        row[AT_AMPLITUDE] = math.sqrt(group.electrode.power)
        row[AT_GATE] = protocol.gate
        row[AT_ENGAGED] = protocol.engaged
        for probe in range(PROBES):
            row[AT_PROBES + probe] = group.cells.data[group.probes[probe]]
        for readout in range(group.readout_count):
            row[WIDTH + readout] = group.readouts[readout].value[0]
    # These sums are taken from the row's first value, and `finish_row` turns them into a mean and a variance.
    change = field - row[AT_FIELD]
    row[AT_MEAN] += change
    row[AT_VARIANCE] += change * change


@compiled
def close_step(group: NeuronGroup, delivery: Delivery, gate: float, starts_row: bool) -> None:
    """Add what flowed in the step just ended to the row and to the totals."""
    row = group.row
    totals = group.totals
    current = delivery.at_start
    if starts_row:
        row[AT_CONTROL] = row[AT_LOWEST] = row[AT_HIGHEST] = current
    else:
        row[AT_CONTROL] += current
        row[AT_LOWEST] = min(row[AT_LOWEST], current)
        row[AT_HIGHEST] = max(row[AT_HIGHEST], current)
    row[AT_ENERGY] += delivery.energy
    row[AT_CHARGE] += delivery.charge
    row[AT_FLOWING] += delivery.flowing
    row[AT_PEAK] = max(row[AT_PEAK], delivery.peak)
    totals.energy += delivery.energy
    totals.dose += delivery.energy
    totals.quiet = 0 if delivery.energy > 0 else totals.quiet + 1
    totals.charge += delivery.charge
    totals.flowing += delivery.flowing
    totals.peak = max(totals.peak, delivery.peak)
    if gate > 0:
        totals.gate_open += 1


@compiled
def close_row(group: NeuronGroup, steps: int) -> None:
    """Move the row, which sums up so many steps, to the end of `rows`, and clear it for the next."""
    row = group.row
    finish_row(row, steps)
    finished = offset(group.rows, group.row_count * (WIDTH + group.readout_count + 1))
    for column in range(WIDTH):
        finished[column] = row[column]
        row[column] = 0.0
    for column in range(WIDTH, WIDTH + group.readout_count):
        finished[column] = row[column]
    group.row_count += 1
