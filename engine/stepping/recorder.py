"""Records a few uncoupled neurons, by calling their stage kernel again and again without Python in between."""

from __future__ import annotations

import functools

import numpy as np
from llvmlite import ir

from engine.native import builder, fingerprint, jit
from engine.native.builder import DOUBLE, INT, KernelWriter
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.cells import STAGE_ARGUMENTS
from engine.stepping.stepper import Stepper


class _Recording(Struct):
    cells: int
    kernel: int
    stages: int
    calls: int  # of the kernel, between two rows
    data: Floats  # that of the cells
    picks: Ints  # for each column, its place in `data`
    columns: int
    rows: int
    path: Floats  # [row, column]


def _code() -> tuple[str, str]:
    writer = KernelWriter("record", 1, _Recording, single=False)
    fields = writer.fields
    kernel = writer.builder.inttoptr(fields["kernel"], ir.FunctionType(DOUBLE, [INT] * STAGE_ARGUMENTS).as_pointer())
    side = next_step = first_block = INT(0)  # Uncoupled neurons without noise need neither of the first two.
    end_block = INT(1)
    with writer.loop(INT(0), fields["rows"], 1) as row:
        with writer.loop(INT(0), fields["calls"], 1) as count:
            stage = writer.builder.urem(count, fields["stages"])
            writer.builder.call(kernel, [fields["cells"], stage, side, next_step, first_block, end_block])
        with writer.loop(INT(0), fields["columns"], 1) as column:
            value = writer.read("data", writer.read("picks", column))
            writer.builder.store(value, writer.at("path", writer.index(row, fields["columns"], column)))
    return writer.finish()


@functools.cache
def _kernel() -> jit.Kernel:
    return jit.load("recorder", [fingerprint.file_digest(each) for each in (__file__, builder.__file__)], 1, _code)


def record(stepper: Stepper, names: tuple[str, ...], rows: int, stride: int = 1) -> np.ndarray:
    """Advance the neurons, and give some variables after every `stride` steps, as [row, variable, neuron].

    The population must be in double precision and fit one group.
    """
    spec = stepper.spec
    size = stepper.layout.size
    assert size <= spec.width and not spec.single and min(rows, stride) > 0
    picks = np.array([spec.rows.index(name) * spec.width + np.arange(size) for name in names], np.int64)
    path = np.empty((rows, *picks.shape))
    recording = _Recording(
        cells=stepper.cells.address,
        kernel=stepper.kernel.address,
        stages=spec.stages,
        calls=stride * spec.stages,
        data=stepper.cells.data,
        picks=picks,
        columns=picks.size,
        rows=rows,
        path=path,
    )
    _kernel().call(recording.address)
    return path
