"""A model made of a file's equations, with the scales and the event rule of its measured cell."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.models.base import Model, Start
from engine.ode import defaults, lines, report, roles, units
from engine.ode import settings as keys
from engine.ode.bench import OWN_METHODS, stability_limit
from engine.ode.measuring import Measured, Settings, measure, measure_event
from engine.ode.neuron import TITLE, Neuron, Synapse, deviation
from engine.ode.translation import TIME, Cell, translate
from engine.readers.text import plain
from engine.stepping.equations import KEY, Equations
from engine.stepping.jumps import PULSE
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Level, Term, substituted, symbol
from engine.support import limits
from engine.support.errors import InputError
from engine.support.naming import key_of, reading_for
from engine.support.params import Param, Section, Value, Values, rounded
from engine.support.seeds import stream

MARGIN = 0.97  # of the longest stable step


class Use(NamedTuple):
    """What a scenario does with the cell."""

    is_alone: bool  # whether it is the only neuron
    has_own_coupling: bool  # whether a projection ends on the coupling that its table chooses


class FileModel(Model):
    """The base of the models that `read_model` makes. `variables` holds the file's own, with the voltage first."""

    kind = keys.KIND
    title = TITLE
    equations: ClassVar[Equations]
    neuron: ClassVar[Neuron]
    measured: ClassVar[Measured]
    measured_under: ClassVar[Settings]
    has_set_level: ClassVar[bool]  # whether the scenario says what a spike is

    @classmethod
    def _numbers(cls, p: Section) -> dict[str, float]:
        """The settings that the equations read."""
        names = [*cls.neuron.cell.settings.values(), "reversal", "decay"]
        return {name: getattr(p, name) for name in names}

    @classmethod
    def _spreads(cls, p: Section) -> dict[str, float]:
        sizes = {name: getattr(p, keys.SPREAD + name) for name in cls.neuron.cell.settings.values()}
        return {name: size for name, size in sizes.items() if size}

    @classmethod
    def start(cls, p: Section, rng: np.random.Generator, size: int) -> Start:
        """A single neuron is the file's own cell. In a network, the neurons differ and lie along its cycle."""
        neuron = cls.neuron
        seed = int(rng.integers(2**62))
        first = neuron.first_state(cls._numbers(p))
        values: dict[str, ArrayLike] = dict(first)
        if size > 1:
            starts = cls.measured.starts
            picked = starts[stream(seed, "phases").integers(len(starts), size=size)].T
            values |= {name: each for name, each in zip(first, picked, strict=True) if name not in (TIME, PULSE)}
        changed = {setting: name for name, setting in neuron.cell.settings.items() if name in first}
        for name, spread in cls._spreads(p).items():
            drawn = stream(seed, name).normal(0, spread, size) if size > 1 else np.zeros(size)
            values[deviation(name)] = drawn
            if name in changed:  # a global changes this parameter, so it is part of the state
                values[changed[name]] = np.add(values[changed[name]], drawn)
        if KEY in cls.equations.traits:
            values[KEY] = stream(seed, KEY).uniform(1, 2, size)
        return Start(values)

    @classmethod
    def gates(cls) -> dict[str, Term]:
        """Every variable, fixed quantity and aux of the file."""
        settings = [symbol(name, Level.SETTING) for name in cls.neuron.cell.settings.values()]
        spread = [each for each in settings if deviation(each.name) in cls.equations.traits]
        varied = {each: each + symbol(deviation(each.name), Level.HELD) for each in spread}
        quantities = cls.neuron.cell.quantities
        return dict(zip(quantities, substituted(quantities.values(), varied), strict=True))

    @classmethod
    def event_under(cls, p: Section) -> Peak | Turn:
        """The rule that a run would get if it started with these settings. A cell without a rhythm keeps its rule."""
        settings = tuple((name, getattr(p, name)) for name in cls.neuron.cell.settings.values())
        if settings == cls.measured_under or cls.has_set_level:
            return cls.event
        return measure_event(cls.neuron, settings) or cls.event

    @classmethod
    def longest_step(cls, p: Section, load: float, push: float) -> float:
        """The step is divided where it would be unstable, or where RK4 stands in for a method that controls its own."""
        if cls.is_map:
            return math.inf
        numbers = tuple(cls._numbers(p).items())
        spreads = tuple(cls._spreads(p).items())
        rate = defaults.fastest_decay(cls.equations, cls.measured, numbers, spreads) + load * cls.measured.gain
        return _longest_step("rk4", rate, cls.measured)

    @staticmethod
    def named_fields(field: np.ndarray, second: np.ndarray, p: Section, size: int) -> dict[str, np.ndarray]:
        if p.record:
            return {"recorded": second}
        return {}


def _longest_step(method: str, fastest_rate: float, measured: Measured) -> float:
    """The longest step that is both stable and accurate."""
    stable = MARGIN * stability_limit(method) / max(fastest_rate, 1e-300)
    return min(stable, measured.accurate_step)


def _value(given: Values, param: Param) -> Value:
    return param.check(key_of(param.name), given.get(param.name, param.default))


def _require_clear_voltage(cell: Cell) -> None:
    """The first variable settles a doubt if it is among the likely ones.

    This is asked only of a file. A saved scenario holds its text and has to open, so its report does the asking.
    """
    likely = roles.likely_voltages(cell)
    if len(likely) > 1 and next(iter(cell.source.rates)) not in likely:
        raise InputError(
            f"the voltage may be {report.either(likely)}. Name it, as in --set {key_of('voltage')}={likely[0]}."
        )


def read_model(table: str, given: Values, use: Use) -> tuple[dict[str, Value], type[Model]]:
    """The settings of a table with the equations in place of their file, and the model that they describe.

    The names in `given` are those inside the table. Those that the model lacks are left to the scenario's check.
    """
    with reading_for(table):
        given = _with_text(given)
        cell = translate(str(given["text"]))
        options = (*_chosen_parameters(cell), *_own_parameters(cell), *units.parameters(cell))
        chosen = tuple((each.name, _value(given, each)) for each in options)
        return given, _model_class(table, cell, chosen, use)


def _chosen_parameters(cell: Cell) -> tuple[Param, ...]:
    """A file may have a parameter called spike_level, which then keeps that key."""
    level = () if keys.SPIKE_LEVEL.name in cell.settings else (keys.SPIKE_LEVEL,)
    return (keys.VOLTAGE, keys.CURRENT, keys.COUPLING, keys.GATE, keys.RECORD, *level)


def _with_text(given: Values) -> dict[str, Value]:
    """A scenario carries the equations with it."""
    path = str(_value(given, keys.FILE))
    text = str(_value(given, keys.TEXT))
    if bool(path) == bool(text):
        needed = f'either {key_of("file")}, such as "cell.ode", or {key_of("text")}'
        raise InputError(f'{key_of("kind")} = "equations" needs {needed}.')
    if path:
        try:
            text = lines.read(Path(path))
        except InputError as error:
            raise InputError(f"{key_of('file')}: {error}") from None
    try:
        text = lines.cleaned(text)
        cell = translate(text)
        if path and _value(given, keys.VOLTAGE) == keys.AUTO:
            _require_clear_voltage(cell)
    except InputError as error:
        raise InputError(f"{plain(path) or key_of('text')}: {error}") from None
    return {name: value for name, value in given.items() if name != "file"} | {"text": text, "kind": keys.KIND}


def _own_parameters(cell: Cell) -> tuple[Param, ...]:
    """A setting for each of the file's parameters, and then one for the spread of each."""
    values = []
    spreads = []
    for name, setting in cell.settings.items():
        default = cell.source.parameters[name]
        is_in_state = name in cell.rates  # because a global changes it
        values.append(replace(keys.PARAMETER, name=setting, default=default, doc="", live=not is_in_state))
        spreads.append(replace(keys.DEVIATION, name=keys.SPREAD + setting, doc=""))
    return (*values, *spreads)


def _with_spike_level(rule: Peak | Turn, neuron: Neuron, level: float) -> Peak | Turn:
    if isinstance(rule, Turn):
        return replace(rule, spike=level)
    if rule.variable != neuron.voltage:
        raise InputError(f"{key_of('spike_level')}: each reset of this cell is a spike, so it takes no level.")
    return replace(rule, rise=level, fall=min(rule.fall, level - (rule.rise - rule.fall) / 10))


def _network_equations(neuron: Neuron, measured: Measured, p: Section) -> Equations:
    synapse = None
    if p.coupling == "synapse":
        height = measured.high - measured.low
        synapse = Synapse(p.gate, threshold=rounded(measured.low + 0.65 * height), width=rounded(height / 20, 1))
    elif p.gate:
        raise InputError(f'{key_of("gate")} belongs to a synapse. Set {key_of("coupling")} = "synapse" too.')
    spread = [name for name in neuron.cell.settings.values() if getattr(p, keys.SPREAD + name)]
    return neuron.coupled(measured.event, synapse, spread, p.record)


def _synapse_parameters(measured: Measured, has_synapse: bool, has_added_gate: bool) -> tuple[Param, ...]:
    """Each is live only if it has an effect, because the panel shows only live settings."""
    spike_interval = measured.period / max(measured.spikes, 1)
    decay = max(rounded(spike_interval / 10, 1), keys.DECAY.low)
    return (
        replace(keys.REVERSAL, default=rounded(measured.high), live=has_synapse),
        replace(keys.DECAY, default=decay, live=has_added_gate),
    )


@functools.lru_cache(maxsize=64)
def _model_class(table: str, cell: Cell, chosen: tuple[tuple[str, Value], ...], use: Use) -> type[Model]:
    """Measure the cell under the `chosen` settings, and make a subclass of `FileModel` for one `table`."""
    p = Section(**dict(chosen))
    source = cell.source
    numbers = {name: getattr(p, name) for name in cell.settings.values()}
    own_units = units.stated(cell, p)
    neuron = Neuron.of(cell, p.voltage, p.current, numbers)
    measured = measure(neuron, tuple(numbers.items()))
    level = getattr(p, keys.SPIKE_LEVEL.name) if keys.SPIKE_LEVEL in _chosen_parameters(cell) else keys.AUTO
    if level != keys.AUTO:
        measured = replace(
            measured, event=_with_spike_level(measured.event, neuron, float(level)), is_level_guessed=False
        )
    equations = _network_equations(neuron, measured, p)
    has_added_gate = len(equations.variables) > len(neuron.variables)
    synaptic = _synapse_parameters(measured, p.coupling == "synapse", has_added_gate)

    method = OWN_METHODS.get(source.method, "rk4")
    rate = 0.0
    if not source.is_map:
        usual = numbers | {each.name: each.default for each in synaptic}
        rate = defaults.fastest_decay(equations, measured, tuple(usual.items()), ())
    parts = max(1, math.ceil(source.dt / _longest_step(method, rate, measured)))
    dt = defaults.step(source.dt, parts)
    scales = defaults.scales(neuron, measured, dt, p.coupling, own_units)
    duration = defaults.duration(neuron, measured, scales.period, use.is_alone)
    attributes = {
        "variables": tuple(name for name in neuron.variables if name in source.rates),
        "parameters": (
            keys.FILE,
            keys.TEXT,
            *_chosen_parameters(cell),
            *units.parameters(cell),
            *synaptic,
            *_own_parameters(cell),
        ),
        "event": measured.event,
        "scales": scales,
        "is_map": source.is_map,
        "defaults": {
            "method": method,
            "duration": duration,
            "pace": rounded(2 * scales.period),
            "history": min(8 * scales.period, limits.DELAY_STEPS * dt),
        },
        "equations": equations,
        "neuron": neuron,
        "measured": measured,
        "measured_under": tuple(numbers.items()),
        "has_set_level": level != keys.AUTO,
        "rests": measured.behaviour == "rests",
        "report": report.sentences(neuron, measured, p, use.has_own_coupling, dt, parts, duration),
    }
    return type(FileModel.__name__, (FileModel,), attributes)
