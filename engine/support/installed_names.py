"""In a checkout, gives the engine's classes and functions the names that they have in an installed copy.

A wheel holds the engine inside `burst_tui`. A pickle names each class and function by its module, so without this a
checkout and an installed copy could not exchange one, nor a task on a cluster. An installed copy does not use this.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import FunctionType, ModuleType

ENGINE = "engine"
OUTER = "burst_tui."  # precedes each name in an installed copy


class _RenamingLoader(SourceFileLoader):
    """Loads a module as usual, and then renames what it defines."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        installed_name = OUTER + module.__name__
        for value in list(vars(module).values()):
            if isinstance(value, type | FunctionType) and value.__module__ == module.__name__:
                value.__module__ = installed_name
        sys.modules[installed_name] = module


class _AliasLoader:
    """Answers an installed name with the checkout's own module, so that no module is loaded twice."""

    def create_module(self, spec: ModuleSpec) -> None:
        importlib.import_module(spec.name.removeprefix(OUTER))

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = sys.modules[placeholder.__name__.removeprefix(OUTER)]


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith(f"{OUTER}{ENGINE}."):
            return ModuleSpec(name, _AliasLoader())  # type: ignore[arg-type]  # `importlib.abc` is slow to import.
        if not name.startswith(f"{ENGINE}."):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _RenamingLoader(name, spec.loader.path)
        return spec


def adopt() -> None:
    """Call this before any other module of the engine is imported."""
    sys.modules[OUTER + ENGINE] = sys.modules[ENGINE]
    sys.meta_path.insert(0, _Finder())
