"""The passes with which numba translates the engine's own functions. A first start consists mostly of their time.

Those functions are plain and hold no memory of their own, so most of numba's usual work on them can be left out.
"""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Iterator
from typing import Any

from numba.core import compiler, ir, ssa, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.typing.templates import Signature

from engine.native import primitives

# For min and max, numba would compile a whole function for each combination of types.
_STAND_INS = {"min": primitives.least, "max": primitives.greatest}


@register_pass(mutates_CFG=True, analysis_only=False)
class _Prepare(FunctionPass):
    """Puts the stand-ins in, and gives each assignment its own variable. No lifetimes are worked out."""

    _name = "engine_prepare"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                found = assignment.value
                if isinstance(found, ir.Global) and found.name in _STAND_INS:
                    found.value = _STAND_INS[found.name]
        state.func_ir = ssa.reconstruct_ssa(state.func_ir)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _StripPhis(typed_passes.PreLowerStripPhis):
    """Joins those variables again, also without the lifetimes."""

    _name = "engine_strip_phis"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = self._strip_phi_nodes(state.func_ir)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.GenericRewrites,
    _Prepare,
    typed_passes.NopythonTypeInference,
    _StripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        manager = PassManager("engine")
        for each in PASSES:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


_NUMBERS = types.Number, types.Boolean, types.CPointer
_signatures: dict[tuple[types.Type, ...], Signature | None] = {}  # by the types of an operator and its operands


def _remembered_call_type(
    function: types.Function, context: Any, args: tuple[types.Type, ...], named: dict[str, types.Type]
) -> Signature | None:
    find = types.functions.BaseFunction.get_call_type
    is_operator = getattr(function.typing_key, "__module__", "") in ("_operator", "builtins", "math")
    if named or not is_operator:
        return find(function, context, args, named)
    # Only a power is written differently for each value of a constant.
    if function.typing_key is not operator.pow and all(isinstance(each, _NUMBERS) for each in args):
        args = tuple(map(types.unliteral, args))
    key = function, *args
    if key not in _signatures:
        _signatures[key] = find(function, context, args, named)
    return _signatures[key]


@contextlib.contextmanager
def remembering_operators() -> Iterator[None]:
    """Otherwise numba tries all its rules for arrays, strings and dates at each plus sign. Hold its lock for this."""
    types.Function.get_call_type = _remembered_call_type  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        del types.Function.get_call_type
