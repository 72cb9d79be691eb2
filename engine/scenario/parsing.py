"""From TOML and from typed text to settings by their dotted keys."""

from __future__ import annotations

import contextlib
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from engine.readers.text import plain
from engine.scenario.nesting import check_keys
from engine.support.errors import InputError
from engine.support.params import Value, Values
from engine.support.units import with_amounts_quoted

_LONGEST_TABLE_NAME = 200
_HINTS = (
    (r"[\u00a0\u200b\u202f]", "It holds a no-break or invisible space. Type a plain one."),
    (r"[“”‘’]", 'Use plain quotes ("), not curly ones.'),
    (r'"[^"]*\\', "Write paths with / or in single quotes."),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*-?\.\d", "Write a 0 before the point."),
    (r"(?i)[=\[,]\s*[\d.]+\s*(k?Hz|[muµ]?s)\b", 'A number with a unit needs quotes, as in "130Hz" or "2s".'),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
    (r"=\s*[A-Za-z]", "Text needs quotes."),
)


def parse_toml(text: str) -> dict[str, Any]:
    """A document's nested tables. Raises InputError, which quotes the faulty line and may say how to mend it."""
    check_keys(text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("it is nested too deeply.") from None
    except ValueError as error:
        line = ""
        if place := re.search(r"line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1]
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise InputError(f"not valid TOML: {error}: {plain(line)[:80]}  {hint}".strip()) from None


def flatten(table: Values, prefix: str = "") -> dict[str, Value]:
    """Nested tables as one, with dotted keys. Raises InputError if a key is set twice."""
    if len(prefix) > _LONGEST_TABLE_NAME:  # Each key of the table would get a copy of it.
        raise InputError(f"No table of settings has a name as long as {plain(prefix[:40])}...")
    flat: dict[str, Value] = {}
    for name, value in table.items():
        key = f"{prefix}{name}"
        inner = flatten(value, f"{key}.") if isinstance(value, Mapping) else {key: value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"{plain(min(twice))} is set twice.")
        flat |= inner
    return flat


def _one_value(text: str) -> Value:
    """Raises ValueError unless the text is one TOML value, so that a second line is not dropped in silence."""
    (value,) = parse_toml(f"v = {text}").values()
    return value


def parse_value(text: str) -> Value:
    """A typed value: TOML, a number as Python writes it, or else bare text."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    with contextlib.suppress(ValueError):
        return _one_value(text)
    with contextlib.suppress(ValueError):
        return float(text)
    with contextlib.suppress(ValueError):
        return _one_value(with_amounts_quoted(text))
    return text


def parse_setting(text: str) -> tuple[str, Value]:
    """The key and the value of a text such as "network.coupling=0.02". Raises InputError for any other form."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{plain(text)!a} must have the form KEY=VALUE, such as network.coupling=0.02.")
    return key.strip(), parse_value(value)
