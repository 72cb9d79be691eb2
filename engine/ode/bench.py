"""Isolated cells under steady currents, run by the compiled stage and with a step that is stable for them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.ode.neuron import PROBE, Neuron, Numbers
from engine.ode.rhythm import Rhythm, rhythm_of
from engine.ode.translation import NOISE_STEP, TIME
from engine.stepping.cells import Design, Layout
from engine.stepping.jumps import PULSE
from engine.stepping.population import Population
from engine.stepping.recorder import record
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT, decay_rates
from engine.stepping.terms import Term, apply, evaluate, walk
from engine.support.errors import InputError
from engine.support.params import Section

# XPPAUT's methods with a fixed step that burst-tui has too. RK4 stands in for the others.
OWN_METHODS = {"discrete": "rk4", "rungekutta": "rk4", "euler": "euler", "modeuler": "heun"}
LANES = 8  # cells that run side by side
MOST_STEPS, MOST_ROWS = 2**21, 2**17  # of one recording
# A cell that has not settled by then is followed further, up to a number of steps, or of operations if that is less.
LONGEST_STEPS = 2**27
LONGEST_WORK = 2**35
LONGEST_ROWS = 2**19
# One that shows no rhythm at all is given up sooner: after so many steps, once it has run for so many of its totals.
QUIET_STEPS = 2**23
QUIET_TOTALS = 32
PIECE = 2**15  # steps that are held in memory at once
FINEST = 2.0**-18  # the shortest step that is tried, as a share of the file's
CYCLES = 8  # that make a measurement
SLOW_CYCLES = 4  # that are enough for a cell which had to be followed further
MANY_CYCLES = 1000  # at an even rate, so many are a rhythm even while some variable drifts
STRETCH = 6  # rows over which two steps are compared
HUGE = 1e12  # a variable beyond this has diverged


class Path(NamedTuple):
    """A recording [row, variable] from the first state on. One that `diverges` ends there."""

    states: np.ndarray
    crests: np.ndarray  # the highest voltage since the row before, so that no spike is lost between two rows
    step: float
    stride: int  # steps between two rows
    diverges: bool = False
    is_cut_short: bool = False  # the steps were used up before the cell had settled

    @property
    def spacing(self) -> float:
        return self.step * self.stride

    @property
    def late(self) -> np.ndarray:
        return self.states[len(self.states) // 2 :]

    @property
    def late_crests(self) -> np.ndarray:
        return self.crests[len(self.crests) // 2 :]

    @property
    def duration(self) -> float:
        return (len(self.states) - 1) * self.spacing


def _recorded(population: Population, names: tuple[str, ...], rows: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The states [row, variable, cell] and the crests [row, cell]. PULSE tells of any reset since the row before."""
    states = []
    crests = []
    at_once = max(PIECE // stride, 1)
    for first in range(0, rows, at_once):
        steps = record(population, names, min(at_once, rows - first) * stride)
        row_starts = np.arange(0, len(steps), stride)
        ends = steps[stride - 1 :: stride].copy()
        if PULSE in names:
            ends[:, names.index(PULSE)] = np.maximum.reduceat(steps[:, names.index(PULSE)], row_starts)
        states.append(ends)
        crests.append(np.maximum.reduceat(steps[:, 0], row_starts))
    return np.concatenate(states), np.concatenate(crests)


def scattered(states: np.ndarray, count: int) -> np.ndarray:
    """The first row and others from all over. Their spacing, the golden ratio, keeps in step with no rhythm."""
    return states[(np.arange(count) * (math.sqrt(5) - 1) / 2 % 1 * len(states)).astype(int)]


def telling(states: np.ndarray, count: int) -> np.ndarray:
    """Some of the states [row, variable]: the first, those before the largest moves, and others from all over."""
    moves = np.abs(np.diff(states, axis=0, append=states[-1:])) / (np.ptp(states, axis=0) + 1e-300)
    fastest = np.argsort(-moves.max(axis=1), kind="stable")[: count // 4]
    return np.concatenate([scattered(states, count - len(fastest)), states[fastest]])


class Bench:
    def __init__(self, neuron: Neuron, settings: Numbers) -> None:
        self.neuron, self.settings, self.source = neuron, settings, neuron.cell.source
        self.equations, self.names = neuron.isolated(), neuron.variables
        self.method = OWN_METHODS.get(self.source.method, "rk4")
        self.first = np.array(list(neuron.first_state(settings).values()))
        if not (tame := np.abs(self.first) < HUGE).all():
            raise InputError(f"The initial value of {self.names[tame.argmin()]} must be under {HUGE:g} in size.")
        self.own = [k for k, name in enumerate(self.names) if name not in (TIME, PULSE)]
        driving = neuron.driving
        self.driving = [k for k in self.own if self.names[k] in driving]
        self.most_steps = min(LONGEST_STEPS, LONGEST_WORK // len(walk(self.equations.rates)))

    def population(self, states: np.ndarray, currents: ArrayLike, step: float) -> Population:
        """Cells in the states [cell, variable]."""
        design = Design.of(self.equations, "mean", self.method, single=False)
        first = {PROBE: currents, **dict(zip(self.names, states.T, strict=True))}
        population = Population(design, Layout(len(states), 1, design.width), first)
        population.tune(Section(**self.settings, dt=step, **{NOISE_STEP: step}))
        return population

    def instability(self, states: np.ndarray, step: float) -> float:
        """By what factor a step is too long for the states [row, variable]."""
        if self.source.is_map or not len(states):
            return 0.0
        rates = decay_rates(self.equations, telling(states, 256).T, {**self.settings, NOISE_STEP: step})
        return float(np.nan_to_num(rates).max()) * step / (RK4_LIMIT if self.method == "rk4" else EULER_LIMIT)

    def follow(self, start: np.ndarray, current: float, step: float, rows: int, stride: int = 1) -> Path:
        population = self.population(start[None], current, step)
        states = [start[None]]
        crests = [start[:1]]
        for _ in range(32):
            piece, highest = _recorded(population, self.names, -(-rows // 32), stride)
            tame = (np.abs(piece[:, :, 0]) < HUGE).all(axis=1)
            kept = len(tame) if tame.all() else tame.argmin()
            states.append(piece[:kept, :, 0])
            crests.append(highest[:kept, 0])
            if not tame.all():
                break
        return Path(np.concatenate(states), np.concatenate(crests), step, stride, diverges=not tame.all())

    def settle(self, step: float, current: float = 0.0) -> Path:
        """Run until the cell rests, has a steady rhythm or diverges, or the steps are used up."""
        dt = self.source.dt
        span, ends = min(max(self.source.total or 0.0, 2**12 * dt), 2**17 * dt), list[float]()
        while True:
            steps = min(round(span / step), MOST_STEPS)
            stride = -(-steps // MOST_ROWS)
            path = self.follow(self.first, current, step, steps // stride, stride)
            can_shorten = step > FINEST * dt and not self.source.is_map
            if path.diverges:
                # A divergence belongs to the equations if shorter steps reach it at the same time.
                ends.append(len(path.states) * path.spacing)
                is_real = len(ends) > 2 and math.isclose(ends[-1], ends[-3], rel_tol=0.1)
                if not can_shorten or (is_real and self.instability(path.states[:-2], step) < 1):
                    return path
                step /= 4
            elif can_shorten and (factor := self.instability(path.states, step)) > 1:
                step /= 2 ** min(math.ceil(math.log2(factor)), 4)
            elif self.is_steady(path, CYCLES):
                return path
            elif steps == MOST_STEPS:
                return path._replace(is_cut_short=True)
            else:
                span *= 4

    def prolonged(self, path: Path) -> Path:
        """A path that was cut short, doubled in length again and again until the cell has settled."""
        while path.is_cut_short:
            if self.rests(path, 1e-4) or self.is_steady(path, SLOW_CYCLES) or self.fires_evenly(path):
                return path._replace(is_cut_short=False)
            if self.is_hopeless(path):
                break
            more = self.continuation(path)
            if more is None:
                break
            states = np.concatenate([path.states, more.states[1:]])
            crests = np.concatenate([path.crests, more.crests[1:]])
            path = Path(states, crests, more.step, more.stride, more.diverges, is_cut_short=not more.diverges)
            if len(states) > LONGEST_ROWS + 1:
                path = self.thinned(path)
        return path

    def is_hopeless(self, path: Path) -> bool:
        """Whether it has only drifted, for far longer than the file's author let it run."""
        is_long = len(path.states) * path.stride >= QUIET_STEPS
        if not is_long or path.duration < QUIET_TOTALS * (self.source.total or 20.0):
            return False
        return len(rhythm_of(path.crests).spikes) < 2

    def continuation(self, path: Path) -> Path | None:
        """As many rows again, with a shorter step if the new states need one. It is None if that is too many steps."""
        rows = len(path.states) - 1
        for parts in (1, 2, 4, 8):
            if 2 * rows * path.stride * parts > self.most_steps:
                return None
            more = self.follow(path.states[-1], 0.0, path.step / parts, rows, path.stride * parts)
            if self.source.is_map or not (more.diverges or self.instability(more.states, more.step) > 1):
                break
        return more

    def thinned(self, path: Path) -> Path:
        """Every second row, with the crests and the resets of both."""
        states = path.states[::2].copy()
        crests = path.crests[::2].copy()
        dropped = slice(1, 2 * len(states) - 1, 2)
        crests[1:] = np.maximum(crests[1:], path.crests[dropped])
        if PULSE in self.names:
            pulse = self.names.index(PULSE)
            states[1:, pulse] = np.maximum(states[1:, pulse], path.states[dropped, pulse])
        return path._replace(states=states, crests=crests, stride=2 * path.stride)

    def close_up(self, path: Path) -> Path:
        """Every step around the highest crest of the path's second half."""
        before = max(int(path.late_crests.argmax()) - 16, 0)
        return self.follow(path.late[before], 0.0, path.step, 32 * path.stride)

    def rests(self, path: Path, tolerance: float) -> bool:
        whole, late = path.states[:, self.driving], path.late[:, self.driving]
        return bool((np.ptp(late, axis=0) <= tolerance * np.ptp(whole, axis=0) + 1e-12 * np.abs(late[-1])).all())

    def rhythm(self, path: Path) -> Rhythm | None:
        """That of the path's second half, unless it has none or dies away."""
        voltage = path.late_crests
        if path.diverges or np.ptp(voltage) <= 1e-6 * np.ptp(path.states[:, 0]) + 1e-9 * abs(voltage[-1]):
            return None
        found = rhythm_of(voltage, path.late[:, self.names.index(PULSE)] if PULSE in self.names else None)
        earlier, later = map(np.ptp, np.array_split(voltage, 2))
        return found if len(found.events) > 2 and later > 0.7 * earlier else None

    def fires_evenly(self, path: Path) -> bool:
        found = self.rhythm(path)
        if found is None or len(found.events) < MANY_CYCLES:
            return False
        earlier = np.count_nonzero(found.events < len(path.late) / 2)
        return math.isclose(earlier, len(found.events) / 2, rel_tol=0.005)

    def is_steady(self, path: Path, cycles: int) -> bool:
        if self.rests(path, 1e-6):
            return True
        found, late = self.rhythm(path), path.late[:, self.driving]
        earlier, later = np.array_split(late, 2)
        swing, shift = np.ptp(late, axis=0), np.abs(earlier.mean(axis=0) - later.mean(axis=0))
        settled = (shift <= 0.15 * swing) | (swing < 0.01 * np.ptp(path.states[:, self.driving], axis=0))
        keeps_size = np.ptp(later[:, 0]) > 0.95 * swing[0] and np.ptp(earlier[:, 0]) > 0.9 * swing[0]
        return found is not None and len(found.events) > cycles and keeps_size and bool(settled.all())

    def intervals(self, path: Path, currents: np.ndarray, rows: int, least_swing: float) -> np.ndarray:
        """The time between events under each steady current, from the path's end on. It is inf without events."""
        found = []
        for some in currents.reshape(-1, LANES):
            population = self.population(np.tile(path.states[-1], (LANES, 1)), some, path.step)
            for voltage in _recorded(population, self.names[:1], rows, path.stride)[1][rows // 4 :].T:
                swings = (np.abs(voltage) < HUGE).all() and np.ptp(voltage[len(voltage) // 2 :]) > least_swing
                found.append(rhythm_of(voltage).interval * path.spacing if swings else np.inf)
        return np.array(found)

    def accurate_step(self, path: Path, states: np.ndarray) -> float:
        """The longest step whose halving changes the roughest stretches by under 1e-5 of each variable's range."""
        ranges = np.ptp(states, axis=0) + 1e-9 * np.abs(states).max(axis=0) + 1e-300
        if len(states) < 2 * STRETCH:
            return path.step
        sides = self.sides(states)
        # No step is accurate across the edge of a step function or at a jump, so those stretches are left out.
        edges = np.convolve((sides[1:] != sides[:-1]).any(axis=1), np.ones(STRETCH), "valid") > 0
        rough = (np.abs(np.diff(states, 4, axis=0)) / ranges)[: len(edges), self.own].max(axis=1)
        rough = np.where(edges, -1.0, rough)
        rows = np.array(
            [part[rough[part].argmax()] for part in np.array_split(np.arange(len(rough)), LANES) if len(part)]
        )
        starts, smooth = states[rows], rough[rows] >= 0
        before = np.full_like(starts, np.nan)
        for parts in (1, 2, 4, 8, 16, 32):
            population = self.population(starts, 0.0, path.step / parts)
            ends = record(population, self.names, 1, (STRETCH - 1) * path.stride * parts)[0].T
            with np.errstate(invalid="ignore"):
                if parts > 1 and (np.abs(ends - before) <= 1e-5 * ranges)[smooth][:, self.own].all():
                    return 2 * path.step / parts
            before = ends
        return path.step / parts

    def sides(self, states: np.ndarray) -> np.ndarray:
        """On which side of each of the equations' edges the states lie, as [row, edge]."""
        terms = walk(self.equations.rates)
        edges = [each.parts[0] for each in terms if each.operation == "where" and not _is_kink(each)]
        edges += [each for each in terms if each.operation == "floor"]
        edges += [apply("floor", each.parts[0] / each.parts[1]) for each in terms if each.operation == "fmod"]
        edges += [each.condition < 0 for each in self.equations.jumps]
        known = {**self.settings, **dict(zip(self.names, states.T, strict=True))}
        with np.errstate(all="ignore"):
            sides = evaluate(edges, lambda name: np.asarray(known.get(name, 0.0)))
        return np.stack(np.broadcast_arrays(*sides, np.zeros(len(states))), axis=1)


def _is_kink(choice: Term) -> bool:
    """Whether it takes the larger or the smaller of two values, and so has no gap."""
    return set(choice.parts[0].parts) == set(choice.parts[1:])
