"""What a parser makes of a scenario's keys: the parts of the system, and the tables that describe them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from engine.loop import pulse_train
from engine.readers.text import plain
from engine.scenario.parts import Input, Population, Projection
from engine.support import limits
from engine.support.errors import InputError
from engine.support.params import Context, Param, Scales, Section, Value, Values

POPULATIONS, PROJECTIONS, INPUTS = "populations", "projections", "inputs"
DISEASE = "disease"  # the table of the values that settings have in full disease
DISEASE_LEVEL = "circuit.disease"


def _only_with_disease(p: Section, context: Context) -> str:
    return "" if context.has_disease else "[disease] is empty, and no population has a disease_current"


CIRCUIT = (
    Param(
        "disease",
        0.0,
        "0 is health; at 1, settings have their values of [disease], and each disease_current flows",
        low=0,
        high=1.5,
        step=0.05,
        idle=_only_with_disease,
    ),
    Param("relays", "", "an input whose pulses must each get one spike; the outcome is then relay", live=False),
)
# A table's settings, and the scales that give their defaults and units
Declarations: TypeAlias = tuple[tuple[Param, ...], Scales]


@dataclass(frozen=True, eq=False)
class Outline:
    """Each syntax has a subclass. The sizes and the files of its parts are not filled in yet."""

    populations: tuple[Population, ...]
    projections: tuple[Projection, ...]
    inputs: tuple[Input, ...]
    recorded: Population
    tables: Mapping[str, Declarations]  # in the order of a saved file
    defaults: Values  # for some keys of the other tables
    population_choice: tuple[Param, ...] = ()  # the setting by which the electrode and a controller choose one

    def replaced_keys(self, values: Values, declared: Mapping[str, Param], changes: Values) -> set[str]:
        """The keys that must go if these changes replace a model or a pattern. `values` are those before."""
        raise NotImplementedError

    def completed(self, values: Values, changes: Values) -> Values:
        """The changes, with any that they imply."""
        return changes

    def advice(self, key: str) -> str:
        """A sentence on an unknown key that belongs to the other syntax, or ""."""
        raise NotImplementedError


def keys_of(table: str, params: Iterable[Param]) -> dict[str, str]:
    return {each.name: f"{table}.{each.name}" for each in params}


def tables_in(given: Values, family: str, most: int = limits.PROJECTIONS) -> dict[str, dict[str, Value]]:
    """Each table [family.NAME] by its name, with the keys as they stand inside it."""
    tables: dict[str, dict[str, Value]] = {}
    singular = family.removesuffix("s")
    for key, value in given.items():
        if not key.startswith(singular):
            continue
        first, _, rest = key.partition(".")
        if key == family or first == singular:
            raise InputError(f"Unknown key {plain(key)[:80]}. Write each of the {family} as a table [{family}.NAME].")
        if first != family:
            continue
        name, _, setting = rest.partition(".")
        if not setting:
            raise InputError(
                f"{plain(key)[:80]} must stand in a table with a name of its own, such as [{family}.first]."
            )
        tables.setdefault(name, {})[setting] = value
    for name in tables:
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,23}", name):
            raise InputError(
                f"[{family}.{plain(name)[:40]}]: a name starts with a letter, "
                "and has up to 24 small letters, digits or _."
            )
    if len(tables) > most:
        raise InputError(f"The scenario has {len(tables):,} {family}, and the limit is {most}.")
    return tables


def input_tables(
    inputs: Iterable[Input], populations: Iterable[Population], target: tuple[Param, ...] = ()
) -> dict[str, Declarations]:
    """`target` is the setting that chooses a population, if there is a choice."""
    scales = {each.name: each.scales for each in populations}
    return {each.table: ((*target, *pulse_train.PARAMETERS), scales[each.target]) for each in inputs}
