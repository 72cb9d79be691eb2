"""The polynomial exponential keeps the bounds that its docstring states, in compiled code."""

import numpy as np
import pytest
from llvmlite import ir

from engine.native import jit
from engine.native.lanes import Emitter, Lanes


def fast_exp(x, single):
    def generate():
        module, word = ir.Module(), ir.IntType(64)
        function = ir.Function(module, ir.FunctionType(ir.DoubleType(), [word]), "exponential")
        builder = ir.IRBuilder(function.append_basic_block())
        emit = Emitter(builder, 8, single)
        pointer = builder.inttoptr(function.args[0], emit.scalar.as_pointer())
        emit.store(Lanes(emit, emit.load(pointer)).exp().value, pointer)
        builder.ret(ir.DoubleType()(0))
        return str(module), "exponential"

    kernel, result = jit.load("exponential", [generate()[0]], 1, generate), x.copy()
    start = result.ctypes.data
    for offset in range(0, result.nbytes, 8 * result.itemsize):
        kernel.call(start + offset)
    return result.astype(float)


@pytest.mark.parametrize(("single", "reach", "bound"), [(False, 690, 1e-10), (True, 80, 1e-5), (True, 5, 1e-6)])
def test_relative_error(single, reach, bound):
    x = np.linspace(-reach, reach, 200_000, dtype=np.float32 if single else float)
    assert np.abs(fast_exp(x, single) / np.exp(x.astype(float)) - 1).max() < bound


@pytest.mark.parametrize(("single", "bound"), [(False, 690), (True, 80)])
def test_it_saturates_beyond_its_range(single, bound):
    x = np.array([1e3, 1e6, 1e30, np.inf, -1e3, -1e6, -1e30, -np.inf], np.float32 if single else float)
    np.testing.assert_allclose(np.log(fast_exp(x, single)), np.sign(x) * bound, atol=4)
