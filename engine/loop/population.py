"""One population as the loop sees it: its neurons, what stimulates them, and what is recorded from them.

The driver calls these functions in the order in which they stand here. Only `survey_neurons` runs on every thread.
"""

from __future__ import annotations

import math

from engine.loop.electrode import GLOBAL, Electrode, record, record_plainly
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
    AT_RECEIVED_HIGHEST,
    AT_RECEIVED_LOWEST,
    AT_SECOND,
    AT_VARIANCE,
    PROBES,
    WIDTH,
    finish_row,
)
from engine.loop.stimulus import Delivery, Stimulus, collect
from engine.loop.totals import SAMPLE_EVERY, Totals, add_field, add_neurons, add_spike
from engine.native.primitives import call, compiled, offset
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import Cells


class PopulationRecord(Struct):
    cells: Cells  # the neurons' arrays
    stage_kernel: int  # written by stepping/stage.py
    events_kernel: int  # `events.note_flips`
    survey_kernel: int  # `survey` of order_by_events.py or of order_by_angles.py
    measure_kernel: int  # `measure` of the same
    shares: list[Share]  # one for each thread at work
    meter: Meter
    electrode: Electrode
    stimulus: Stimulus
    is_at_rest: int  # whether a whole step has gone by without a controller or noise, so that no current is left
    is_recorded: int  # whether the controllers listen to it
    totals: Totals
    probes: Ints  # the places in `cells.data` of the neurons whose first variable is recorded
    readouts: list[Readout]  # their columns follow the usual ones
    readout_count: int
    width: int  # of `row`
    row: Floats  # the one that is being filled in
    rows: Floats  # [row, width + 1]: finished ones; Python fills the last column in
    row_count: int


@compiled
def survey_neurons(population: PopulationRecord, step: int, thread: int) -> None:
    """If a value of R is due, add up one thread's phases. At some of these steps, also sample each neuron."""
    meter = population.meter
    if step != meter.due:
        return
    share = population.shares[thread]
    call(population.survey_kernel, meter, population.cells, share, step, thread)
    if step // meter.every % SAMPLE_EVERY == 0:
        add_neurons(population.totals, population.cells, share.first_slot, share.end_slot)
        if thread == 0:
            population.totals.samples += 1


@compiled
def record_field(population: PopulationRecord, step: int, starts_row: bool) -> None:
    """Note the field and the probed neurons' spikes at the start of a step."""
    electrode = population.electrode
    meter = population.meter
    totals = population.totals
    row = population.row
    field = electrode.true[GLOBAL]
    add_field(totals, field, electrode.variance[GLOBAL])
    electrode.field_sum += field
    if starts_row:
        row[AT_FIELD] = field
    # These sums are taken from the row's first value, and `finish_row` turns them into a mean and a variance.
    change = field - row[AT_FIELD]
    row[AT_MEAN] += change
    row[AT_VARIANCE] += change * change
    if population.is_recorded:
        record(electrode)
    else:
        record_plainly(electrode, field, step)
    if meter.adapts:  # The model bursts, so its spikes are not its events.
        for probe in range(PROBES):
            is_spiking = population.cells.data[population.probes[probe]] > meter.spike
            add_spike(totals, probe, step, is_spiking, meter.pause)


@compiled
def update_order(population: PopulationRecord, step: int) -> None:
    """If a value of R is due, work it out from what `survey_neurons` found."""
    if step == population.meter.due:
        call(population.measure_kernel, population.meter, step)
        population.meter.due += population.meter.every


@compiled
def open_row(population: PopulationRecord, protocol: Protocol) -> None:
    """Enter the other values at the start of a row."""
    row = population.row
    row[AT_SECOND] = population.electrode.true[GLOBAL + 1]
    row[AT_CAUSAL] = population.meter.causal
    row[AT_AMPLITUDE] = math.sqrt(population.electrode.power)
    row[AT_GATE] = protocol.gate
    row[AT_ENGAGED] = protocol.engaged
    for probe in range(PROBES):
        row[AT_PROBES + probe] = population.cells.data[population.probes[probe]]
    column = WIDTH
    for index in range(population.readout_count):
        readout = population.readouts[index]
        for place in range(readout.count):
            row[column + place] = readout.values[place]
        column += readout.count


@compiled
def note_current(population: PopulationRecord, delivery: Delivery, starts_row: int) -> float:
    """Add what a population got in the step just ended to `delivery`, and to its own columns of the row."""
    row = population.row
    stimulus = population.stimulus
    received = stimulus.received
    collect(stimulus, population.cells, population.electrode, delivery)
    row[AT_RECEIVED_LOWEST] = received if starts_row else min(row[AT_RECEIVED_LOWEST], received)
    row[AT_RECEIVED_HIGHEST] = received if starts_row else max(row[AT_RECEIVED_HIGHEST], received)
    population.is_at_rest = not (stimulus.count or stimulus.noise)
    return 0.0


@compiled
def close_step(population: PopulationRecord, delivery: Delivery, protocol: Protocol, starts_row: bool) -> None:
    """Add what flowed into all populations to the recorded one's row and totals. Python copies that to the others."""
    row = population.row
    totals = population.totals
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
    if protocol.gate > protocol.floor:
        totals.gate_open += 1


@compiled
def close_row(population: PopulationRecord, steps: int) -> None:
    """Move the row, which sums up so many steps, to the end of `rows`, and clear it for the next."""
    row = population.row
    finish_row(row, steps)
    finished = offset(population.rows, population.row_count * (population.width + 1))
    for column in range(WIDTH):
        finished[column] = row[column]
        row[column] = 0.0
    for column in range(WIDTH, population.width):
        finished[column] = row[column]
    population.row_count += 1
