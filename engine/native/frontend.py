"""Turns a marked function into LLVM code, through numba."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.core import config, registry, types
from numba.core.compiler_lock import global_compiler_lock

from engine.native import fours, functions, intrinsics  # noqa: F401 (Two of them make the primitives known to numba.)
from engine.native.fingerprint import Survey, is_engines
from engine.native.functions import OPTIONS
from engine.native.pipeline import remembering_operators
from engine.native.records import numba_type
from engine.support.errors import InputError

ENTRY = "entry"
# Numba's own defaults for those of its settings, such as NUMBA_BOUNDSCHECK, that would change a kernel.
USUAL_CONFIG = {
    "BOUNDSCHECK": None,
    "DEBUGINFO_DEFAULT": 0,
    "DEBUG_JIT": 0,
    "DEBUG_NRT": 0,
    "DISABLE_JIT": 0,
    "EXTEND_VARIABLE_LIFETIMES": 0,
    "LOOP_VECTORIZE": 1,
    "OPT": config._OptLevel(3),
    "SLP_VECTORIZE": 0,
}


@contextlib.contextmanager
def usual_config() -> Iterator[None]:
    """Compile in here. The user's settings of numba are meant for other code, and the cache knows nothing of them."""
    with global_compiler_lock:
        config.reload_config()  # Otherwise numba would read a changed environment half way.
        users = {name: getattr(config, name) for name in USUAL_CONFIG}
        vars(config).update(USUAL_CONFIG)
        try:
            yield
        finally:
            vars(config).update(users)


@contextlib.contextmanager
def explaining(function: FunctionType) -> Iterator[None]:
    """Turn numba's long report on a function that it cannot compile into one sentence."""
    try:
        yield
    except Exception as error:  # Besides its own errors, numba lets through whatever its passes raise.
        lines = [line.strip() for line in str(error).splitlines() if line.strip()]
        cause = [line for line in lines if not line.startswith("Failed in")][:1]
        if "NRT required" in str(error):
            cause = ["it makes a list or an array, which a copy from slice to slice does too. Use a loop."]
        place = [line for line in lines if line.startswith("File ")][:1]
        raise InputError(f"{function.__qualname__} does not compile: {' '.join(cause + place)}") from error


@usual_config()
@remembering_operators()
def translate(function: FunctionType, kinds: Iterable[str], survey: Survey, single: bool) -> tuple[str, str]:
    """The LLVM text of one of the engine's kernels with a C calling convention, and its symbol."""
    for helper in survey.functions:
        functions.register(helper)
    arguments = tuple(numba_type(kind, single) for kind in kinds)
    inner = functions.lowered(function, arguments, types.float64)

    context = registry.cpu_target.target_context
    module = context.create_module(ENTRY)
    kind = ir.FunctionType(ir.DoubleType(), [context.get_value_type(each) for each in arguments])
    entry = ir.Function(module, kind, ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    _, result = context.call_internal_no_propagate(builder, inner.fndesc, inner.signature, entry.args)
    builder.ret(result)

    whole = functions.Text(ENTRY)
    whole.add_ir_module(module)
    whole.add_linking_library(inner.library)
    return whole.get_llvm_str(), ENTRY


def translate_checked(function: FunctionType, kinds: Iterable[str], survey: Survey) -> tuple[str, str]:
    """The same for a user's function, which may use all of numba, and whose indices are checked."""
    for helper in filter(is_engines, survey.functions):
        functions.register(helper)
    arguments = [numba_type(kind, single=False, checked=True) for kind in kinds]
    options: dict[str, Any] = OPTIONS | {"boundscheck": True}
    result = numba.cfunc(types.float64(*arguments), **options)(function)
    return result.inspect_llvm(), result.native_name
