"""A table [control.NAME] that names its `kind` uses a controller once more, with settings and a state of its own."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence

from engine.control import Controller
from engine.readers.text import plain
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Values, show


def _renamed(controller: type[Controller], name: str) -> type[Controller]:
    members = {"name": name, "same_as": controller.name, "__module__": controller.__module__}
    return type(controller.__name__, (controller,), members)


# Scenarios with the same tables get the same classes, and so share a schema.
_use_of: Callable[..., type[Controller]] = functools.lru_cache(maxsize=256)(_renamed)


def _checked_use(name: str, kind: object, known: dict[str, type[Controller]]) -> type[Controller]:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,23}", name) or name == "enabled":
        raise InputError(
            f"[control.{plain(name)[:40]}]: a name starts with a letter, has up to 24 small letters, digits or _, "
            "and is not `enabled`."
        )
    if not isinstance(kind, str) or kind not in known:
        raise InputError(
            f"control.{name}.kind = {show(kind)[:60]} is no controller. {suggest(str(kind), known)} "
            "A controller of your own needs --plugin FILE."
        )
    if any(each.name == "kind" for each in known[kind].parameters):
        raise InputError(f"[control.{name}] cannot use {kind} again, because that has a parameter called kind.")
    return _use_of(known[kind], name)


def further_uses(given: Values, controllers: Sequence[type[Controller]]) -> tuple[type[Controller], ...]:
    """A controller for each such table, under the table's name. Raises InputError."""
    known = {each.name: each for each in controllers}
    keys = [key for key in given if key.endswith(".kind") and key.startswith("control.") and key.count(".") == 2]
    kinds = {key.split(".")[1]: given[key] for key in keys}
    further = {name: kind for name, kind in kinds.items() if name not in known}
    if len(further) > limits.FURTHER_USES:
        raise InputError(f"{len(further):,} tables of [control] name a kind, and the limit is {limits.FURTHER_USES}.")
    return tuple(_checked_use(name, kind, known) for name, kind in further.items())
