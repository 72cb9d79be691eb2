"""What one isolated cell does: its rhythm, its sizes, and the current that makes a difference to it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from engine.ode.accuracy import accurate_step
from engine.ode.bench import CELLS_AT_ONCE, LONGEST_ROWS, MOST_STEPS, OWN_METHODS, USUAL_TOTAL, Bench
from engine.ode.neuron import Neuron
from engine.ode.rhythm import Rhythm, peak_rule, plateau_rule, rhythm_of, turn_rule
from engine.ode.trajectory import Trajectory, representative, scattered
from engine.ode.translation import TIME
from engine.stepping.jumps import PULSE
from engine.stepping.rules import Peak, Turn
from engine.support import progress
from engine.support.params import rounded

EVOKED_ROWS = 2**12  # for which a resting cell is watched after the onset of a current
LEAP = 2.5  # A spike is so many times as high as the answer to the next weaker current.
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
    is_level_guessed: bool = False  # whether it never spiked, so that nothing shows how high a spike is
    followed: float = math.nan  # for how long
    is_cut_short: bool = False  # the steps were used up before it had settled
    early_spikes: tuple[float, ...] = ()  # their times within the file's total, if the equations depend on the time


Settings = tuple[tuple[str, float], ...]


@functools.lru_cache(maxsize=256)
@progress.task("measuring one cell")
def measure(neuron: Neuron, settings: Settings) -> Measured:
    """The result depends on the file and its parameters alone, so a scenario always gets the same."""
    bench = Bench(neuron, dict(settings))
    trajectory, accurate = _followed(bench)
    visited = _visited(bench, trajectory)
    gains = neuron.gains(representative(visited, 64).T, bench.settings)
    gain = float(np.median(np.abs(gains))) or 1.0
    if rhythm := bench.rhythm(trajectory):
        found = _firing(bench, trajectory, rhythm, gain)
    else:
        found = _without_rhythm(bench, trajectory, visited, gain)
    return replace(
        found,
        visited=np.concatenate([found.visited, representative(visited, 256)]),
        accurate_step=accurate,
        followed=trajectory.duration,
        is_cut_short=trajectory.is_cut_short,
        early_spikes=_early_spikes(bench, trajectory, found),
    )


@functools.lru_cache(maxsize=256)
@progress.task("measuring one cell")
def measure_event(neuron: Neuron, settings: Settings) -> Peak | Turn | None:
    """Only the rule that `measure` would find, or None for a cell without a rhythm. No currents are tried."""
    bench = Bench(neuron, dict(settings))
    trajectory, _ = _followed(bench)
    rhythm = bench.rhythm(trajectory)
    if not rhythm:
        return None
    rule, _ = _timing(bench, trajectory, rhythm)
    return rule


def _followed(bench: Bench) -> tuple[Trajectory, float]:
    """The cell until it has settled, and the longest accurate step. That is inf where the file's own will do."""
    trajectory = bench.settle(bench.source.dt)
    if bench.source.method in OWN_METHODS:
        return _followed_by_own_method(bench, trajectory)
    return _followed_by_stand_in(bench, trajectory)


def _followed_by_own_method(bench: Bench, trajectory: Trajectory) -> tuple[Trajectory, float]:
    """The file's step is kept unless it is unstable."""
    if trajectory.step >= bench.source.dt:
        trajectory = bench.prolonged(trajectory)
    if trajectory.step == bench.source.dt or trajectory.diverges:
        return trajectory, math.inf
    accurate = trajectory.step / 2  # A step that is only just stable is not accurate.
    return bench.prolonged(bench.settle(accurate)), accurate


def _followed_by_stand_in(bench: Bench, trajectory: Trajectory) -> tuple[Trajectory, float]:
    """The file's method controls its own step, so RK4 needs one that is as accurate."""
    # A step that is too long can miss the very states that need a shorter one, so the cell is followed again.
    for _ in range(3):
        accurate = accurate_step(bench, trajectory, _visited(bench, trajectory))
        if accurate == trajectory.step:
            break
        trajectory = bench.settle(accurate)
    if not trajectory.is_cut_short:
        return trajectory, accurate
    trajectory = bench.prolonged(trajectory)
    if not bench.rhythm(trajectory):
        return trajectory, accurate
    spike = bench.close_up(trajectory)  # the first stretch may have held none
    accurate = accurate_step(bench, spike, spike.states)
    if accurate < trajectory.step:
        trajectory = bench.prolonged(bench.settle(accurate))
    return trajectory, accurate


def _early_spikes(bench: Bench, trajectory: Trajectory, found: Measured) -> tuple[float, ...]:
    """When a cell without a rhythm spikes within the file's total, as it may under a step of current."""
    if TIME not in bench.neuron.driving or found.behaviour not in ("rests", "has not settled"):
        return ()
    opening = bench.opening(trajectory, min(bench.schedule or math.inf, trajectory.duration))
    resets = bench.resets(opening.states)
    if resets is None:
        swings_widely = np.ptp(opening.crests) > (found.high - found.low) / 2
        has_spikes = swings_widely and bench.amplifies(opening)  # A passive cell has peaks too.
    else:
        has_spikes = bool(resets.any())
    if not has_spikes:
        return ()
    return tuple(bench.source.t0 + rhythm_of(opening.crests, resets).spikes * opening.spacing)


def _visited(bench: Bench, trajectory: Trajectory) -> np.ndarray:
    """A cell without a rhythm may run away in the end, but the file's author never meant it to go so far."""
    if bench.rhythm(trajectory):
        return trajectory.states
    rows = math.ceil((bench.source.total or USUAL_TOTAL) / trajectory.spacing)
    if trajectory.diverges:
        rows = min(rows, int(0.9 * len(trajectory.states)))
    return trajectory.states[: 1 + rows]


def _timing(bench: Bench, trajectory: Trajectory, rhythm: Rhythm) -> tuple[Peak | Turn, Rhythm]:
    """The rule for the cell's events, and the rhythm as that rule counts it."""
    voltage = trajectory.late_crests
    if rhythm.by_plateaus:
        return plateau_rule(bench.names[0], voltage, rhythm), rhythm
    others = {bench.names[column]: trajectory.late[:, column] for column in bench.own_columns[1:]}
    if rhythm.bursts and (found := turn_rule(others, voltage, rhythm)):
        return found
    if bench.neuron.has_reset:
        return _RESET, rhythm
    return peak_rule(bench.names[0], voltage, rhythm), rhythm


def _firing(bench: Bench, trajectory: Trajectory, rhythm: Rhythm, gain: float) -> Measured:
    late = trajectory.late
    period_by_pauses = rhythm.interval * trajectory.spacing
    event, rhythm = _timing(bench, trajectory, rhythm)
    cycles = late[rhythm.events[0] : rhythm.events[-1]]
    period = rhythm.interval * trajectory.spacing
    return Measured(
        behaviour="bursts" if rhythm.bursts else "spikes",
        period=period,
        spikes=rhythm.peaks_per_event,
        low=float(late[:, 0].min()),
        high=float(trajectory.late_crests.max()),
        level=float(cycles[:, 0].mean()),
        amplitude=float(cycles[:, 0].std()),
        drive=_useful_current(bench, trajectory, period_by_pauses, gain),
        gain=gain,
        event=event,
        starts=scattered(cycles, KEPT_STATES),
        visited=representative(cycles, 256),
    )


def _useful_current(bench: Bench, trajectory: Trajectory, period: float, gain: float) -> float:
    """The weakest steady current, of either sign, from which on the period is clearly another."""
    swing = float(np.ptp(trajectory.late[:, 0]))
    sizes = swing / period / gain * 2.0 ** np.arange(-4, 4)  # around one that would charge the cell once in a period
    cycles = SLOW_TRIAL if period / trajectory.step > MOST_STEPS / 4 else TRIAL
    rows = min(round(cycles * period / trajectory.spacing), LONGEST_ROWS)
    intervals = bench.intervals(trajectory, np.outer([1, -1], sizes), rows, swing / 2).reshape(2, -1)
    is_clear = np.abs(intervals / period - 1) > CLEAR_EFFECT  # [sign, size]
    for place, size in enumerate(sizes):
        if is_clear[:, place:].all(axis=1).any():
            return rounded(size)
    return rounded(sizes[-1])


def _quiet_behaviour(bench: Bench, trajectory: Trajectory) -> str:
    if trajectory.diverges:
        return "diverges"
    if bench.rests(trajectory, 1e-2):
        return "rests"
    return "has not settled"


def _without_rhythm(bench: Bench, trajectory: Trajectory, visited: np.ndarray, gain: float) -> Measured:
    """The sizes of the cell under a current that makes it fire or, failing that, guesses from how far it moved."""
    behaviour = _quiet_behaviour(bench, trajectory)
    rest = math.nan
    if behaviour == "rests":
        rest = float(trajectory.states[-1, 0])
        if excited := _excited(bench, trajectory, gain):
            return replace(excited, behaviour=behaviour, starts=bench.first_state[None], rest=rest)
    voltage = visited[:, 0]
    spike = _evoked_height(bench, trajectory, gain) if behaviour == "rests" else None
    size = rounded(spike or float(np.ptp(voltage)) or abs(voltage[0]) or 1.0)
    period = max(bench.source.total or USUAL_TOTAL, 320 * bench.source.dt) / 10
    level = float(voltage[-1])
    height = spike or max(size, abs(level))  # The last of a cell's settling is no measure of a spike.
    event = Peak(bench.names[0], rise=rounded(level + height / 2, 3), fall=rounded(level + height / 4, 3))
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
        starts=bench.first_state[None],
        visited=bench.first_state[None],
        rest=rest,
        is_level_guessed=not (spike or bench.neuron.has_reset),
    )


def _trial_currents(size: float, gain: float) -> np.ndarray:
    """Each is half as large again as the one before."""
    return np.asarray(size / gain * 1e-5 * 1.5 ** np.arange(5 * CELLS_AT_ONCE))


def _evoked_height(bench: Bench, trajectory: Trajectory, gain: float) -> float | None:
    """The height of the spike with which a resting cell answers the onset of a current, if it has one.

    A spike is all or none, so the answer leaps from one current to the next. That of a passive cell grows in step.
    """
    rest = trajectory.states[-1, 0]
    heights = bench.highest(trajectory, _trial_currents(abs(rest) or 1.0, gain), EVOKED_ROWS) - rest
    with np.errstate(all="ignore"):
        leaps = np.flatnonzero((heights[1:] > LEAP * heights[:-1]) & (heights[:-1] > 0) & np.isfinite(heights[1:]))
    return float(heights[leaps[0] + 1]) if len(leaps) else None


def _excited(bench: Bench, trajectory: Trajectory, gain: float) -> Measured | None:
    """The resting cell under a steady current that is just enough to make it fire, if there is one."""
    own_size = max(abs(trajectory.states[-1, 0]), float(np.ptp(trajectory.states[:, 0])))
    # A voltage that is measured from rest says nothing of the size of a spike.
    sizes = [own_size, *(size for size in USUAL_SIZES if size > 10 * own_size)]
    for size in filter(None, sizes):
        if found := _excited_at_size(bench, trajectory, gain, size):
            return found
    return None


def _excited_at_size(bench: Bench, trajectory: Trajectory, gain: float, size: float) -> Measured | None:
    currents = _trial_currents(size, gain)
    rows = min(max(len(trajectory.states), 2**14), 2**16)
    if bench.schedule:  # The recording may be long only because it waited for the stimulus.
        rows = min(rows, MOST_STEPS // 2 // trajectory.stride)
    fires = np.isfinite(bench.intervals(trajectory, currents, rows, least_swing=size / 20))
    for current in map(rounded, currents[fires][:3]):
        excited = bench.settle(trajectory.step, current)
        if rhythm := bench.rhythm(excited):
            return replace(_firing(bench, excited, rhythm, gain), drive=rounded(current / 2), needed=current)
    return None
