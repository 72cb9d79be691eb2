"""What one isolated cell does: its rhythm, its sizes, and the current that makes a difference to it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from engine.ode.bench import LANES, LONGEST_ROWS, MOST_STEPS, OWN_METHODS, Bench, Path, scattered, telling
from engine.ode.neuron import Neuron
from engine.ode.rhythm import Rhythm, peak_rule, plateau_rule, rhythm_of, turn_rule
from engine.ode.translation import TIME
from engine.stepping.jumps import PULSE
from engine.stepping.rules import Peak, Turn
from engine.support import progress
from engine.support.params import rounded

CLEAR_EFFECT = 0.1  # a useful current changes the period by this share
TRIAL = 12  # periods for which a current is tried
SLOW_TRIAL = 6  # the same, where a period takes very many steps
KEPT_STATES = 2048
USUAL_SIZES = (1.0, 100.0)  # of a voltage without a unit, and of one in mV
_RESET = Peak(PULSE, rise=0.5, fall=0.25)


@dataclass(frozen=True, eq=False)
class Measured:
    """For a cell that fires only under a `needed` current, the sizes are those under that current."""

    behaviour: str  # "spikes", "bursts", "rests", "has not settled" or "diverges"
    period: float
    spikes: float  # in a period
    low: float
    high: float
    level: float
    amplitude: float  # the voltage's standard deviation
    drive: float
    gain: float  # the voltage's rate for a unit of current
    event: Peak | Turn
    starts: np.ndarray  # [state, variable]: where the neurons of a network may start
    visited: np.ndarray  # [state, variable]: where the step has to be stable
    accurate_step: float = math.inf  # where the file's step is unstable, or RK4 stands in for its method
    needed: float = 0.0
    rest: float = math.nan  # the voltage at which it rests
    followed: float = math.nan  # for how long
    is_cut_short: bool = False  # the steps were used up before it had settled
    early_spikes: tuple[float, ...] = ()  # their times within the file's total, if the equations depend on the time


Settings = tuple[tuple[str, float], ...]


@functools.lru_cache(maxsize=256)
@progress.task("measuring one cell")
def measure(neuron: Neuron, settings: Settings) -> Measured:
    """The result depends on the file and its parameters alone, so a scenario always gets the same."""
    bench = Bench(neuron, dict(settings))
    path, accurate = _followed(bench)
    rhythm, visited = bench.rhythm(path), _visited(bench, path)
    gain = float(np.median(np.abs(neuron.gains(telling(visited, 64).T, bench.settings)))) or 1.0
    found = _firing(bench, path, rhythm, gain) if rhythm else _without_rhythm(bench, path, visited, gain)
    return replace(
        found,
        visited=np.concatenate([found.visited, telling(visited, 256)]),
        accurate_step=accurate,
        followed=path.duration,
        is_cut_short=path.is_cut_short,
        early_spikes=_early_spikes(bench, path, found) if TIME in neuron.driving else (),
    )


@functools.lru_cache(maxsize=256)
@progress.task("measuring one cell")
def measure_event(neuron: Neuron, settings: Settings) -> Peak | Turn | None:
    """Only the rule that `measure` would find, or None for a cell without a rhythm. No currents are tried."""
    bench = Bench(neuron, dict(settings))
    path, _ = _followed(bench)
    rhythm = bench.rhythm(path)
    return _timing(bench, path, rhythm)[0] if rhythm else None


def _followed(bench: Bench) -> tuple[Path, float]:
    """The cell until it has settled, and the longest accurate step. That is inf where the file's own will do."""
    path = bench.settle(bench.source.dt)
    if bench.source.method in OWN_METHODS:
        path = path if path.step < bench.source.dt else bench.prolonged(path)
        if path.step == bench.source.dt or path.diverges:
            return path, math.inf
        accurate = path.step / 2  # a step that is only just stable is not accurate
        return bench.prolonged(bench.settle(accurate)), accurate
    # A step that is too long can miss the very states that need a shorter one, so the cell is followed again.
    for _ in range(3):
        accurate = bench.accurate_step(path, _visited(bench, path))
        if accurate == path.step:
            break
        path = bench.settle(accurate)
    if not path.is_cut_short:
        return path, accurate
    path = bench.prolonged(path)
    if not bench.rhythm(path):
        return path, accurate
    spike = bench.close_up(path)  # the first stretch may have held none
    accurate = bench.accurate_step(spike, spike.states)
    if accurate < path.step:
        path = bench.prolonged(bench.settle(accurate))
    return path, accurate


def _early_spikes(bench: Bench, path: Path, found: Measured) -> tuple[float, ...]:
    """The times of the spikes that a resting cell fires within the file's total, as under a step of current."""
    if found.behaviour != "rests" or not found.needed:
        return ()
    rows = 1 + math.ceil((bench.source.total or path.duration) / path.spacing)
    voltage = path.crests[:rows]
    resets = path.states[:rows, bench.names.index(PULSE)] if bench.neuron.has_reset else None
    has_spikes = np.ptp(voltage) > (found.high - found.low) / 2 if resets is None else resets.any()
    if not has_spikes:
        return ()
    return tuple(bench.source.t0 + rhythm_of(voltage, resets).spikes * path.spacing)


def _visited(bench: Bench, path: Path) -> np.ndarray:
    """A cell without a rhythm may run away in the end, but the file's author never meant it to go so far."""
    if bench.rhythm(path):
        return path.states
    rows = math.ceil((bench.source.total or 20.0) / path.spacing)
    return path.states[: 1 + min(rows, int(0.9 * len(path.states)) if path.diverges else rows)]


def _timing(bench: Bench, path: Path, rhythm: Rhythm) -> tuple[Peak | Turn, Rhythm]:
    """The rule for the cell's events, and the rhythm as that rule counts it."""
    voltage = path.late_crests
    if rhythm.by_plateaus:
        return plateau_rule(bench.names[0], voltage, rhythm), rhythm
    others = {bench.names[k]: path.late[:, k] for k in bench.own[1:]}
    if rhythm.bursts and (found := turn_rule(others, voltage, rhythm)):
        return found
    return _RESET if bench.neuron.has_reset else peak_rule(bench.names[0], voltage, rhythm), rhythm


def _firing(bench: Bench, path: Path, rhythm: Rhythm, gain: float) -> Measured:
    late = path.late
    by_pauses = rhythm.interval * path.spacing
    event, rhythm = _timing(bench, path, rhythm)
    cycles = late[rhythm.events[0] : rhythm.events[-1]]
    period = rhythm.interval * path.spacing
    within = np.count_nonzero((rhythm.peaks >= rhythm.events[0]) & (rhythm.peaks < rhythm.events[-1]))
    return Measured(
        behaviour="bursts" if rhythm.bursts else "spikes",
        period=period,
        spikes=within / (len(rhythm.events) - 1) if rhythm.bursts else 1.0,
        low=float(late[:, 0].min()),
        high=float(path.late_crests.max()),
        level=float(cycles[:, 0].mean()),
        amplitude=float(cycles[:, 0].std()),
        drive=_useful_current(bench, path, by_pauses, gain),
        gain=gain,
        event=event,
        starts=scattered(cycles, KEPT_STATES),
        visited=telling(cycles, 256),
    )


def _useful_current(bench: Bench, path: Path, period: float, gain: float) -> float:
    """The weakest steady current, of either sign, from which on the period is clearly another."""
    swing = float(np.ptp(path.late[:, 0]))
    sizes = swing / period / gain * 2.0 ** np.arange(-4, 4)  # around one that would charge the cell once in a period
    cycles = SLOW_TRIAL if period / path.step > MOST_STEPS / 4 else TRIAL
    rows = min(round(cycles * period / path.spacing), LONGEST_ROWS)
    intervals = bench.intervals(path, np.outer([1, -1], sizes), rows, swing / 2).reshape(2, -1)
    clear = np.abs(intervals / period - 1) > CLEAR_EFFECT
    lasting = np.logical_and.accumulate(clear[:, ::-1], axis=1)[:, ::-1].any(axis=0)
    return rounded(sizes[lasting.argmax() if lasting.any() else -1])


def _quiet_behaviour(bench: Bench, path: Path) -> str:
    return "rests" if bench.rests(path, 1e-2) else "has not settled"


def _without_rhythm(bench: Bench, path: Path, visited: np.ndarray, gain: float) -> Measured:
    voltage, source = visited[:, 0], bench.source
    behaviour = "diverges" if path.diverges else _quiet_behaviour(bench, path)
    rest = float(path.states[-1, 0]) if behaviour == "rests" else math.nan
    if behaviour == "rests" and (excited := _excited(bench, path, gain)):
        return replace(excited, behaviour=behaviour, starts=bench.first[None], rest=rest)
    size = rounded(float(np.ptp(voltage)) or abs(voltage[0]) or 1.0)
    period, level = max(source.total or 20.0, 320 * source.dt) / 10, float(voltage[-1])
    event = Peak(bench.names[0], rise=rounded(level + size / 2, 3), fall=rounded(level + size / 4, 3))
    return Measured(
        behaviour=behaviour,
        period=period,
        spikes=0.0,
        low=float(voltage.min()),
        high=float(voltage.min()) + size,
        level=level,
        amplitude=size / 3,
        drive=rounded(size / period / gain),
        gain=gain,
        event=_RESET if bench.neuron.has_reset else event,
        starts=bench.first[None],
        visited=bench.first[None],
        rest=rest,
    )


def _excited(bench: Bench, path: Path, gain: float) -> Measured | None:
    """The resting cell under a steady current that is just enough to make it fire, if there is one."""
    own_size = max(abs(path.states[-1, 0]), float(np.ptp(path.states[:, 0])))
    # A voltage that is measured from rest says nothing of the size of a spike.
    sizes = [own_size, *(size for size in USUAL_SIZES if size > 10 * own_size)]
    for size in filter(None, sizes):
        if found := _excited_at_size(bench, path, gain, size):
            return found
    return None


def _excited_at_size(bench: Bench, path: Path, gain: float, size: float) -> Measured | None:
    currents = size / gain * 1e-5 * 1.5 ** np.arange(5 * LANES)
    fires = np.isfinite(bench.intervals(path, currents, min(max(len(path.states), 2**14), 2**16), size / 20))
    for current in map(rounded, currents[fires][:3]):
        excited = bench.settle(path.step, current)
        if rhythm := bench.rhythm(excited):
            return replace(_firing(bench, excited, rhythm, gain), drive=rounded(current / 2), needed=current)
    return None
