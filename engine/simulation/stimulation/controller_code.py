"""From a controller's source code to its kernel, and to a digest that changes when a user edits it."""

from __future__ import annotations

import hashlib
from types import FunctionType
from typing import cast

import numpy as np

from engine.control.base import Controller
from engine.control.state import is_array
from engine.loop.site import Site
from engine.native import guarded, jit
from engine.native.fingerprint import Survey
from engine.native.struct import NamedRows, Struct
from engine.support.errors import InputError
from engine.support.params import Param


def _field_kind(parameter: Param) -> str:
    is_real = callable(parameter.default) or isinstance(parameter.default, float)
    return "float" if is_real else "int"


def settings_record(controller: type[Controller]) -> type[Struct]:
    """Its parameters as compiled code sees them: a choice is its position, and a flag 0 or 1."""
    fields = {each.name: _field_kind(each) for each in controller.parameters}
    name = "_".join(["Settings", *(field + kind for field, kind in fields.items())])
    return Struct.BY_NAME.get(name) or type(name, (Struct,), {"__annotations__": fields})


def state_record(controller: type[Controller]) -> type[NamedRows]:
    """Its named state as compiled code sees it."""
    names = tuple((name, is_array(declared)) for name, declared in controller.state.items())
    tag = " ".join(name + "()" * has_length for name, has_length in names)
    return NamedRows.variant(tag, {}, NAMES=names)


def site_record(controller: type[Controller]) -> type[Site]:
    """A controller with a named state finds it in one more field."""
    if not controller.state:
        return Site
    state = state_record(controller).__name__
    return Site.variant(state, {"state": state})


def _kinds(controller: type[Controller]) -> tuple[str, str]:
    """The records that `current` takes."""
    return settings_record(controller).__name__, site_record(controller).__name__


def _guarded(controller: type[Controller]) -> guarded.Guarded:
    current = getattr(controller.current, "py_func", controller.current)  # it may carry numba's decorator
    return guarded.Guarded(cast(FunctionType, current), _kinds(controller))


def controller_kernel(controller: type[Controller]) -> jit.Kernel:
    """A user's controller is compiled with checks, and again whenever anything that it reads has changed."""
    title = f"{controller.name} controller"
    if controller.__module__.startswith(("engine.", "burst_tui.")):
        return jit.kernel(controller.current, title, kinds=_kinds(controller))
    try:
        return _guarded(controller).kernel(title)
    except guarded.UsesRandom:
        raise InputError(
            f"The controller {controller.name} draws from np.random or random, which the scenario's seed does not "
            "decide, so its run would not replay. Use site.noise() or site.uniform()."
        ) from None


def identity(controller: type[Controller]) -> str:
    """Text that changes with any edit to a user's controller that could change a result."""
    try:
        current = _guarded(controller).identity()
    except InputError:
        current = "does not compile"
    contacts = Survey(getattr(controller.contacts, "__func__", controller.contacts)).facts
    starts = tuple(each if callable(each) else np.asarray(each, float) for each in controller.state.values())
    state = Survey(starts).facts, controller.restarted_by
    text = repr((current, contacts, state, controller.both_variables, controller.own_gate))
    return hashlib.sha256(text.encode()).hexdigest()
