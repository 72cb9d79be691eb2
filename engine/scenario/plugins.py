"""The user's own controllers. They load only from a file named on the command line or an entry point."""

from __future__ import annotations

import hashlib
import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from engine.control import CONTROLLERS, Controller
from engine.control.base import SWITCHES, TARGETING
from engine.native.struct import Struct
from engine.support.errors import InputError
from engine.support.params import Param

ENTRY_POINTS = "burst_tui.controllers"


def _complaint(controller: Any, taken: set[str]) -> str:
    if not (isinstance(controller, type) and issubclass(controller, Controller)):
        return "it must be a subclass of burst_tui.Controller"
    name, parameters = getattr(controller, "name", None), getattr(controller, "parameters", None)
    if not isinstance(name, str) or not name.isidentifier() or not name.isascii():
        return "its `name` must be one word of letters, digits and underscores"
    if name in taken:
        return f"the name {name} is taken"
    if not isinstance(parameters, tuple | list) or not all(isinstance(each, Param) for each in parameters):
        return "its `parameters` must be a tuple of Param"
    names = [each.name for each in (*parameters, *SWITCHES, *TARGETING)]
    if "gain" not in names or len(set(names)) < len(names) or not all(each.isidentifier() for each in names):
        return (
            "its parameters need distinct one-word names, with gain among them. "
            "The names enabled, target, share and sites are reserved"
        )
    if clash := next((each for each in names if each.startswith("_") or hasattr(Struct(), each)), None):
        return f"no parameter can be called {clash}"
    if not all(each.choices or callable(each.default) or isinstance(each.default, int | float) for each in parameters):
        return "each parameter must be a number, a flag or a choice"
    if controller.current is Controller.current or controller.current.__code__.co_argcount != 2:
        return "it needs a static method current(p, site)"
    return ""


def checked(controllers: Iterable[type[Controller]]) -> tuple[type[Controller], ...]:
    result, taken = tuple(dict.fromkeys(controllers)), {each.name for each in CONTROLLERS} | {"enabled"}
    for controller in result:
        if complaint := _complaint(controller, taken):
            raise InputError(
                f"The controller {getattr(controller, '__name__', controller)} cannot be used: {complaint}."
            )
        taken.add(controller.name)
    return result


def from_file(path: Path) -> list[type[Controller]]:
    name = f"burst_tui_plugin_{hashlib.sha256(str(path.resolve()).encode()).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None or not path.is_file():
        raise InputError(f"--plugin {path}: there is no such Python file.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"--plugin {path}: {type(error).__name__}: {error}") from error
    found = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Controller)]
    if not (own := [each for each in found if each.__module__ == name]):
        raise InputError(f"--plugin {path}: it defines no subclass of burst_tui.Controller.")
    return own


def installed() -> list[type[Controller]]:
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            found.append(entry.load())
        except Exception as error:
            raise InputError(f"The installed controller {entry.value} does not load: {error}") from error
    return found
