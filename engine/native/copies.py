"""Fresh copies of a user's functions, for numba to compile.

Numba compiles a helper function once, and keeps the values that its globals had at that moment. A copy has never been
compiled, so its machine code uses the present values, which are those in the function's `Survey`.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from engine.native.fingerprint import Survey, globals_used, is_engines, is_njit

ONLY_CALLED_BY_NUMBA = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "boundscheck": True}


class Copies:
    """Keep this for as long as the code runs: numba refers to a large array by its address."""

    def __init__(self, survey: Survey, options: Mapping[str, object]) -> None:
        self._survey = survey
        self._options = options  # numba's, for the helpers that have none of their own
        self._made: dict[int, object] = {}  # each copy by the id of its original

    def function(self, original: FunctionType) -> FunctionType:
        """A plain function whose helpers are compiled, with bounds checks, when it is."""
        copy = _without_globals(original)
        self._copy_globals(original, copy)
        return copy

    def _copy_globals(self, original: FunctionType, copy: FunctionType) -> None:
        """Give `copy` its own version of each global and each enclosed value that the original reads."""
        for name, value in globals_used(original).items():
            copy.__globals__[name] = self._copy(value)
        for own_cell, original_cell in zip(copy.__closure__ or (), original.__closure__ or (), strict=True):
            own_cell.cell_contents = self._copy(original_cell.cell_contents)

    def _copy(self, value: Any) -> object:
        if id(value) in self._made:
            return self._made[id(value)]
        if isinstance(value, np.ndarray):
            self._made[id(value)] = value.copy()
            return self._made[id(value)]
        if isinstance(value, tuple):
            make_tuple = getattr(value, "_make", tuple)  # A named tuple keeps its class.
            return make_tuple(map(self._copy, value))
        if isinstance(value, ModuleType) and value in self._survey.modules:
            return self._copy_module(value)
        if is_njit(value):
            return self._copy_decorated(value)
        if isinstance(value, FunctionType) and value in self._survey.functions and not is_engines(value):
            return self._helper(value, value, self._options)
        return value

    def _copy_module(self, original: ModuleType) -> ModuleType:
        copy = ModuleType(original.__name__)
        self._made[id(original)] = copy
        vars(copy).update(vars(original))
        for name in self._survey.modules[original]:
            vars(copy)[name] = self._copy(vars(original)[name])
        return copy

    def _copy_decorated(self, decorated: Any) -> object:
        """Copy a function that the user has given to `numba.njit`, with the user's options."""
        options = {key: each for key, each in decorated.targetoptions.items() if key != "nopython"}
        helper = self._helper(decorated, decorated.py_func, options | {"locals": decorated.locals})
        if not decorated._can_compile:  # It was given signatures, which convert its arguments and its result.
            for signature in decorated.nopython_signatures:
                helper.compile(signature)
            helper.disable_compile()
        return helper

    def _helper(self, known_as: object, original: FunctionType, options: Mapping[str, object]) -> Any:
        """A copy that numba compiles at its first use. `known_as` is the object through which others call it."""
        copy = _without_globals(original)
        if original.__defaults__:
            copy.__defaults__ = tuple(map(self._copy, original.__defaults__))
        copy.__kwdefaults__ = original.__kwdefaults__
        compile_later: Any = numba.njit
        helper = compile_later(**{**options, **ONLY_CALLED_BY_NUMBA})(copy)
        self._made[id(known_as)] = helper  # This comes first, because a helper may refer to itself.
        self._copy_globals(original, copy)
        return helper


def _without_globals(original: FunctionType) -> FunctionType:
    """The same code, with an empty namespace and an empty closure."""
    cells = tuple(CellType() for _ in original.__closure__ or ())
    namespace = {"__name__": original.__module__, "__builtins__": __builtins__}
    return FunctionType(original.__code__, namespace, original.__name__, None, cells)
