"""What one isolated cell does: its rhythm, its sizes, and the current that makes a difference to it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from engine.ode.bench import LANES, MOST_ROWS, OWN_METHODS, Bench, Path, scattered, telling
from engine.ode.neuron import Neuron
from engine.ode.rhythm import Rhythm, peak_rule, turn_rule
from engine.stepping.jumps import PULSE
from engine.stepping.rules import Peak, Turn
from engine.support.params import rounded

CLEAR_EFFECT = 0.1  # a useful current changes the period by this share
KEPT_STATES = 2048
_RESET = Peak(PULSE, rise=0.5, fall=0.25)


@dataclass(frozen=True, eq=False)
class Measured:
    """For a cell that fires only under a `needed` current, the sizes are those under that current."""

    behaviour: str  # "spikes", "bursts", "rests", "has no rhythm" or "diverges"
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
    end: float = math.nan  # the voltage at which it rests, or else the time up to which it was followed


@functools.lru_cache(maxsize=256)
def measure(neuron: Neuron, settings: tuple[tuple[str, float], ...]) -> Measured:
    """The result depends on the file and its parameters alone, so a scenario always gets the same."""
    bench = Bench(neuron, dict(settings))
    path, accurate = bench.settle(bench.source.dt), math.inf
    if bench.source.method in OWN_METHODS and path.step < bench.source.dt and not path.diverges:
        path = bench.settle(accurate := path.step / 2)  # a step that is only just stable is not accurate
    # A step that is too long can miss the very states that need a shorter one, so the cell is followed again.
    for _ in range(0 if bench.source.method in OWN_METHODS else 3):
        accurate = bench.accurate_step(path, _visited(bench, path))
        if accurate == path.step:
            break
        path = bench.settle(accurate)
    rhythm, visited = bench.rhythm(path), _visited(bench, path)
    gain = float(np.median(np.abs(neuron.gains(telling(visited, 64).T, bench.settings)))) or 1.0
    found = _firing(bench, path, rhythm, gain) if rhythm else _without_rhythm(bench, path, visited, gain)
    return replace(found, visited=np.concatenate([found.visited, telling(visited, 256)]), accurate_step=accurate)


def _visited(bench: Bench, path: Path) -> np.ndarray:
    """A cell without a rhythm may run away in the end, but the file's author never meant it to go so far."""
    if bench.rhythm(path):
        return path.states
    rows = math.ceil((bench.source.total or 20.0) / path.spacing)
    return path.states[: 1 + min(rows, int(0.9 * len(path.states)) if path.diverges else rows)]


def _firing(bench: Bench, path: Path, rhythm: Rhythm, gain: float) -> Measured:
    late, names = path.late, bench.names
    voltage = late[:, 0]
    by_pauses = rhythm.interval * path.spacing
    others = {names[k]: late[:, k] for k in bench.own[1:]}
    event: Peak | Turn = _RESET if bench.neuron.has_reset else peak_rule(names[0], voltage, rhythm)
    if rhythm.bursts and (found := turn_rule(others, voltage, rhythm)):
        event, rhythm = found
    cycles = late[rhythm.events[0] : rhythm.events[-1]]
    period = rhythm.interval * path.spacing
    within = np.count_nonzero((rhythm.spikes >= rhythm.events[0]) & (rhythm.spikes < rhythm.events[-1]))
    return Measured(
        behaviour="bursts" if rhythm.bursts else "spikes",
        period=period,
        spikes=within / (len(rhythm.events) - 1),
        low=float(voltage.min()),
        high=float(voltage.max()),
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
    rows = min(round(12 * period / path.spacing), MOST_ROWS)
    intervals = bench.intervals(path, np.outer([1, -1], sizes), rows, swing / 2).reshape(2, -1)
    clear = np.abs(intervals / period - 1) > CLEAR_EFFECT
    lasting = np.logical_and.accumulate(clear[:, ::-1], axis=1)[:, ::-1].any(axis=0)
    return rounded(sizes[lasting.argmax() if lasting.any() else -1])


def _without_rhythm(bench: Bench, path: Path, visited: np.ndarray, gain: float) -> Measured:
    voltage, source = visited[:, 0], bench.source
    behaviour = "diverges" if path.diverges else "rests" if bench.rests(path, 1e-2) else "has no rhythm"
    end = float(path.states[-1, 0]) if behaviour == "rests" else len(path.states) * path.spacing
    if behaviour == "rests" and (excited := _excited(bench, path, gain)):
        return replace(excited, behaviour=behaviour, starts=bench.first[None], end=end)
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
        end=end,
    )


def _excited(bench: Bench, path: Path, gain: float) -> Measured | None:
    """The resting cell under a steady current that is just enough to make it fire, if there is one."""
    size = max(abs(path.states[-1, 0]), float(np.ptp(path.states[:, 0]))) or 1.0
    currents = size / gain * 1e-5 * 1.5 ** np.arange(5 * LANES)
    fires = np.isfinite(bench.intervals(path, currents, min(max(len(path.states), 2**14), 2**16), size / 20))
    for current in map(rounded, currents[fires][:3]):
        excited = bench.settle(path.step, current)
        if rhythm := bench.rhythm(excited):
            return replace(_firing(bench, excited, rhythm, gain), drive=rounded(current / 2), needed=current)
    return None
