"""A parameter's one declaration, from which come validation, the panel, `show` and the docs' tables."""

from __future__ import annotations

import dataclasses
import functools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeAlias

from engine.support import units
from engine.support.errors import InputError, suggest

if TYPE_CHECKING:
    from pydantic_core import SchemaValidator

# A setting's value. Lists, such as those of sites, windows and links, are tuples once they have been checked.
Value: TypeAlias = bool | int | float | str | Sequence["Value"]
# Settings by their dotted keys, such as "network.coupling". Each is a `Value`, but the key decides which kind, and a
# type checker cannot follow that. So what is looked up by key, here or in a scenario, has the type `Any`.
Values: TypeAlias = Mapping[str, Any]

LARGEST = 1e12
DIGITS = 12  # A value that is worked out keeps so many, so that 1.1 s is exactly 1100 ms.
_NOUNS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "text": "text in quotes",
    "source": "equations in quotes",
    "path": "a file's path in quotes",
    "level": 'a number or "auto"',
    "name": "a name in quotes or a whole number",
    "names": 'a list of names or whole numbers, such as ["from", "to"]',
    "sites": "a list of numbers or region names, such as [0, 5]",
    "offsets": "a list of whole numbers, such as [0, -1]",
    "times": "a list of times, such as [50, 120]",
    "links": "a list of [source, target, weight] or [source, target, weight, delay], such as [[0, 1, 0.5]]",
    "words": 'a list of names, such as ["v"]',
    "neurons": "a list of neurons' numbers, such as [0, 5]",
    "windows": "a list of [start, stop] times, such as [[100, 200]]",
}

PLAIN_UNITS = {"time": "", "rate": "rad/time", "field": "", "current": "", "gain": ""}
MAP_UNITS = PLAIN_UNITS | {"time": "steps", "rate": "rad/step"}
MEMBRANE_UNITS = {"time": "ms", "rate": "rad/ms", "field": "mV", "current": "uA/cm2", "gain": "mS/cm2"}


class Section(SimpleNamespace):
    """The settings of one table, such as a model's or a controller's, as attributes.

    There is one attribute for each `Param` that the owner declares, under that parameter's name: `p.gain`, `p.delay`. A
    controller's `current` is compiled, and there every setting is a number: a flag is 0 or 1, and a choice is its
    position in `choices`, counted from 0. Everywhere else a setting has the value that the scenario gives it.
    """


@dataclasses.dataclass(frozen=True)
class Context:
    """What may decide whether a setting has an effect, besides the other settings of its table."""

    has_neurons: bool
    is_planar: bool  # whether control acts on two variables
    has_disease: bool  # whether the disease level moves any setting
    has_own_synapse: bool  # for a model's settings: whether a projection ends on the synapse in its equations


# Why a setting has no effect, as the end of a sentence, or "" if it has one
Idleness: TypeAlias = Callable[[Section, Context], str]


def only_with(name: str, *choices: Value) -> Idleness:
    """A setting acts only while another of its table has one of these values."""

    def reason(p: Section, context: Context) -> str:
        chosen = getattr(p, name)
        return "" if chosen in choices else f"{name} = {show(chosen)[:60]}"

    return reason


def first_reason(*tests: Idleness) -> Idleness:
    """A setting acts only if it passes all of these tests."""
    return lambda p, context: next(filter(None, (test(p, context) for test in tests)), "")


def only_with_own_synapse(p: Section, context: Context) -> str:
    return "" if context.has_own_synapse else "each projection has a synapse of its own"


@dataclasses.dataclass(frozen=True)
class Scales:
    """A model's typical sizes in its synchronous state. They set defaults and the spacing of measurements."""

    period: float
    level: float  # the middle of the mean field
    amplitude: float  # the mean field's standard deviation
    drive: float  # a current with a clear effect
    coupling: float
    dt: float
    largest_dt: float  # With a longer step, events are missed or the results are wrong.
    sample: float
    units: dict[str, str] = dataclasses.field(default_factory=lambda: PLAIN_UNITS)
    sums_inputs: bool = False  # on a graph, inputs add up and are not averaged
    is_symmetric: bool = False  # the mean field swings about exactly `level`, whatever the settings

    @property
    def frequency_unit(self) -> tuple[float, str]:
        """The factor that turns cycles per unit of time into the unit in which frequencies are given, and that unit."""
        if self.units["time"] == "ms":
            return 1000.0, "Hz"
        if self.units["time"] == "s":
            return 1.0, "Hz"
        if self.units["time"] == "steps":
            return 1.0, "1/step"
        return 1.0, "1/t"


@dataclasses.dataclass(frozen=True)
class Param:
    """One setting of a model, network, controller or protocol.

    Args:
        name: The last part of the setting's key.
        default: A float, an int, a bool or one of `choices`, which also sets the setting's type. It may be a function
            of the model's scales, such as `period`, `level`, `amplitude` and `drive`.
        doc: A few words for the panel and the docs.
        symbol: What the paper calls it.
        unit: "time", "rate", "field", "current" and "gain" stand for the model's units, and any other text for itself.
            Where the model's time is in ms or s, a "time" also takes text such as "2s", and a "rate", which is
            angular, text such as "130Hz".
        low: The lowest valid value.
        high: The highest valid value.
        step: By how much a key press changes it, or 0 for a round share of its size.
        live: Whether it may change mid-run.
        choices: The words that it may be, if it is a choice.
        kind: The type, where the default does not show it, such as "path" or "sites".
        idle: For the built-in settings, a function that says why the setting has no effect, if it has none.

    Example:
        >>> Param("delay", lambda model: model.period / 4, "age of the field", "tau", "time", low=0)
    """

    name: str
    default: Any  # A `Value` of the type that `kind` names or, until `bound_to`, a function of `Scales` that gives one.
    doc: str = ""
    symbol: str = ""
    unit: str = ""
    low: float = -LARGEST
    high: float = LARGEST
    step: float = 0.0
    live: bool = True
    choices: tuple[str, ...] = ()
    kind: str = ""
    time_unit: str = ""  # the model's, which `bound_to` fills in
    idle: Idleness | None = None

    def bound_to(self, model: Scales) -> Param:
        """The same with the model's default and unit, and with its kind filled in."""
        default = self.default(model) if callable(self.default) else self.default
        return dataclasses.replace(
            self,
            default=default,
            kind=self.kind or self._kind_of(default),
            unit=model.units.get(self.unit, self.unit),
            time_unit=model.units["time"],
        )

    def _kind_of(self, default: Value) -> str:
        if self.choices:
            return "choice"
        if isinstance(default, str):
            return "text"
        return type(default).__name__

    @property
    def numeric(self) -> bool:
        return self.kind in ("float", "int")

    def allowed(self) -> str:
        """The valid values in words, or "" if there is no lowest one."""
        if self.choices:
            return ", ".join(self.choices)
        if self.low <= -LARGEST:
            return ""
        if self.high < LARGEST:
            return f"{show(self.low)} to {show(self.high)}"
        return f"{show(self.low)} or more"

    def check(self, key: str, value: object) -> Any:
        """What a user gave, as a `Value` of the type that `kind` names.

        Raises InputError, which names the `key` and the nearest valid value.
        """
        from pydantic_core import ValidationError

        if hasattr(value, "tolist"):  # a NumPy array or number
            value = value.tolist()
        if self.numeric:
            value = self._without_unit(key, value)
        elif self.kind == "times":
            value = self._without_units(key, value)
        elif self.kind == "windows" and isinstance(value, list | tuple):
            value = [self._without_units(key, window) for window in value]
        if self.kind == "int" and isinstance(value, float) and value.is_integer():
            value = int(value)
        try:
            return _validator(self.kind, self.low, self.high, self.choices).validate_python(value)
        except ValidationError as error:
            raise InputError(self._complaint(key, value, error.errors()[0]["type"])) from None

    def _without_unit(self, key: str, value: object) -> object:
        """Text such as "130Hz" or "2s" as a number in this setting's unit. Any other value stays as it is."""
        amount = units.amount_of(value)
        if amount is None:
            return value
        size = amount.converted(self.unit)
        if size is not None and self.time_unit in units.CLOCKS:
            return rounded(size, DIGITS)
        raise InputError(f"{key} = {show(value)[:60]}: {self._unit_advice()}")

    def _without_units(self, key: str, times: object) -> object:
        """The same for each item of a list."""
        if not isinstance(times, list | tuple):
            return times
        return [self._without_unit(key, time) for time in times]

    def _unit_advice(self) -> str:
        bare = f"Give a bare number, in {self.unit}." if self.unit else "Give a bare number."
        need = "Hz and seconds need a model whose time is in ms or s"
        if not self.time_unit:
            remedy = 'If the model comes from a file, state the unit, as in time_unit = "ms" beside its file.'
            return f"{need}, and this model's time has no stated unit. {bare} {remedy}"
        if self.time_unit not in units.CLOCKS:
            return f"{need}, and this model's time is in {self.time_unit}. {bare}"
        if self.unit in units.CLOCKS:
            return "this is a time, so give it in s, ms or us, such as 2s."
        if units.one_hertz(self.unit):
            return "this is a frequency, so give it in Hz, such as 130Hz."
        return f"this setting takes neither Hz nor seconds. {bare}"

    def _complaint(self, key: str, value: object, fault: str) -> str:
        said = f"{key} = {show(value)[:60]}"
        if self.choices:
            return f"{said} is not a choice. {suggest(str(value), self.choices)}"
        if self.numeric and fault in ("greater_than_equal", "less_than_equal"):
            nearest = self.low if fault == "greater_than_equal" else self.high
            span = self.allowed() or f"up to {LARGEST:g} in size"
            return f"{said} is out of range ({span}). The nearest valid value is {show(nearest)}."
        noun = _NOUNS[self.kind]
        if self.numeric and self.unit in units.CLOCKS:
            noun += f" in {self.unit}, or a time such as 2s"
        elif self.numeric and units.one_hertz(self.unit):
            noun += f" in {self.unit}, or a frequency such as 130Hz"
        return f"{said} must be {noun}. Its default is {show(self.default)}."

    def nudged(self, value: Value, direction: int, grid: float = 0.0) -> Value:
        """The next value up (`direction` 1) or down (-1). A number moves by at least `grid`."""
        if self.kind == "bool":
            return not value
        if self.choices:
            place = self.choices.index(value) + direction
            return self.choices[place % len(self.choices)]
        if not self.numeric or not isinstance(value, int | float):
            return value
        step = max(self.step or self._round_step(value), grid)
        if self.kind == "int":
            step = max(step, 1)
        moved = rounded(value + direction * step, DIGITS)
        moved = min(max(moved, self.low), self.high)
        if self.kind == "int":
            return round(moved)
        if abs(moved) < step * 1e-6:  # Only rounding keeps it from 0.
            return 0.0
        return float(moved)

    def _round_step(self, value: float) -> float:
        """A round step of about a fifteenth of the value. For a frequency it is round in Hz."""
        size = max(abs(value), abs(self.default) / 2) or 1.0
        one = units.one_hertz(self.unit) or 1.0
        return one * round_number(size / one / 15)


@functools.cache
def _validator(kind: str, low: float, high: float, choices: tuple[str, ...]) -> SchemaValidator:
    from pydantic_core import SchemaValidator
    from pydantic_core import core_schema as schema

    number = schema.float_schema(strict=True, allow_inf_nan=False, ge=low, le=high)
    whole = schema.int_schema(strict=True, ge=math.ceil(low), le=math.floor(high))
    text = schema.str_schema(strict=True, max_length=4000)
    name = schema.union_schema([whole, text])
    link: list[schema.CoreSchema] = [whole, whole, number]
    any_link = schema.union_schema([schema.tuple_schema(link), schema.tuple_schema([*link, number])])
    schemas: dict[str, schema.CoreSchema] = {
        "float": number,
        "int": whole,
        "bool": schema.bool_schema(strict=True),
        "text": text,
        "path": text,
        "source": schema.str_schema(strict=True),
        "choice": schema.literal_schema(list(choices) or [""]),
        "level": schema.union_schema([number, schema.literal_schema(["auto"])]),
        "name": name,
        "names": schema.tuple_schema([name], variadic_item_index=0),
        "sites": schema.tuple_schema([name], variadic_item_index=0),
        "offsets": schema.tuple_schema([whole], variadic_item_index=0),
        "times": schema.tuple_schema([number], variadic_item_index=0),
        "words": schema.tuple_schema([text], variadic_item_index=0),
        "neurons": schema.tuple_schema([whole], variadic_item_index=0),
        "links": schema.tuple_schema([any_link], variadic_item_index=0),
        "windows": schema.tuple_schema([schema.tuple_schema([number, number])], variadic_item_index=0),
    }
    return SchemaValidator(schemas[kind])


def round_number(size: float) -> float:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(size))
    factor = min((1, 2, 5, 10), key=lambda factor: abs(math.log(factor * decade / size)))
    return rounded(factor * decade, 1)


def rounded(value: float, digits: int = 2) -> float:
    """A number with so many significant digits."""
    return float(f"{value:.{digits}g}")


def show(value: object) -> str:
    """A value as one would type it."""
    if isinstance(value, bool | str):
        return json.dumps(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, int):
        return str(value)
    return ascii(value)
