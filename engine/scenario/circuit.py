"""A circuit: several populations, the projections between them, and their inputs."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from engine.loop import pulse_train
from engine.models import MODELS
from engine.models.base import Model
from engine.networks import patterns
from engine.networks.base import size_param
from engine.ode.settings import KIND
from engine.readers.text import plain
from engine.stepping.rules import Peak
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Param, Scales, Value, Values

POPULATIONS, PROJECTIONS, INPUTS = "populations", "projections", "inputs"
# A population's measures are called rate_NAME, order_NAME and so on, so these names would clash with other measures.
RESERVED = ("free", "local", "regional", "wave", "theory", "time", "mean", "std", "sd")
CELL_KINDS = (*(kind for kind, model in MODELS.items() if not (model.is_rotor or model.projections)), KIND)
CELL_KIND = Param("kind", "hodgkin-huxley", "the neuron model", live=False, choices=CELL_KINDS, kind="choice")
SIZE = replace(size_param(100, 1), kind="int")
POPULATION = (
    SIZE,
    Param("disease_current", 0.0, "steady current that full disease adds", "", "current", step=1.0),
)
CIRCUIT = (
    Param("disease", 0.0, "scales every population's disease_current", low=0, high=1.5, step=0.05),
    Param(
        "relays", "", "an input whose pulses must each get one spike; then the error index is the outcome", live=False
    ),
    Param(
        "time_unit",
        "none",
        "ms says that the time in the circuit's files is in ms",
        live=False,
        choices=("none", "ms"),
        kind="choice",
    ),
)
# The circuit fills in the choices and the defaults of these.
SOURCE = Param("source", None, "the population that sends", live=False, kind="choice")
TARGET = Param("target", None, "the population that receives", live=False, kind="choice")
RECORDED = Param("population", None, "in a circuit, the population that is recorded", live=False, kind="choice")
STIMULATED = Param("population", None, "in a circuit, the population that gets the current", live=False, kind="choice")

Table = tuple[tuple[Param, ...], Scales]  # the declarations, and the scales that give their defaults and units


@dataclass(frozen=True)
class Circuit:
    """What decides which keys a circuit has."""

    models: tuple[tuple[str, type[Model]], ...]  # of each population
    projections: tuple[tuple[str, str, str], ...]  # the name, the source and the target of each
    inputs: tuple[tuple[str, str], ...]  # the name and the target of each
    recorded: str
    time_unit: str

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.models)

    def model(self, population: str) -> type[Model]:
        return dict(self.models)[population]

    def scales(self, population: str) -> Scales:
        scales = self.model(population).scales
        if not self.time_unit:
            return scales
        return replace(scales, units=scales.units | {"time": "ms", "rate": "rad/ms"})

    def choice(self, param: Param) -> Param:
        """A setting that names one of the populations, which by default is the recorded one."""
        return replace(param, default=self.recorded, choices=self.names)

    def tables(self) -> dict[str, Table]:
        tables: dict[str, Table] = {"circuit": (CIRCUIT, self.scales(self.recorded))}
        for name, model in self.models:
            tables[f"{POPULATIONS}.{name}"] = (CELL_KIND, *POPULATION, *_own_parameters(model)), self.scales(name)
        for name, source, target in self.projections:
            threshold = replace(patterns.THRESHOLD, default=spike_level(self.model(source)))
            ends = self.choice(SOURCE), self.choice(TARGET)
            tables[f"{PROJECTIONS}.{name}"] = (*ends, *patterns.PARAMETERS, threshold), self.scales(target)
        for name, target in self.inputs:
            tables[f"{INPUTS}.{name}"] = (self.choice(TARGET), *pulse_train.PARAMETERS), self.scales(target)
        return tables


def _own_parameters(model: type[Model]) -> list[Param]:
    """A model's own synapse has no part in a circuit, so the panel and events leave its reversal potential alone."""
    unused = "not used in a circuit, where each projection has its own"
    return [replace(each, doc=unused, live=False) if each.name == "reversal" else each for each in model.parameters]


def spike_level(model: type[Model]) -> float:
    """The level that the voltage rises through in a spike. A cell with a reset needs none."""
    level = model.event.rise if isinstance(model.event, Peak) else model.event.spike
    return level if math.isfinite(level) else model.scales.level


def is_circuit(given: Values) -> bool:
    """Whether the keys are meant as a circuit, even if a table's name is misspelt."""
    return any(key.partition(".")[0] in (POPULATIONS, PROJECTIONS, "population", "projection") for key in given)


def _refuse_misnamed_tables(given: Values, family: str) -> None:
    for key in given:
        if key == family or key.partition(".")[0] == family.removesuffix("s"):
            raise InputError(f"Unknown key {plain(key)[:80]}. Write each of the {family} as a table [{family}.NAME].")


def _tables_in(given: Values, family: str, most: int) -> dict[str, dict[str, Value]]:
    """Each table [family.NAME] by its name, with the keys as they stand inside it."""
    _refuse_misnamed_tables(given, family)
    tables: dict[str, dict[str, Value]] = {}
    for key, value in given.items():
        if not key.startswith(f"{family}."):
            continue
        name, _, setting = key.removeprefix(f"{family}.").partition(".")
        if not setting:
            raise InputError(
                f"{plain(key)[:80]} must stand in a table with a name of its own, such as [{family}.first]."
            )
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,23}", name):
            raise InputError(
                f"[{family}.{plain(name)[:40]}]: a name starts with a letter, "
                "and has up to 24 small letters, digits or _."
            )
        tables.setdefault(name, {})[setting] = value
    if len(tables) > most:
        raise InputError(f"The circuit has {len(tables):,} {family}, and the limit is {most}.")
    return tables


@contextlib.contextmanager
def speaking_of(table: str, instead_of: str) -> Iterator[None]:
    """Make the errors of code that knows only the table `instead_of` name this table."""
    try:
        yield
    except InputError as error:
        message = re.sub(rf"\b{instead_of}\.(?=\w)", f"{table}.", str(error))
        raise type(error)(message if message.startswith(table) else f"[{table}]: {message}") from None


def _population_named(table: str, key: str, settings: Values, names: list[str]) -> str:
    if key not in settings:
        raise InputError(f"{table}.{key} is missing. It must name a population. {suggest('', names)}")
    name = settings[key]
    if not isinstance(name, str) or name not in names:
        raise InputError(
            f"{table}.{key}: there is no population {plain(str(name))[:40]!a}. {suggest(str(name), names)}"
        )
    return name


def _read_model(name: str, settings: Values, sends_gate: bool) -> tuple[dict[str, Value], type[Model]]:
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
    from engine.ode.model import model_of, with_text

    own = {f"model.{key}": value for key, value in settings.items()}
    own |= {"model.kind": KIND, "model.coupling": "synapse" if sends_gate or settings.get("gate") else "mean"}
    with speaking_of(table, instead_of="model"):
        own = dict(with_text(own))
        model = model_of(own)
    if clashing := [each.name for each in model.parameters if each.name in {each.name for each in POPULATION}]:
        raise InputError(f"{table}.file: the parameter {clashing[0]} has the name of a population's key. Rename it.")
    return {key.removeprefix("model."): value for key, value in own.items()}, model


def _with_pattern(table: str, settings: Values) -> dict[str, Value]:
    """A projection's settings. If they name no pattern, a key that belongs to one chooses it."""
    implied = {pattern: key for pattern in patterns.PATTERN.choices for key in _keys_of(pattern) if key in settings}
    if "pattern" in settings or not implied:
        return dict(settings)
    if len(implied) > 1:
        first, second, *_ = implied.values()
        raise InputError(f"{table}.{first} and {table}.{second} belong to different patterns. Remove one.")
    return {"pattern": next(iter(implied)), **settings}


def _keys_of(pattern: str) -> tuple[str, ...]:
    return patterns.USED_BY.get(pattern, ())


def _read_links(name: str, settings: Values, sizes: dict[str, int]) -> dict[str, Value]:
    """A projection's settings, with the links in place of their file. `sizes` are those of the populations."""
    table = f"{PROJECTIONS}.{name}"
    read = _with_pattern(table, settings)
    path = patterns.FILE.check(f"{table}.file", read.pop("file", ""))
    if not path:
        return read
    if patterns.PATTERN.check(f"{table}.pattern", read["pattern"]) != "file":
        raise InputError(f'{table}.file needs pattern = "file", but the pattern is "{read["pattern"]}".')
    from engine.scenario.circuit_links import read_links

    try:
        links = read_links(Path(path), sizes[str(read["source"])], sizes[str(read["target"])])
    except InputError as error:
        raise InputError(f"{table}.file: {error}") from None
    return read | {"links": links}


def read_circuit(given: Values) -> tuple[dict[str, Value], Circuit]:
    """The circuit that some keys describe, and the keys with each file's content in place of its name."""
    populations = _tables_in(given, POPULATIONS, limits.POPULATIONS)
    projections = _tables_in(given, PROJECTIONS, limits.PROJECTIONS)
    inputs = _tables_in(given, INPUTS, limits.PROJECTIONS)
    names = list(populations)
    if not names:
        raise InputError(
            f"[{PROJECTIONS}.{next(iter(projections))}] joins populations, but there is no [{POPULATIONS}.NAME]."
        )

    ends = []
    for name, settings in projections.items():
        source, target = (
            _population_named(f"{PROJECTIONS}.{name}", key, settings, names) for key in ("source", "target")
        )
        ends.append((name, source, target))
    targets = [(name, _population_named(f"{INPUTS}.{name}", "target", each, names)) for name, each in inputs.items()]
    recorded = _population_named(
        "electrode", "population", {"population": given.get("electrode.population", names[0])}, names
    )

    gated = {settings["source"] for settings in projections.values() if settings.get("carries") == "gate"}
    models = []
    for name in names:
        populations[name], model = _read_model(name, populations[name], name in gated)
        models.append((name, model))
    sizes = {
        name: SIZE.check(f"{POPULATIONS}.{name}.size", settings.get("size", SIZE.default))
        for name, settings in populations.items()
    }
    projections = {name: _read_links(name, settings, sizes) for name, settings in projections.items()}

    read = {key: value for key, value in given.items() if not key.startswith((f"{POPULATIONS}.", f"{PROJECTIONS}."))}
    for family, tables in ((POPULATIONS, populations), (PROJECTIONS, projections)):
        read |= {f"{family}.{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
    time_unit = "ms" if given.get("circuit.time_unit") == "ms" else ""
    return read, Circuit(tuple(models), tuple(ends), tuple(targets), recorded, time_unit)
