"""From a name or a file to a scenario."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from engine.control import Controller
from engine.networks import NETWORKS
from engine.networks.clustered import BUILT_IN
from engine.readers.text import plain, read_text
from engine.scenario import presets
from engine.scenario.outline import INPUTS, POPULATIONS, PROJECTIONS
from engine.scenario.parsing import flatten, parse_toml
from engine.scenario.scenario import Event, Scenario
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Value, Values

_FILE_KEY = re.compile(r"(model|network|(populations|projections)\.[^.]*)\.(file|connectome|lengths)")
MOST_BASES = 16  # in a chain of files, each of which is the base of the one before


class _Contents(NamedTuple):
    """What a scenario's file says, together with what it inherits."""

    given: dict[str, Value]
    events: list[Event]
    like: Scenario | None  # a scenario that has already read the network, if one was needed on the way


def parse_events(entries: object) -> list[Event]:
    """The events of a list of tables, each with `at` and `set`. Raises InputError for any other form."""
    if not isinstance(entries, list | tuple):
        raise InputError("events must be written as [[events]] tables, each with `at` and `set`.")
    events = []
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, Mapping) or set(entry) != {"at", "set"} or not isinstance(entry["set"], Mapping):
            raise InputError(f'event {number} needs exactly `at = TIME` and `set = {{ "KEY" = VALUE }}`.')
        events.append(Event(entry["at"], anchored(flatten(entry["set"]))))
    return events


def _in_lower_case(key: str) -> str:
    """A model's key with its own part in lower case, because a file's names ignore case. Other keys stay."""
    parts = re.fullmatch(r"((?:disease\.)?(?:model|populations\.[^.]*)\.)(.*)", key)
    if not parts:
        return key
    table, name = parts.groups()
    return table + name.lower()


def anchored(given: Values, folder: Path = Path()) -> dict[str, Value]:
    """The settings, with each relative path made absolute by starting it at `folder`."""
    result = {_in_lower_case(key): value for key, value in given.items()}
    for key in filter(_FILE_KEY.fullmatch, result):
        value = result[key]
        if isinstance(value, str | Path) and value not in ("", BUILT_IN):
            result[key] = _absolute(key, value, folder)
    return result


def _absolute(key: str, value: str | Path, folder: Path) -> str:
    if "\0" in str(value):
        raise InputError(f"{key} holds a null character, which a path cannot contain.")
    path = os.path.join(folder, os.path.expanduser(value))
    if not os.path.exists(path):  # It may have been written on Windows.
        path = path.replace("\\", "/")
    return os.path.abspath(path)


def locate(name: str | Path) -> Path:
    """The file of a preset, of a saved scenario or at a path. Raises InputError if there is none."""
    known = presets.saved_paths() | presets.preset_paths()
    if isinstance(name, str) and name in known:
        return known[name]
    path = Path(os.path.expanduser(name))
    if os.path.exists(path):
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"There is no file {plain(str(name))}.")
    raise InputError(f"There is no preset or file called {plain(str(name))}. {suggest(str(name), known)}")


def _file_settings(given: Values, changes: Values) -> dict[str, Value]:
    """Those of the changes that say how the network of `given` is read."""
    kind = given.get("network.kind")
    network = NETWORKS.get(str(kind))
    if network is None or changes.get("network.kind", kind) != kind:
        return {}
    keys = [f"network.{name}" for name in network.file_settings]
    return {key: changes[key] for key in keys if key in changes}


def _contents(text: str, folder: Path, changes: Values, depth: int = 0) -> _Contents:
    """Parse a scenario's text. Its paths start at `folder`. `depth` counts the scenarios that build on it."""
    document = parse_toml(text)
    if not document:
        raise InputError("it is empty. `burst-tui show batista-feedback` prints a scenario to start from.")
    entries = document.pop("events", None)
    base_name = document.pop("base", None)
    given = anchored(flatten(document), folder)
    events = parse_events(entries or [])
    if base_name is None:
        _refuse_empty_parts(document)
        return _Contents(given | _file_settings(given, changes), events, None)

    base = _base_contents(base_name, folder, depth + 1)
    given |= _file_settings(base.given | given, changes)
    base = _with_kinds_of(given, base)
    inherited = {key: value for key, value in base.given.items() if _is_inherited(key)}
    for key in [key for key in given if key.endswith(".file")]:
        if key.removesuffix("file") + "text" in inherited:  # The file has been read on the way.
            del given[key]
    if entries is None:
        events = base.events
    return _Contents(inherited | given, events, base.like)


def _refuse_empty_parts(document: Values) -> None:
    """An empty table has no keys, so a circuit would go without that part in silence."""
    for family, needed in ((POPULATIONS, "kind"), (PROJECTIONS, "source"), (INPUTS, "target")):
        tables = document.get(family)
        for name, table in tables.items() if isinstance(tables, Mapping) else ():
            if table == {}:
                raise InputError(f"[{family}.{plain(name)[:40]}] is empty. It needs `{needed}` at least.")


def _base_contents(name: object, folder: Path, depth: int) -> _Contents:
    """A base is a preset, or else a file whose path starts at `folder`."""
    known = presets.preset_paths()
    if not isinstance(name, str) or not (name in known or name.lower().endswith(".toml")):
        raise InputError(f"base must name a preset, or a file that ends in .toml. {suggest(str(name), known)}")
    if depth > MOST_BASES:
        raise InputError(f"the chain of bases is more than {MOST_BASES} files long. One may be its own base.")
    path = known.get(name) or Path(_absolute("base", name, folder))
    try:
        return _contents(read_text(path, limits.SCENARIO_BYTES), path.parent, {}, depth)
    except InputError as error:
        if depth > 1:
            raise
        raise InputError(f"in its base {plain(name)}: {error}") from None


def _with_kinds_of(given: Values, base: _Contents) -> _Contents:
    """The base with the model and the network of `given`, and without the settings of those that they replace."""
    replacements = {key: value for key, value in given.items() if key.startswith(("model.", "network."))}
    for key in ("model.kind", "network.kind"):
        has_equations = key == "model.kind" and (given.get("model.file") or given.get("model.text"))
        is_other_kind = key in given and given[key] != base.given.get(key)
        if has_equations or is_other_kind:
            changed = Scenario(base.given, base.events).with_values(replacements)
            base = _Contents(changed.given, list(changed.events), changed)
    cells = {key: value for key, value in given.items() if key.startswith(f"{POPULATIONS}.")}
    replaced = [key for key in cells if key.endswith((".kind", ".file", ".text")) and _has_table(base.given, key)]
    if replaced:
        tables = tuple(key.rpartition(".")[0] + "." for key in replaced)
        replacements = {key: value for key, value in cells.items() if key.startswith(tables)}
        changed = Scenario(base.given, base.events).with_values(replacements)
        base = _Contents(changed.given, list(changed.events), changed)
    return base


def _has_table(given: Values, key: str) -> bool:
    """Whether some settings have the table in which a key stands."""
    table = key.rpartition(".")[0]
    return any(each.startswith(f"{table}.") for each in given)


def _is_inherited(key: str) -> bool:
    return not key.startswith("about.") or key.removeprefix("about.") in presets.INHERITED


def load(name: str | Path, extra: Sequence[type[Controller]] = (), changes: Mapping[str, object] = {}) -> Scenario:
    """A preset, a saved scenario, a TOML file or an XPPAUT file, with `changes` to its starting values.

    Changes that say how to read the network's file are applied before it is first read, because the file may be refused
    without them. `extra` holds the user's own controllers. Raises InputError.
    """
    path = locate(name)
    if path.suffix.lower() == ".ode":
        return Scenario(anchored({"title": path.name, "model.file": path}) | dict(changes), extra=extra)
    text = read_text(path, limits.SCENARIO_BYTES)
    try:
        given, events, like = _contents(text, path.parent, changes)
        scenario = Scenario(given, events, extra, like=like)
    except InputError as error:
        if changes and name in presets.preset_paths():  # the fault lies in the changes
            raise
        raise InputError(f"{plain(str(name))}: {error}") from None
    if changes:
        return scenario.with_values(changes)
    return scenario
