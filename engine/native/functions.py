"""Has numba turn the engine's own functions into LLVM text, and do no more than that.

Left to itself, numba optimises each function together with all that it calls, and makes machine code of it. That is
done again for each caller, and thrown away, because `jit` optimises the whole kernel once.

`lowered` compiles one function into a `Text`. `frontend` calls it for a kernel, and first calls `register` for each
function that the kernel uses. When numba then meets a call of such a function, `_template` has that lowered in turn.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Mapping, Sequence
from types import FunctionType
from typing import Any

from llvmlite import binding, ir
from numba.core import codegen, compiler, registry, types
from numba.core.base import BaseContext
from numba.core.typing.templates import AbstractTemplate, Signature, fold_arguments, infer_global
from numba.extending import lower_builtin

from engine.native.pipeline import Pipeline

# No reference counts and no exceptions: the code then needs nothing of numba once it is compiled.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}


class Text(codegen.CodeLibrary):
    """One function's LLVM text, with the libraries that it calls. Numba can link it into code of its own."""

    def __init__(self, name: str) -> None:
        super().__init__(registry.cpu_target.target_context.codegen(), name)
        self._texts: list[str] = []
        self._called: list[Any] = []

    def add_ir_module(self, ir_module: ir.Module) -> None:
        self._texts.append(str(ir_module))

    def add_linking_library(self, library: Any) -> None:
        self._called.append(library)

    def finalize(self) -> None:
        """There is nothing to do."""

    def get_function(self, name: str) -> Any:
        return self._get_module_for_linking().get_function(name)

    def get_llvm_str(self) -> str:
        return str(self._get_module_for_linking())

    def get_asm_str(self) -> str:
        raise NotImplementedError("it makes no machine code")

    def _with_all_called(self, found: dict[Any, None]) -> dict[Any, None]:
        """Add this library and all that it reaches to `found`, which serves as a set that keeps its order."""
        found[self] = None
        for library in self._called:
            if isinstance(library, Text) and library not in found:
                library._with_all_called(found)
            found[library] = None
        return found

    def _get_module_for_linking(self) -> Any:
        """The function and all that it calls. Another module may define the same functions."""
        whole = binding.parse_assembly("")
        for library in self._with_all_called({}):
            if isinstance(library, Text):
                for text in library._texts:
                    whole.link_in(binding.parse_assembly(text))
            else:
                whole.link_in(library._get_module_for_linking(), preserve=True)
        for function in whole.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return whole


@functools.cache
def lowered(function: FunctionType, arguments: tuple[types.Type, ...], result: types.Type | None = None) -> Any:
    """Numba's record of a function that is compiled for these types. Its `library` is a `Text`."""
    target = registry.cpu_target
    flags: Any = compiler.Flags()
    target.options.parse_as_flags(flags, OPTIONS | {"nopython": True})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    contexts = target.typing_context, target.target_context
    return compiler.compile_extra(*contexts, function, arguments, result, flags, {}, Text(function.__name__), Pipeline)


def _signature(function: FunctionType, args: Sequence[types.Type], named: Mapping[str, types.Type]) -> Signature:
    """The signature of a call. A number's value is left out of its type, so that one compilation serves all calls."""
    declared = inspect.signature(function)
    folded = fold_arguments(
        declared,
        args,
        named,
        normal_handler=lambda index, parameter, kind: types.unliteral(kind),
        default_handler=lambda index, parameter, default: types.Omitted(default),
        stararg_handler=None,
    )
    return lowered(function, tuple(folded)).signature.replace(pysig=declared)


@functools.cache
def _template(function: FunctionType) -> type[AbstractTemplate]:
    """Teach numba to write a call of the function, and return the template that gives a call's types."""

    @lower_builtin(function, types.VarArg(types.Any))
    def write_call(context: BaseContext, builder: ir.IRBuilder, sig: Signature, args: Sequence[ir.Value]) -> ir.Value:
        callee = lowered(function, sig.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, sig, args)

    class Typing(AbstractTemplate):
        key = function
        this: types.Type | None = None  # Numba puts the record here when the function is a bound method.

        def generic(self, args: Sequence[types.Type], named: Mapping[str, types.Type]) -> Signature:
            if self.this is None:
                return _signature(function, args, named)
            return _signature(function, (self.this, *args), named).as_method()

    return Typing


@functools.cache
def register(function: FunctionType) -> None:
    """Let compiled code call one of the engine's functions."""
    infer_global(function, types.Function(_template(function)))


@functools.cache
def method_type(method: FunctionType, record: types.Type) -> types.Type:
    """The type of a compiled method that is bound to a record."""
    return types.BoundFunction(_template(method), record)
