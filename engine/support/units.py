"""Times in seconds and frequencies in Hz, for the models that state their unit of time."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

# The units in which a typed amount is held, until it is converted to a model's own
TIME = "ms"
RATE = "rad/ms"
HERTZ = math.tau / 1000  # in rad/ms


class Amount(NamedTuple):
    size: float
    unit: str

    def converted(self, unit: str) -> float | None:
        """Its size in a model's unit, or None if that measures something else."""
        one = _MODEL_UNITS.get(unit)
        if one is None or one.unit != self.unit:
            return None
        return self.size / one.size


CLOCKS = ("ms", "s")  # the units that a model's time may have
_MODEL_UNITS = {
    "ms": Amount(1.0, TIME),
    "s": Amount(1000.0, TIME),
    "rad/ms": Amount(1.0, RATE),
    "rad/s": Amount(0.001, RATE),
}
_TYPED_UNITS = {
    "s": Amount(1000.0, TIME),
    "ms": Amount(1.0, TIME),
    "us": Amount(0.001, TIME),
    "\N{GREEK SMALL LETTER MU}s": Amount(0.001, TIME),  # The micro sign is the same letter once case is ignored.
    "hz": Amount(HERTZ, RATE),
    "khz": Amount(1000 * HERTZ, RATE),
}
_WITH_UNIT = rf"([-+]?(?:\d{{1,30}}(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*({'|'.join(_TYPED_UNITS)})"


def amount_of(value: object) -> Amount | None:
    """What a text such as "130Hz" or "2 s" comes to in rad/ms or ms. It is None for anything else."""
    if not isinstance(value, str):
        return None
    found = re.fullmatch(_WITH_UNIT, value.strip(), re.IGNORECASE)
    if not found:
        return None
    number, typed_unit = found.groups()
    one = _TYPED_UNITS[typed_unit.casefold()]
    return Amount(float(number) * one.size, one.unit)


def one_hertz(unit: str) -> float | None:
    """1 Hz in a model's unit of angular frequency. It is None for any other unit."""
    return Amount(HERTZ, RATE).converted(unit)


def with_amounts_quoted(text: str) -> str:
    """A typed list such as [[1s, 2s]] as TOML."""
    return re.sub(rf"(?<=[\[,])\s*({_WITH_UNIT})\s*(?=[,\]])", r'"\1"', text, flags=re.IGNORECASE)


def in_hertz(value: object, unit: str) -> str:
    """An angular frequency as "130 Hz". It is empty for a value in any other unit."""
    one = one_hertz(unit)
    if one is None or not isinstance(value, int | float):
        return ""
    hertz = float(f"{value / one:.4g}")
    return f"{hertz:g} Hz"


def beside_hertz(text: str, value: object, unit: str) -> str:
    """The text of a value, followed by "(130 Hz)" if that value is a frequency."""
    hertz = in_hertz(value, unit)
    if hertz:
        return f"{text} ({hertz})"
    return text
