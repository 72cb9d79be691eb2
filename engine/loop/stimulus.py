"""From the controllers' answers to the current that each neuron receives."""

from __future__ import annotations

from engine.loop.electrode import FAR, GLOBAL, REGIONAL, Electrode
from engine.loop.site import MEMORY, Site
from engine.native.primitives import call, compiled, gaussian, offset
from engine.native.struct import Floats, Int32s, Ints, Struct
from engine.stepping.cells import Cells

# The columns of `Stimulus.use`, which holds what each block has received. ENERGY, CHARGE and PEAK add up over a step.
# AT_START is the current at the step's start, and DURING its mean over the step, for each of two channels.
ENERGY, CHARGE, PEAK, AT_START, DURING, USES = 0, 1, 2, 3, 4, 6


class Source(Struct):
    """One enabled controller."""

    kernel: int
    settings: int
    site: Site
    column: int
    column_step: int
    channels: int
    own_gate: int
    started: int
    memory: Floats
    values: Floats  # [site, channel]; one more site stands for the neurons that are left out
    reached: Floats  # each site's share of the targeted neurons
    site_of_slot: Int32s
    site_of_block: Ints
    spreads: int  # whether each neuron gets some of every site's current
    profile: Floats  # [slot, site]: how much, if so

    STATE = ("started", "memory")


class Stimulus(Struct):
    sources: list[Source]
    count: int
    channels: int
    limit: float
    noise: float
    key: int
    noises: Floats
    use: Floats
    uneven: int  # whether the settings let currents differ inside a block
    flowing: float  # the share of targeted neurons with a current in this step

    STATE = ("use",)


class Delivery(Struct):
    """What flowed in one step. Each of the first four is a mean over a population, summed over the populations."""

    at_start: float
    mean: float  # over the step
    energy: float
    charge: float
    peak: float
    flowing: float


@compiled
def ask(stimulus: Stimulus, cells: Cells, electrode: Electrode, gate: float, fresh: bool) -> None:
    """Call each controller for each of its sites."""
    flowing, quiet = 0.0, True
    for k in range(stimulus.count):
        source = stimulus.sources[k]
        site = source.site
        site.time = (electrode.step + electrode.fraction) * site.dt
        site.elapsed = (electrode.step - source.started) * site.dt
        site.fresh, site.gate, site.level = fresh, gate, electrode.level
        share = 0.0
        for index in range(site.count):
            column = source.column + index * source.column_step
            site.index, site.column, site.memory = index, column, offset(source.memory, index * MEMORY)
            site.variance = electrode.variance[column if column < REGIONAL + electrode.regions else GLOBAL]
            for channel in range(source.channels):
                site.channel = channel
                site.field = electrode.read(column + channel, electrode.latency - electrode.fraction, 0, FAR)
                value = call(source.kernel, source.settings, site)
                source.values[2 * index + channel] = value if source.own_gate else value * gate
            quiet &= source.values[2 * index] == 0 and source.values[2 * index + 1] == 0
            share += source.reached[index] * (source.values[2 * index] != 0)
        flowing = max(flowing, share)
    # Between pulses every neuron gets the same current, namely none, so there is no need to go through them.
    cells.dense = stimulus.noise != 0 or (stimulus.uneven != 0 and not quiet)
    stimulus.flowing = flowing if fresh else max(flowing, stimulus.flowing)


@compiled
def deliver(stimulus: Stimulus, cells: Cells, first: int, end: int, step: int, stage: int, weight: float) -> None:
    """Add the controllers' currents up for some blocks, and keep count of their cost."""
    limit, sources = stimulus.limit, stimulus.sources
    for block in range(first, end):
        use, start, size = (
            offset(stimulus.use, block * USES),
            cells.block_start[block],
            cells.block_size[block],
        )
        if stage == 0:
            use[DURING] = use[DURING + 1] = 0.0
            for slot in range(start, start + size if stimulus.noise else start):
                stimulus.noises[slot] = stimulus.noise * gaussian(stimulus.key, step, slot)
        for channel in range(stimulus.channels):
            total = square = peak = 0.0
            for slot in range(start, start + (size if cells.dense else 1)):
                current = 0.0
                for k in range(stimulus.count):
                    source = sources[k]
                    site = source.site_of_slot[slot] if cells.dense else source.site_of_block[block]
                    if source.spreads:
                        shares = offset(source.profile, slot * source.site.count)
                        for contact in range(source.site.count):
                            current += shares[contact] * source.values[2 * contact + channel]
                    else:
                        current += source.values[2 * site + channel]
                current = limit if current > limit else -limit if current < -limit else current
                total, square, peak = total + current, square + current * current, max(peak, abs(current))
                if cells.dense:
                    noise = stimulus.noises[slot] if stimulus.noise and channel == 0 else 0.0
                    cells.current[channel * cells.stride + slot] = current + noise
            if not cells.dense:
                cells.block_current[2 * block + channel] = total
                total, square = total * size, square * size
            use[ENERGY] += weight * square
            use[PEAK] = max(use[PEAK], peak)
            use[DURING + channel] += weight * total
            if channel == 0:
                use[CHARGE] += weight * total
                if stage == 0:
                    use[AT_START] = total


@compiled
def collect(stimulus: Stimulus, cells: Cells, electrode: Electrode, delivery: Delivery) -> None:
    """Add what a population got in the step just ended to `delivery`, and tell the population's electrode."""
    delivered = electrode.delivered
    share = 1 / electrode.size
    for column in range(REGIONAL + electrode.regions):
        delivered[column] = 0.0
    at_start = energy = charge = peak = 0.0
    for block in range(cells.blocks):
        use = offset(stimulus.use, block * USES)
        at_start += use[AT_START]
        energy += use[ENERGY]
        charge += use[CHARGE]
        peak = max(peak, use[PEAK])
        use[ENERGY] = use[CHARGE] = use[PEAK] = 0.0
        delivered[GLOBAL] += use[DURING] * share
        delivered[GLOBAL + 1] += use[DURING + 1] * share
        if electrode.regions:
            delivered[REGIONAL + cells.block_region[block]] += use[DURING] * share * electrode.regions
    delivery.at_start += at_start * share
    delivery.mean += delivered[GLOBAL]
    delivery.energy += energy * share
    delivery.charge += charge * share
    delivery.peak = max(delivery.peak, peak)
    delivery.flowing = max(delivery.flowing, stimulus.flowing)
