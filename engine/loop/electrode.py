"""What the controllers can measure: the fields, their history, and the faults of a real electrode."""

from __future__ import annotations

import math

from engine.loop.interpolation import cubic
from engine.native.primitives import call, compiled, gaussian, offset
from engine.native.struct import Floats, Reals, Struct
from engine.stepping.cells import FIELD, OUTPUT, SECOND, SQUARE, SUMS, Cells
from engine.support.params import Context, Param, Section


def _only_with_artefact(p: Section, context: Context) -> str:
    return "" if p.artefact else "artefact = 0"


PARAMETERS = (
    Param("neuron_noise", 0.0, "white noise in each neuron's current (SD over a unit of time)", "", "current", 0),
    Param("noise", 0.0, "white noise in the measured field (SD over a unit of time)", "", "field", 0),
    Param("latency", 0.0, "age of a measurement when it reaches the controller", "", "time", 0),
    Param("limit", 0.0, "largest control current; 0 for no limit", "", "current", 0),
    Param("artefact", 0.0, "how much a unit of control current adds to the measured field"),
    Param("tail", 0.0, "time constant with which the artefact dies away", "", "time", 0, idle=_only_with_artefact),
    Param("blanking", 0.0, "hold the measurement while current flows, and this long after; 0 for none", "", "time", 0),
    Param("sampling_rate", 0.0, 'rate of the samples, as in "250Hz"; 0 measures at every step', "", "rate", 0),
)
# Columns: the mean field, the second field, each region's field, then each neuron's local field if in use.
GLOBAL = 0
REGIONAL = 2
FAR = 2**40  # an age beyond any history


class Electrode(Struct):
    dt: float
    size: int
    regions: int
    locals: int
    local_fields: Reals  # each neuron's, if `locals` counts any
    columns: int
    mask: int
    history: Floats  # [step & mask, column], as measured
    true: Floats  # each column at this stage
    error: Floats  # what noise and artefact add to each column during this step
    variance: Floats  # the variance among the neurons, for each column except the local ones
    delivered: Floats  # the mean control current of the step before, for the same columns
    step: int
    fraction: float  # how far into the step this stage lies
    noise: float
    key: int
    latency: float  # in steps
    artefact: float
    device_kernel: int  # kernel(device, step), which may replace each measurement, or 0
    device: int
    is_held: int  # whether that has made the measurement stand still during this step
    memory: float  # the weight of each new step in `level` and `power`, the running mean and variance
    level: float
    power: float
    field_sum: float  # of the true mean field at each step, since an observer last cleared it

    STATE = ("history", "delivered", "level", "power", "field_sum")

    @compiled
    def read(self, column: int, back: float, newest: int, oldest: int) -> float:
        """The measurement `back` steps before this step began, from samples of ages `newest` to `oldest`.

        The interpolation is cubic, which keeps RK4's order, or linear where there are too few samples.
        """
        if back < 0 and newest == 0:  # inside this step
            start = self.sample(column, 0)
            if self.is_held:
                return start
            return start + (self.true[column] + self.error[column] - start) * -back / self.fraction
        back = min(back, oldest, self.mask - 3)
        age = math.floor(back)
        if age == back and age >= newest:
            return self.sample(column, age)
        if oldest - newest < 3:
            age = max(newest, min(age, oldest - 1))
            near = self.sample(column, age)
            return near + (self.sample(column, min(age + 1, oldest)) - near) * (back - age)
        age = max(newest, min(age - 1, oldest - 3))
        return cubic(
            back - age,
            self.sample(column, age),
            self.sample(column, age + 1),
            self.sample(column, age + 2),
            self.sample(column, age + 3),
        )

    @compiled
    def shared_column(self, column: int) -> int:
        """The column itself or, for a local field, that of the mean field."""
        return column if column < REGIONAL + self.regions else GLOBAL

    @compiled
    def sample(self, column: int, age: int) -> float:
        return self.history[((self.step - age) & self.mask) * self.columns + column]


@compiled
def sense(electrode: Electrode, cells: Cells) -> float:
    """Add the blocks' sums up to fields, and to the totals that all-to-all coupling uses. Returns the mean field."""
    true = electrode.true
    variance = electrode.variance
    totals = cells.totals
    field = square = second = first_output = second_output = 0.0
    for block in range(cells.blocks):
        sums = offset(cells.block_sums, block * SUMS)
        field += sums[FIELD]
        square += sums[SQUARE]
        second += sums[SECOND]
        first_output += sums[OUTPUT]
        second_output += sums[OUTPUT + 1]
    share = 1 / electrode.size
    mean = field * share
    totals[0] = first_output
    totals[1] = second_output
    true[GLOBAL] = mean
    true[GLOBAL + 1] = second * share
    variance[GLOBAL] = square * share - mean**2
    if electrode.columns > REGIONAL:
        _sense_parts(electrode, cells, share)
    return mean


@compiled
def _sense_parts(electrode: Electrode, cells: Cells, share: float) -> None:
    """The fields of the regions, and the local ones. `share` is that of one neuron among all."""
    true = electrode.true
    variance = electrode.variance
    regions = electrode.regions
    for column in range(REGIONAL, REGIONAL + regions):
        true[column] = variance[column] = 0.0
    for block in range(cells.blocks if regions else 0):
        sums = offset(cells.block_sums, block * SUMS)
        true[REGIONAL + cells.block_region[block]] += sums[FIELD]
        variance[REGIONAL + cells.block_region[block]] += sums[SQUARE]
    for column in range(REGIONAL, REGIONAL + regions):
        true[column] *= share * regions
        variance[column] = variance[column] * share * regions - true[column] ** 2
    for neuron in range(electrode.locals):
        true[REGIONAL + regions + neuron] = electrode.local_fields[neuron]


@compiled
def record(electrode: Electrode) -> None:
    """Measure every column at the start of a step."""
    step = electrode.step
    columns = electrode.columns
    row = offset(electrode.history, (step & electrode.mask) * columns)
    for column in range(columns):
        error = electrode.artefact * electrode.delivered[electrode.shared_column(column)]
        if electrode.noise:
            error += electrode.noise * gaussian(electrode.key, step, column)
        electrode.error[column] = error
        row[column] = electrode.true[column] + error
    if electrode.device_kernel:
        call(electrode.device_kernel, electrode.device, step)
    if step == 0:  # before the start, the fields are taken to have been constant
        for place in range(columns, (electrode.mask + 1) * columns):
            electrode.history[place] = electrode.history[place - columns]
        electrode.level = row[GLOBAL]
    _follow_amplitude(electrode, electrode.read(GLOBAL, electrode.latency, 0, FAR), step)


@compiled
def record_plainly(electrode: Electrode, field: float, step: int) -> None:
    """The same where no controller listens. Only the mean field is needed there, and it is measured without faults."""
    if step == 0:
        electrode.level = field
    _follow_amplitude(electrode, field, step)
    electrode.history[(step & electrode.mask) * electrode.columns + GLOBAL] = field


@compiled
def _follow_amplitude(electrode: Electrode, field: float, step: int) -> None:
    """Bring the running mean and variance of the field up to date."""
    swing = field - electrode.level
    electrode.level += max(electrode.memory / 3, 1 / (step + 1)) * swing
    electrode.power += electrode.memory * (swing * swing - electrode.power)
