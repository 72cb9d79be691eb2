"""A model made of a file's equations, with the scales and the event rule of its measured cell."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from engine.models.base import Model, Start
from engine.networks.base import COUPLING
from engine.ode import lines, report, roles
from engine.ode import settings as keys
from engine.ode.bench import OWN_METHODS
from engine.ode.measuring import Measured, Settings, measure, measure_event
from engine.ode.neuron import TITLE, Neuron, Synapse, deviation
from engine.ode.translation import NOISE_STEP, TIME, Cell, translate
from engine.readers.text import plain
from engine.stepping.equations import KEY, Equations
from engine.stepping.jumps import PULSE
from engine.stepping.rules import Peak, Turn
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT, decay_rates
from engine.support import limits
from engine.support.errors import InputError
from engine.support.params import MAP_UNITS, PLAIN_UNITS, Param, Scales, Section, Value, Values, rounded
from engine.support.seeds import stream

MARGIN = 0.97  # of the longest stable step
USUAL_PARTS = 16  # a default step needs no more parts than this, which leaves room for stronger settings
ENOUGH_PERIODS = 20  # for a network to synchronise and be measured
USUAL_PERIODS = 50  # of a run that the file gives no suitable duration
SHORTEST_PERIOD = 32  # in steps: the controllers' default pulses need so many


class FileModel(Model):
    """The base of the models that `model_of` makes. `variables` holds the file's own, with the voltage first."""

    kind, title = keys.KIND, TITLE
    equations: ClassVar[Equations]
    neuron: ClassVar[Neuron]
    measured: ClassVar[Measured]
    measured_under: ClassVar[Settings]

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
        neuron, seed, starts = cls.neuron, int(rng.integers(2**62)), cls.measured.starts
        first = neuron.first_state(cls._numbers(p))
        values: dict[str, ArrayLike] = dict(first)
        if size > 1:
            picked = starts[stream(seed, "phases").integers(len(starts), size=size)].T
            values |= {name: each for name, each in zip(first, picked, strict=True) if name not in (TIME, PULSE)}
        changed = {setting: name for name, setting in neuron.cell.settings.items() if name in first}
        for name, spread in cls._spreads(p).items():
            values[deviation(name)] = drawn = stream(seed, name).normal(0, spread * (size > 1), size)
            if name in changed:  # a global changes this parameter, so it is part of the state
                values[changed[name]] = np.add(values[changed[name]], drawn)
        if KEY in cls.equations.traits:
            values[KEY] = stream(seed, KEY).uniform(1, 2, size)
        return Start(values)

    @classmethod
    def event_under(cls, p: Section) -> Peak | Turn:
        """The rule that a run would get if it started with these settings. A cell without a rhythm keeps its rule."""
        settings = tuple((name, getattr(p, name)) for name in cls.neuron.cell.settings.values())
        if settings == cls.measured_under:
            return cls.event
        return measure_event(cls.neuron, settings) or cls.event

    @classmethod
    def longest_step(cls, p: Section, load: float, push: float) -> float:
        """The step is divided where it would be unstable, or where RK4 stands in for a method that controls its own."""
        if cls.is_map:
            return math.inf
        rate = _fastest_decay(cls.equations, cls.measured, (*cls._numbers(p).items(),), (*cls._spreads(p).items(),))
        return min(MARGIN * RK4_LIMIT / max(rate + load * cls.measured.gain, 1e-300), cls.measured.accurate_step)

    @staticmethod
    def named_fields(field: np.ndarray, second: np.ndarray, p: Section, size: int) -> dict[str, np.ndarray]:
        return {"recorded": second} if p.record else {}


Pairs = tuple[tuple[str, float], ...]


@functools.lru_cache(maxsize=256)
def _fastest_decay(equations: Equations, measured: Measured, numbers: Pairs, spreads: Pairs) -> float:
    """Over the states that one cell visited, and with the spread parameters at both ends of their ranges."""
    states = np.zeros((len(equations.variables), len(measured.visited)))
    states[: measured.visited.shape[1]] = measured.visited.T
    signs = np.random.default_rng(0).choice([-3.0, 3.0], (len(spreads), states.shape[1]))
    fastest = 0.0
    for side in (1, -1) if spreads else (1,):
        traits = {deviation(name): side * size * each for (name, size), each in zip(spreads, signs, strict=True)}
        rates = decay_rates(equations, states, {**dict(numbers), **traits, NOISE_STEP: 1.0})
        fastest = max(fastest, float(np.nan_to_num(rates).max()))
    return fastest


def _value(given: Values, param: Param) -> Value:
    key = f"model.{param.name}"
    return param.check(key, given.get(key, param.default))


def _require_clear_voltage(cell: Cell) -> None:
    """The first variable settles a doubt if it is among the likely ones.

    This is asked only of a file. A saved scenario holds its text and has to open, so its report does the asking.
    """
    likely = roles.likely_voltages(cell)
    if len(likely) > 1 and next(iter(cell.source.rates)) not in likely:
        raise InputError(f"the voltage may be {report.either(likely)}. Name it, as in --set model.voltage={likely[0]}.")


def with_text(given: Values) -> Values:
    """The keys with the equations themselves in place of their file, so that a scenario carries them with it."""
    path, text = str(_value(given, keys.FILE)), str(_value(given, keys.TEXT))
    if bool(path) == bool(text):
        raise InputError('model.kind = "equations" needs either model.file, such as "cell.ode", or model.text.')
    text = lines.read(Path(path)) if path else text
    try:
        cell = translate(text := lines.cleaned(text))
        if path and _value(given, keys.VOLTAGE) == keys.AUTO:
            _require_clear_voltage(cell)
    except InputError as error:
        raise InputError(f"{plain(path) or 'model.text'}: {error}") from None
    return {key: value for key, value in given.items() if key != "model.file"} | {"model.text": text}


def model_of(given: Values) -> type[Model]:
    """The model for keys that `with_text` gave. Those that it does not know are left to the scenario's check."""
    cell = translate(given["model.text"])
    options = (keys.VOLTAGE, keys.CURRENT, keys.COUPLING, keys.GATE, keys.RECORD, *_own_parameters(cell))
    chosen = tuple((each.name, _value(given, each)) for each in options)
    return _made(cell, chosen, is_alone=given.get("network.size") == 1)


def _own_parameters(cell: Cell) -> tuple[Param, ...]:
    named = [(setting, name, cell.source.parameters[name]) for name, setting in cell.settings.items()]
    return (
        *(
            replace(keys.PARAMETER, name=setting, default=value, doc="", live=name not in cell.rates)
            for setting, name, value in named
        ),
        *(replace(keys.DEVIATION, name=keys.SPREAD + setting, doc="") for setting, _, _ in named),
    )


@functools.lru_cache(maxsize=64)
def _made(cell: Cell, chosen: tuple[tuple[str, Value], ...], is_alone: bool) -> type[Model]:
    p, source = Section(**dict(chosen)), cell.source
    numbers = {name: getattr(p, name) for name in cell.settings.values()}
    neuron = Neuron.of(cell, p.voltage, p.current, numbers)
    measured = measure(neuron, tuple(numbers.items()))
    if p.gate and p.coupling != "synapse":
        raise InputError('model.gate belongs to a synapse. Set model.coupling = "synapse" too.')
    height, spiking = measured.high - measured.low, measured.period / max(measured.spikes, 1)
    synapse = Synapse(p.gate, rounded(measured.low + 0.65 * height), rounded(height / 20, 1))
    spread = [name for name in numbers if getattr(p, keys.SPREAD + name)]
    equations = neuron.coupled(measured.event, synapse if p.coupling == "synapse" else None, spread, p.record)
    has_own_gate = len(equations.variables) > len(neuron.variables)
    synaptic = (  # the panel shows a setting only if it is live
        replace(keys.REVERSAL, default=rounded(measured.high), live=p.coupling == "synapse"),
        replace(keys.DECAY, default=max(rounded(spiking / 10, 1), keys.DECAY.low), live=has_own_gate),
    )

    method, usual = OWN_METHODS.get(source.method, "rk4"), numbers | {each.name: each.default for each in synaptic}
    rate = 0.0 if source.is_map else _fastest_decay(equations, measured, (*usual.items(),), ())
    stable = MARGIN * (RK4_LIMIT if method == "rk4" else EULER_LIMIT) / max(rate, 1e-300)
    parts = max(1, math.ceil(source.dt / min(stable, measured.accurate_step)))
    dt = max(source.dt / 2 ** math.ceil(math.log2(max(parts / USUAL_PARTS, 1))), 1e-6)
    scales = _scales(neuron, measured, dt, p.coupling)
    duration = _duration(neuron, measured, scales, is_alone)
    defaults = {
        "method": method,
        "duration": duration,
        "pace": rounded(2 * scales.period),
        "history": min(8 * scales.period, limits.DELAY_STEPS * dt),
    }
    attributes = {
        "variables": tuple(name for name in neuron.variables if name in source.rates),
        "parameters": (*keys.GENERAL, *synaptic, *_own_parameters(cell)),
        "event": measured.event,
        "scales": scales,
        "is_map": source.is_map,
        "defaults": defaults,
        "equations": equations,
        "neuron": neuron,
        "measured": measured,
        "measured_under": tuple(numbers.items()),
        "rests": measured.behaviour == "rests",
        "report": report.sentences(neuron, measured, p, dt, parts, duration),
    }
    return type(FileModel.__name__, (FileModel,), attributes)


def _duration(neuron: Neuron, measured: Measured, scales: Scales, is_alone: bool) -> float:
    """The file's total, unless a network could not be measured in it."""
    total = neuron.cell.source.total
    usual = rounded(USUAL_PERIODS * scales.period)
    if not total:
        return usual
    fires_on_schedule = measured.behaviour == "rests" and TIME in neuron.driving  # a longer run would add only rest
    if is_alone or fires_on_schedule or not measured.spikes or total >= ENOUGH_PERIODS * measured.period:
        return total
    return max(total, usual)


def _scales(neuron: Neuron, measured: Measured, dt: float, coupling: str) -> Scales:
    source = neuron.cell.source
    period = rounded(min(max(measured.period, SHORTEST_PERIOD * dt), limits.DELAY_STEPS / 4 * dt), 3)
    amplitude = rounded(measured.amplitude)
    digits = 2 - math.floor(math.log10(amplitude))
    # The default coupling gives a few useful currents. Cells with a reset need more, or they settle into clusters.
    if coupling == "mean":
        pull = measured.amplitude / (4 if neuron.has_reset else 2)
    else:
        pull = (measured.high - measured.level) / 3
    strongest = min(0.2 / measured.gain if source.is_map else math.inf, COUPLING.high)  # a map overshoots
    return Scales(
        period=period,
        level=round(measured.level, digits),
        amplitude=amplitude,
        drive=measured.drive,
        coupling=rounded(min(measured.drive / max(pull, measured.amplitude / 10), strongest), 1),
        dt=dt,
        largest_dt=1.0 if source.is_map else max(source.dt, rounded(period / SHORTEST_PERIOD, 1)),
        sample=source.dt * max(source.nout, math.floor(period / 4000 / source.dt)),
        units=MAP_UNITS if source.is_map else PLAIN_UNITS,
    )
