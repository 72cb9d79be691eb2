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
        self.survey, self.options = survey, options
        self._made: dict[int, object] = {}

    def function(self, original: FunctionType) -> FunctionType:
        """A plain function whose helpers are compiled, with bounds checks, when it is."""
        return self._filled(self._blank(original), original)

    def _blank(self, original: FunctionType) -> FunctionType:
        cells = tuple(CellType() for _ in original.__closure__ or ())
        names = {"__name__": original.__module__, "__builtins__": __builtins__}
        return FunctionType(original.__code__, names, original.__name__, None, cells)

    def _filled(self, blank: FunctionType, original: FunctionType) -> FunctionType:
        blank.__globals__.update({name: self._copy(value) for name, value in globals_used(original).items()})
        for cell, old in zip(blank.__closure__ or (), original.__closure__ or (), strict=True):
            cell.cell_contents = self._copy(old.cell_contents)
        return blank

    def _copy(self, value: Any) -> object:
        if id(value) in self._made:
            return self._made[id(value)]
        if isinstance(value, np.ndarray):
            return self._made.setdefault(id(value), value.copy())
        if isinstance(value, tuple):
            return getattr(value, "_make", tuple)(map(self._copy, value))
        if isinstance(value, ModuleType) and value in self.survey.modules:
            module = self._made[id(value)] = ModuleType(value.__name__)
            vars(module).update(vars(value))
            vars(module).update({name: self._copy(vars(value)[name]) for name in self.survey.modules[value]})
            return module
        if is_njit(value):
            options = {key: each for key, each in value.targetoptions.items() if key != "nopython"}
            helper = self._helper(value, value.py_func, options | {"locals": value.locals})
            if not value._can_compile:  # it was given signatures, which convert its arguments and its result
                for signature in value.nopython_signatures:
                    helper.compile(signature)
                helper.disable_compile()
            return helper
        if isinstance(value, FunctionType) and value in self.survey.functions and not is_engines(value):
            return self._helper(value, value, self.options)
        return value

    def _helper(self, known_as: object, original: FunctionType, options: Mapping[str, object]) -> Any:
        blank = self._blank(original)
        blank.__defaults__ = original.__defaults__ and tuple(map(self._copy, original.__defaults__))
        blank.__kwdefaults__ = original.__kwdefaults__
        compile_later: Any = numba.njit
        helper = self._made[id(known_as)] = compile_later(**{**options, **ONLY_CALLED_BY_NUMBA})(blank)
        self._filled(blank, original)  # only now, because a helper may refer to itself
        return helper
