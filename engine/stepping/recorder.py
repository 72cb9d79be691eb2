"""Records a few uncoupled neurons, by calling their stage kernel again and again without Python in between."""

from __future__ import annotations

import functools

import numpy as np
from llvmlite import ir

from engine.native import builder, fingerprint, jit
from engine.native.builder import DOUBLE, INT, KernelBuilder
from engine.native.struct import Floats, Ints, Struct
from engine.stepping.population import Population


class _Recording(Struct):
    cells: int
    kernel: int
    stages: int
    calls: int  # of the kernel, between two rows
    data: Floats
    picks: Ints
    columns: int
    rows: int
    path: Floats


def _code() -> tuple[str, str]:
    writer = KernelBuilder("record", 1, _Recording, single=False)
    b, fields, zero = writer.b, writer.fields, INT(0)
    kernel = b.inttoptr(fields["kernel"], ir.FunctionType(DOUBLE, [INT] * 6).as_pointer())
    with writer.loop(zero, fields["rows"], 1) as row:
        with writer.loop(zero, fields["calls"], 1) as count:
            b.call(kernel, [fields["cells"], b.urem(count, fields["stages"]), zero, zero, zero, INT(1)])
        with writer.loop(zero, fields["columns"], 1) as column:
            value = b.load(writer.at("data", b.load(writer.at("picks", column))))
            b.store(value, writer.at("path", writer.index(row, fields["columns"], column)))
    b.ret(DOUBLE(0))
    return str(writer.module), "record"


@functools.cache
def _kernel() -> jit.Kernel:
    return jit.load("recorder", [fingerprint.file_digest(each) for each in (__file__, builder.__file__)], 1, _code)


def record(population: Population, names: tuple[str, ...], rows: int, stride: int = 1) -> np.ndarray:
    """Advance the neurons, and give some variables after every `stride` steps, as [row, variable, neuron].

    The population must be in double precision and fit one group.
    """
    design, size = population.design, population.layout.size
    assert size <= design.width and not design.single and min(rows, stride) > 0
    picks = np.array([design.rows.index(name) * design.width + np.arange(size) for name in names], np.int64)
    path = np.empty((rows, *picks.shape))
    recording = _Recording(
        cells=population.cells.address,
        kernel=population.kernel.address,
        stages=design.stages,
        calls=stride * design.stages,
        data=population.cells.data,
        picks=picks,
        columns=picks.size,
        rows=rows,
        path=path,
    )
    _kernel().call(recording.address)
    return path
