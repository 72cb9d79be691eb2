"""From a name, a TOML file or a typed value to a scenario."""

from __future__ import annotations

import contextlib
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.control import Controller
from engine.networks import NETWORKS
from engine.networks.clustered import BUILT_IN
from engine.readers.text import plain, read_text
from engine.scenario import presets
from engine.scenario.nesting import check_keys
from engine.scenario.scenario import FILE_KEYS, Event, Scenario
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Value, Values
from engine.support.units import with_amounts_quoted

_LONGEST_TABLE_NAME = 200
_HINTS = (
    (r"[\u00a0\u200b\u202f]", "It holds a no-break or invisible space. Type a plain one."),
    (r"[“”‘’]", 'Use plain quotes ("), not curly ones.'),
    (r'"[^"]*\\', "Write paths with / or in single quotes."),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*-?\.\d", "Write a 0 before the point."),
    (r"(?i)[=\[,]\s*[\d.]+\s*(k?Hz|m?s)\b", 'A number with a unit needs quotes, as in "130Hz" or "2s".'),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
    (r"=\s*[A-Za-z]", "Text needs quotes."),
)


def flatten(table: Values, prefix: str = "") -> dict[str, Value]:
    if len(prefix) > _LONGEST_TABLE_NAME:  # Each key of the table would get a copy of it.
        raise InputError(f"No table of settings has a name as long as {plain(prefix[:40])}...")
    flat: dict[str, Value] = {}
    for key, value in table.items():
        inner = flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"{plain(min(twice))} is set twice.")
        flat |= inner
    return flat


def parse_toml(text: str) -> dict[str, Value]:
    check_keys(text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("it is nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise InputError(f"not valid TOML: {error}: {plain(line)[:80]}  {hint}".strip()) from None


def parse_events(entries: object) -> list[Event]:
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
    parts = re.fullmatch(r"(model\.|populations\.[^.]*\.)(.*)", key)
    return parts[1] + parts[2].lower() if parts else key


def anchored(given: Values, folder: Path = Path()) -> dict[str, Value]:
    """The settings, with each relative path made absolute by starting it at `folder`."""
    result = {_in_lower_case(key): value for key, value in given.items()}
    circuit_files = [key for key in result if re.fullmatch(r"(populations|projections)\.[^.]*\.file", key)]
    for key in (*FILE_KEYS, "model.file", "network.lengths", *circuit_files):
        value = result.get(key)
        if isinstance(value, str | Path) and value not in ("", BUILT_IN):
            if "\0" in str(value):
                raise InputError(f"{key} holds a null character, which a path cannot contain.")
            path = os.path.join(folder, os.path.expanduser(value))
            result[key] = os.path.abspath(path if os.path.exists(path) else path.replace("\\", "/"))
    return result


def locate(name: str | Path) -> Path:
    known = presets.saved_paths() | presets.preset_paths()
    if isinstance(name, str) and name in known:
        return known[name]
    path = Path(os.path.expanduser(name))
    if os.path.exists(path):
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"There is no file {plain(str(name))}.")
    raise InputError(f"There is no preset or file called {plain(str(name))}. {suggest(str(name), known)}")


def _file_settings(given: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    """Those of the changes that say how the network of `given` is read."""
    kind = given.get("network.kind")
    network = NETWORKS.get(str(kind)) if changes.get("network.kind", kind) == kind else None
    keys = [f"network.{name}" for name in (network.file_settings if network else ())]
    return {key: changes[key] for key in keys if key in changes}


def _parts(
    text: str, folder: Path, changes: Mapping[str, object]
) -> tuple[dict[str, Value], list[Event], Scenario | None]:
    """The keys, the events, and a scenario that has already read the network, if one was needed on the way."""
    document = parse_toml(text)
    if not document:
        raise InputError("it is empty. `burst-tui show batista-feedback` prints a scenario to start from.")
    entries, base = document.pop("events", None), document.pop("base", None)
    given, events = anchored(flatten(document), folder), parse_events(entries or [])
    if base is None:
        return given | _file_settings(given, changes), events, None
    known = presets.preset_paths()
    if not isinstance(base, str) or base not in known:
        raise InputError(f"base must name a preset. {suggest(str(base), known)}")
    inherited, script, changed = _parts(read_text(known[base], limits.SCENARIO_BYTES), known[base].parent, {})
    given |= _file_settings(inherited | given, changes)
    for kind in ("model.kind", "network.kind"):
        has_equations = kind == "model.kind" and (given.get("model.file") or given.get("model.text"))
        if has_equations or given.get(kind, inherited.get(kind)) != inherited.get(kind):
            changed = Scenario(inherited, script).with_values(
                {k: v for k, v in given.items() if k.startswith(("model.", "network."))}
            )
            inherited, script = changed.given, list(changed.events)
    own = {
        key: value for key, value in inherited.items() if not key.startswith("about.") or key[6:] in presets.INHERITED
    }
    if "model.text" in own:  # the file has been read on the way
        given.pop("model.file", None)
    return own | given, script if entries is None else events, changed


def load(name: str | Path, extra: Sequence[type[Controller]] = (), changes: Mapping[str, object] = {}) -> Scenario:
    """A preset, a saved scenario, a TOML file or an XPPAUT file, with `changes` to its starting values.

    Changes that say how to read the network's file are applied before it is first read, because the file may be refused
    without them.
    """
    path = locate(name)
    if path.suffix.lower() == ".ode":
        return Scenario(anchored({"title": path.name, "model.file": path}) | dict(changes), extra=extra)
    text = read_text(path, limits.SCENARIO_BYTES)
    try:
        given, events, like = _parts(text, path.parent, changes)
        scenario = Scenario(given, events, extra, like=like)
    except InputError as error:
        if changes and name in presets.preset_paths():  # the fault lies in the changes
            raise
        raise InputError(f"{plain(str(name))}: {error}") from None
    return scenario.with_values(changes) if changes else scenario


def _one_value(text: str) -> Value:
    """Raises ValueError unless the text is one TOML value, so that a second line is not dropped in silence."""
    (value,) = parse_toml(f"v = {text}").values()
    return value


def parse_value(text: str) -> Value:
    """A typed value: TOML, a number as Python writes it, or else bare text."""
    text = text.strip()
    with contextlib.suppress(ValueError):
        return _one_value(text.lower() if text.lower() in ("true", "false") else text)
    with contextlib.suppress(ValueError):
        return float(text)
    with contextlib.suppress(ValueError):
        return _one_value(with_amounts_quoted(text))
    return text


def parse_setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{plain(text)!a} must have the form KEY=VALUE, such as network.coupling=0.02.")
    return key.strip(), parse_value(value)
