"""From the controllers' answers to the current that each neuron receives."""

from __future__ import annotations

from engine.loop.electrode import FAR, GLOBAL, REGIONAL, Electrode
from engine.loop.site import MEMORY, Site
from engine.native.primitives import call, compiled, gaussian, offset
from engine.native.struct import Floats, Int32s, Ints, Struct
from engine.stepping.cells import Cells

# The columns of `Stimulus.use`, which holds what each block has received. ENERGY, CHARGE and PEAK add up over a step.
# AT_START is the current at the step's start, and DURING its mean over the step, for each of two channels.
ENERGY, CHARGE, PEAK, AT_START, DURING = range(5)
USES = DURING + 2


class ControllerRecord(Struct):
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
    controllers: list[ControllerRecord]
    count: int
    channels: int
    limit: float
    noise: float
    key: int
    noises: Floats
    use: Floats
    reached_slots: Int32s  # in rising order, those that can get a current or noise; the others' stays 0
    reached_before: Ints  # how many of them lie before each block, and then how many there are
    uneven: int  # whether the settings let currents differ inside a block
    flowing: float  # the share of targeted neurons with a current in this step
    probe: int  # the slot of a stimulated neuron
    received: float  # its current at the start of this step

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
def ask(stimulus: Stimulus, cells: Cells, electrode: Electrode, gate: float, fresh: int) -> float:
    """Call each controller for each of its sites."""
    flowing = 0.0
    is_quiet = True
    for index in range(stimulus.count):
        controller = stimulus.controllers[index]
        site = controller.site
        site.time = (electrode.step + electrode.fraction) * site.dt
        site.elapsed = (electrode.step - controller.started) * site.dt
        site.fresh = fresh
        site.gate = gate
        site.level = electrode.level
        reached = 0.0
        for number in range(site.count):
            column = controller.column + number * controller.column_step
            site.index = number
            site.column = column
            site.memory = offset(controller.memory, number * MEMORY)
            site.variance = electrode.variance[electrode.shared_column(column)]
            values = offset(controller.values, 2 * number)
            for channel in range(controller.channels):
                site.channel = channel
                site.field = electrode.read(column + channel, electrode.latency - electrode.fraction, 0, FAR)
                value = call(controller.kernel, controller.settings, site)
                values[channel] = value if controller.own_gate else value * gate
            if values[0] != 0:
                reached += controller.reached[number]
            if values[0] != 0 or values[1] != 0:
                is_quiet = False
        flowing = max(flowing, reached)
    # Between pulses every neuron gets the same current, namely none, so there is no need to go through them.
    cells.dense = stimulus.noise != 0 or (stimulus.uneven != 0 and not is_quiet)
    stimulus.flowing = flowing if fresh else max(flowing, stimulus.flowing)
    if fresh:
        stimulus.received = 0.0 if is_quiet else _current_at(stimulus, stimulus.probe, 0)
    return 0.0


@compiled
def _current_at(stimulus: Stimulus, slot: int, channel: int) -> float:
    """What the controllers give one neuron."""
    current = 0.0
    for index in range(stimulus.count):
        controller = stimulus.controllers[index]
        if controller.spreads:
            shares = offset(controller.profile, slot * controller.site.count)
            for contact in range(controller.site.count):
                current += shares[contact] * controller.values[2 * contact + channel]
        else:
            current += controller.values[2 * controller.site_of_slot[slot] + channel]
    return _limited(current, stimulus.limit)


@compiled
def deliver(stimulus: Stimulus, cells: Cells, first: int, end: int, step: int, stage: int, weight: float) -> float:
    """Add the controllers' currents up for some blocks, and keep count of their cost."""
    for block in range(first, end):
        use = offset(stimulus.use, block * USES)
        if stage == 0:
            use[DURING] = use[DURING + 1] = 0.0
        for channel in range(stimulus.channels):
            if cells.dense:
                total, square, peak = _deliver_to_each(stimulus, cells, block, channel, step, stage)
            else:
                total, square, peak = _deliver_to_all(stimulus, cells, block, channel)
            use[ENERGY] += weight * square
            use[PEAK] = max(use[PEAK], peak)
            use[DURING + channel] += weight * total
            if channel == 0:
                use[CHARGE] += weight * total
                if stage == 0:
                    use[AT_START] = total
    return 0.0


@compiled
def _deliver_to_all(stimulus: Stimulus, cells: Cells, block: int, channel: int) -> tuple[float, float, float]:
    """Give a block's neurons one current. Returns its sum over them, the sum of its square, and its size."""
    current = 0.0
    for index in range(stimulus.count):
        controller = stimulus.controllers[index]
        current += controller.values[2 * controller.site_of_block[block] + channel]
    current = _limited(current, stimulus.limit)
    cells.block_current[2 * block + channel] = current
    size = cells.block_size[block]
    return current * size, current * current * size, abs(current)


@compiled
def _deliver_to_each(
    stimulus: Stimulus, cells: Cells, block: int, channel: int, step: int, stage: int
) -> tuple[float, float, float]:
    """Give each reached neuron of a block its own current and noise. Returns the same sums, without the noise."""
    is_noisy = stimulus.noise != 0 and channel == 0
    total = square = peak = 0.0
    for place in range(stimulus.reached_before[block], stimulus.reached_before[block + 1]):
        slot = stimulus.reached_slots[place]
        current = _current_at(stimulus, slot, channel)
        total += current
        square += current * current
        peak = max(peak, abs(current))
        if is_noisy:
            if stage == 0:
                stimulus.noises[slot] = stimulus.noise * gaussian(stimulus.key, step, slot)
            current += stimulus.noises[slot]
        cells.current[channel * cells.stride + slot] = current
    return total, square, peak


@compiled
def _limited(current: float, limit: float) -> float:
    """NaN stays NaN, so that a failed controller ends the run."""
    if current > limit:
        return limit
    if current < -limit:
        return -limit
    return current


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
