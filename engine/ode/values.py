"""Numbers and lists of NAME=NUMBER. As in XPPAUT, a value ends where its number ends."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.ode.grammar import NAME, NUMBER, check_name_at, number
from engine.ode.lines import Line
from engine.readers.text import quoted

_SIGNED = re.compile(rf"[-+]?{NUMBER}")
_SEPARATORS = re.compile(r"[ ,;]*")
_HEAD = re.compile(rf"({NAME}(?:\(0\))?)( *= *)?")
_RANGE = re.compile(r" *\[[^\[\]=]*\]")
_ADVICE = "Write NAME=NUMBER. XPPAUT works out no formula here; a derived parameter is written !NAME=FORMULA."


class Entry(NamedTuple):
    name: str
    offset: int
    text: str  # all that follows the =, or "0" for a name without a value
    text_offset: int


def leading_number(line: Line, offset: int, text: str) -> tuple[float, str]:
    """The number with which a text begins, and the rest of the text."""
    found = _SIGNED.match(text)
    if not found:
        raise line.error(offset, f"{quoted(text)} must be a number. XPPAUT works out no formula here.")
    return number(line, offset, found[0]), text[found.end() :]


def _value_end(text: str, start: int) -> int:
    """A value reaches to the next separator outside brackets. A range such as [-90,0] may follow after a blank."""
    depth = 0
    for place in range(start, len(text)):
        if text[place] in "([":
            depth += 1
        elif text[place] in ")]":
            depth -= 1
        elif text[place] in " ,;" and depth <= 0:
            bounds = _RANGE.match(text, place)
            if bounds:
                return bounds.end()
            return place
    return len(text)


def entries(line: Line, start: int) -> Iterator[Entry]:
    """The entries of a list such as `a=1, b=2 c`, from an offset on."""
    text = line.text
    place = start
    while True:
        if gap := _SEPARATORS.match(text, place):
            place = gap.end()
        if place == len(text):
            return
        head = _HEAD.match(text, place)
        if not head:
            check_name_at(line, place)
            raise line.error(place, f"{quoted(text[place])} cannot stand here. {_ADVICE}")
        name, equals_sign = head.groups()
        if not equals_sign:
            yield Entry(name, place, "0", place)
            place = head.end()
            continue
        end = _value_end(text, head.end())
        value = text[head.end() : end]
        if "=" in value:  # Passing over the rest would lose the next entry.
            raise line.error(head.end(), f"{quoted(value)} runs into the next entry. {_ADVICE}")
        yield Entry(name, place, value, head.end())
        place = end
