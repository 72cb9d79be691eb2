"""The tables [populations.NAME] and [projections.NAME]: any number of each."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from engine.models import MODELS
from engine.models.base import Model
from engine.networks import NETWORKS, plastic
from engine.networks.base import size_param
from engine.ode.settings import KIND
from engine.readers.text import plain
from engine.scenario import projection_table
from engine.scenario.outline import (
    CIRCUIT,
    DISEASE,
    INPUTS,
    POPULATIONS,
    PROJECTIONS,
    Declarations,
    Outline,
    input_tables,
    keys_of,
    tables_in,
)
from engine.scenario.parts import OWN_SYNAPSE, Input, Population
from engine.scenario.projection_table import Choices
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Param, Scales, Value, Values

LONE_NAME = "model"  # A population of this name draws the random numbers that [model] draws.
# A population's measures are called rate_NAME, order_NAME and so on, so these names would clash with other measures.
RESERVED = ("free", "local", "regional", "wave", "theory", "time", "mean", "std", "sd")
CELL_KINDS = (*(kind for kind, model in MODELS.items() if not (model.is_rotor or model.projections)), KIND)
CELL_KIND = Param("kind", "hodgkin-huxley", "the neuron model", live=False, choices=CELL_KINDS, kind="choice")
SIZE = replace(size_param(100, 1), kind="int")
POPULATION = (
    SIZE,
    Param("disease_current", 0.0, "steady current that full disease adds", "", "current", step=1.0),
)
TIME_UNIT = Param(
    "time_unit",
    "none",
    "ms says that the time in the circuit's files is in ms",
    live=False,
    choices=("none", "ms"),
    kind="choice",
)
# The circuit fills in the choices and the defaults of these.
SOURCE = Param("source", None, "the population that sends", live=False, kind="choice")
TARGET = Param("target", None, "the population that receives", live=False, kind="choice")
CHOSEN = Param("population", None, "in a circuit, the population that it reaches", live=False, kind="choice")


def is_used_in(given: Values) -> bool:
    """Whether the keys are meant as a circuit, even if a table's name is misspelt."""
    return any(key.partition(".")[0] in (POPULATIONS, PROJECTIONS, "population", "projection") for key in given)


@dataclass(frozen=True, eq=False)
class CircuitOutline(Outline):
    def replaced_keys(self, values: Values, declared: Mapping[str, Param], changes: Values) -> set[str]:
        """A part that gets another model or pattern keeps only the keys that every such part has."""

        def is_changed(key: str) -> bool:
            return bool(changes.get(key)) and changes[key] != values.get(key)

        replaced: set[str] = set()
        for population in self.populations:
            if any(is_changed(f"{population.table}.{name}") for name in ("kind", "file", "text")):
                replaced |= set(keys_of(population.table, (CELL_KIND, *population.model.parameters)).values())
        for projection in self.projections:
            if is_changed(f"{projection.table}.pattern") and projection.pattern.kind in NETWORKS:
                own = projection_table.own_parameters(projection.pattern).values()
                replaced |= set(keys_of(projection.table, own).values())
        return replaced | {f"{DISEASE}.{key}" for key in replaced}

    def advice(self, key: str) -> str:
        table = key.rpartition(".")[0]
        if table in ("model", "network"):
            return f"A circuit has no [{table}]. Its tables are [populations.NAME] and [projections.NAME]."
        return ""


def _population_named(table: str, key: str, settings: Values, names: list[str]) -> str:
    if key not in settings:
        raise InputError(f"{table}.{key} is missing. It must name a population. {suggest('', names)}")
    name = settings[key]
    if not isinstance(name, str) or name not in names:
        raise InputError(
            f"{table}.{key}: there is no population {plain(str(name))[:40]!a}. {suggest(str(name), names)}"
        )
    return name


def _coupling_of_file(name: str, settings: Values, projections: Iterable[Choices]) -> Values:
    """Where no projection uses the coupling of a cell from a file, it has a synapse only if one carries its gate."""
    sends_gate = any(each.source == name and each.carries == "gate" and not each.gate for each in projections)
    return {"coupling": "synapse" if sends_gate or settings.get("gate") else "mean"}


def _read_model(name: str, settings: Values, projections: Iterable[Choices]) -> tuple[dict[str, Value], type[Model]]:
    """A population's settings, with the equations in place of their file, and its model."""
    table = f"{POPULATIONS}.{name}"
    if name in RESERVED or name.endswith(("_mean", "_std")):
        raise InputError(
            f"[{table}]: the results use the word {name} for other things. Give the population another name."
        )
    has_equations = settings.get("file") or settings.get("text")
    if not has_equations and "kind" not in settings:
        raise InputError(f"{table}.kind is missing. Name a model there, or an XPPAUT file in {table}.file.")
    kind = CELL_KIND.check(f"{table}.kind", settings.get("kind", KIND))
    if kind != KIND and has_equations:
        raise InputError(f'{table}.kind = "{kind}" is a built-in model, but the table has a file too. Remove one.')
    if kind != KIND:
        return dict(settings), MODELS[kind]
    from engine.ode.model import Use, read_model

    has_own_coupling = any(each.receptor == OWN_SYNAPSE and name in (each.source, each.target) for each in projections)
    if not has_own_coupling:
        settings = {**settings, **_coupling_of_file(name, settings, projections)}
    own, model = read_model(table, settings, Use(is_alone=False, has_own_coupling=has_own_coupling))
    if clashing := [each.name for each in model.parameters if each.name in {each.name for each in POPULATION}]:
        raise InputError(f"{table}.file: the parameter {clashing[0]} has the name of a population's key. Rename it.")
    return own, model


def _check_one_clock(models: Mapping[str, type[Model]], time_unit: str) -> None:
    stated = {model.scales.units["time"]: f"{POPULATIONS}.{name}" for name, model in models.items()}
    stated[time_unit] = "circuit.time_unit"
    if "s" in stated and "ms" in stated:
        raise InputError(f"{stated['s']} has its time in s, and {stated['ms']} in ms. A circuit has one clock.")


def _in_one_time(scales: Scales, models: Iterable[type[Model]], time_unit: str) -> Scales:
    """The populations share a clock, so a unit of time that any of them states holds for all."""
    if time_unit == "ms":
        return replace(scales, units=scales.units | {"time": "ms", "rate": "rad/ms"})
    stated = next((each.scales.units for each in models if each.scales.units["time"]), scales.units)
    return replace(scales, units=scales.units | {"time": stated["time"], "rate": stated["rate"]})


@functools.lru_cache(maxsize=128)
def _outline(
    models: tuple[tuple[str, type[Model]], ...],
    all_choices: tuple[Choices, ...],
    inputs: tuple[Input, ...],
    recorded: str,
    time_unit: str,
) -> Outline:
    _check_one_clock(dict(models), time_unit)
    names = tuple(name for name, _ in models)
    source, target, chosen = (replace(each, default=recorded, choices=names) for each in (SOURCE, TARGET, CHOSEN))
    populations = {}
    tables: dict[str, Declarations] = {}
    for name, model in models:
        table = f"{POPULATIONS}.{name}"
        params = (CELL_KIND, *POPULATION, *model.parameters)
        scales = _in_one_time(model.scales, dict(models).values(), time_unit)
        stream = "" if name == LONE_NAME else name
        populations[name] = Population(name, table, model, scales, keys_of(table, params), f"{table}.size", stream)
        tables[table] = params, scales
    projections = []
    for choices in all_choices:
        ends = populations[choices.source], populations[choices.target]
        projection, own_tables = projection_table.described(choices, *ends, (source, target))
        projections.append(projection)
        tables |= own_tables
    scales = populations[recorded].scales
    tables = (
        {"circuit": ((*CIRCUIT, TIME_UNIT), scales)} | tables | input_tables(inputs, populations.values(), (target,))
    )
    tables["plasticity"] = (plastic.RATE,), scales  # Saved scenarios have this key, and a check says why it must be 0.
    step_for_all = {"dt": min(model.scales.dt for _, model in models)}
    return CircuitOutline(
        tuple(populations.values()), tuple(projections), inputs, populations[recorded], tables, step_for_all, (chosen,)
    )


def _flattened(family: str, tables: Mapping[str, Values]) -> dict[str, Value]:
    return {f"{family}.{name}.{key}": value for name, table in tables.items() for key, value in table.items()}


def parse(given: Values) -> tuple[Values, Outline, list[str]]:
    """The keys with each file's content in place of its name, their outline, and notes for the user."""
    populations = tables_in(given, POPULATIONS, limits.POPULATIONS)
    projections = tables_in(given, PROJECTIONS)
    names = list(populations)
    if not names:
        raise InputError(
            f"[{PROJECTIONS}.{next(iter(projections))}] joins populations, but there is no [{POPULATIONS}.NAME]."
        )
    for name, settings in projections.items():
        for end in ("source", "target"):
            _population_named(f"{PROJECTIONS}.{name}", end, settings, names)
        projections[name] = projection_table.completed(name, settings)
    choices = tuple(projection_table.choices_in(name, settings) for name, settings in projections.items())
    inputs = tuple(
        Input(name, f"{INPUTS}.{name}", _population_named(f"{INPUTS}.{name}", "target", settings, names))
        for name, settings in tables_in(given, INPUTS).items()
    )
    electrode = {"population": given.get("electrode.population", names[0])}
    recorded = _population_named("electrode", "population", electrode, names)
    models = []
    sizes = {}
    for name in names:
        populations[name], model = _read_model(name, populations[name], choices)
        models.append((name, model))
        sizes[name] = SIZE.check(f"{POPULATIONS}.{name}.size", populations[name].get("size", SIZE.default))
    notes: list[str] = []
    for name, settings in projections.items():
        projections[name], own_notes = projection_table.with_links(name, settings, sizes)
        notes += own_notes
    read = {key: value for key, value in given.items() if not key.startswith((f"{POPULATIONS}.", f"{PROJECTIONS}."))}
    read |= _flattened(POPULATIONS, populations) | _flattened(PROJECTIONS, projections)
    time_unit = "ms" if given.get("circuit.time_unit") == "ms" else ""
    return read, _outline(tuple(models), choices, inputs, recorded, time_unit), notes  # type: ignore[arg-type]
