"""The user's own controllers. They load only from a file named on the command line or an entry point."""

from __future__ import annotations

import hashlib
import importlib.util
import keyword
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from engine.control import CONTROLLERS, Controller
from engine.control.base import SWITCHES, TARGETING
from engine.native.struct import Struct
from engine.support.errors import InputError
from engine.support.params import Param

ENTRY_POINTS = "burst_tui.controllers"


def _complaint(controller: object, taken_names: set[str]) -> str:
    """Why this cannot serve as a controller, or "" if it can."""
    if not (isinstance(controller, type) and issubclass(controller, Controller)):
        return "it must be a subclass of burst_tui.Controller"
    name = getattr(controller, "name", None)
    if not isinstance(name, str) or not name.isidentifier() or not name.isascii():
        return "its `name` must be one word of letters, digits and underscores"
    if name in taken_names:
        return f"the name {name} is taken"
    if complaint := _parameters_complaint(getattr(controller, "parameters", None)):
        return complaint
    if controller.current is Controller.current or controller.current.__code__.co_argcount != 2:
        return "it needs a static method current(p, site)"
    return _state_complaint(controller.state) or _restart_complaint(controller)


def _is_start(declared: object) -> bool:
    """Whether it is a function, a number, or a flat array of numbers."""
    try:
        start = np.asarray(declared)
    except ValueError:
        return False
    return callable(declared) or (start.ndim <= 1 and start.dtype.kind in "biuf")


def _state_complaint(state: object) -> str:
    if not isinstance(state, Mapping):
        return 'its `state` must be a dict of starting values, such as {"power": 0.0, "window": np.zeros(100)}'
    for name, declared in state.items():
        if not (isinstance(name, str) and name.isidentifier() and name.isascii()) or keyword.iskeyword(name):
            return f"{name!a} in its `state` must be one word of letters, digits and underscores, and no keyword"
        if not _is_start(declared):
            return f"its state {name} must be a number, an array of one dimension, or a function (p, dt) that gives one"
    return ""


def _restart_complaint(controller: type[Controller]) -> str:
    if not isinstance(controller.restarted_by, tuple | list):
        return 'its `restarted_by` must be a tuple of the names of settings, such as ("delay",)'
    # A subclass may have dropped some parameters whose names it inherits here.
    known = {each.name for owner in controller.__mro__ for each in getattr(owner, "parameters", TARGETING)}
    if unknown := [name for name in controller.restarted_by if name not in known]:
        return f"its `restarted_by` names {unknown[0]!a}, which is none of its settings"
    return ""


def _parameters_complaint(parameters: object) -> str:
    if not isinstance(parameters, tuple | list) or not all(isinstance(each, Param) for each in parameters):
        return "its `parameters` must be a tuple of Param"
    names = [each.name for each in (*parameters, *SWITCHES, *TARGETING)]
    if "gain" not in names or len(set(names)) < len(names) or not all(each.isidentifier() for each in names):
        return (
            "its parameters need distinct one-word names, with gain among them. "
            "The names enabled, target, share and sites are reserved"
        )
    for name in names:
        if name.startswith("_") or hasattr(Struct(), name):
            return f"no parameter can be called {name}"
    if not all(each.choices or callable(each.default) or isinstance(each.default, int | float) for each in parameters):
        return "each parameter must be a number, a flag or a choice"
    return ""


def checked(controllers: Iterable[type[Controller]]) -> tuple[type[Controller], ...]:
    """The user's controllers, each once. Raises InputError for one that is not well formed."""
    distinct = tuple(dict.fromkeys(controllers))
    taken_names = {each.name for each in CONTROLLERS} | {"enabled"}
    for controller in distinct:
        if complaint := _complaint(controller, taken_names):
            name = getattr(controller, "__name__", controller)
            raise InputError(f"The controller {name} cannot be used: {complaint}.")
        taken_names.add(controller.name)
    return distinct


def from_file(path: Path) -> list[type[Controller]]:
    """Run a Python file, and return the controllers that it defines. Raises InputError if it fails or has none.

    Like a script, it can import the modules beside it. Its folder is searched last, so that it hides no other module.
    """
    digest = hashlib.sha256(str(path.resolve()).encode()).hexdigest()
    name = f"burst_tui_plugin_{digest[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None or not path.is_file():
        raise InputError(f"--plugin {path}: there is no such Python file.")
    folder = str(path.resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"--plugin {path}: {type(error).__name__}: {error}") from error
    found = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Controller)]
    own = [each for each in found if each.__module__ == name]
    if not own:
        raise InputError(f"--plugin {path}: it defines no subclass of burst_tui.Controller.")
    return own


def installed() -> list[type[Controller]]:
    """The controllers that installed packages offer. Raises InputError if one does not load."""
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            found.append(entry.load())
        except Exception as error:
            raise InputError(f"The installed controller {entry.value} does not load: {error}") from error
    return found
