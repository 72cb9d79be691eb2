"""Isolated cells under steady currents, run by the compiled stage and with a step that is stable for them."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.ode.neuron import PROBE, Neuron, Numbers
from engine.ode.rhythm import Rhythm, rhythm_of
from engine.ode.trajectory import Trajectory, representative
from engine.ode.translation import NOISE_STEP, TIME
from engine.stepping.cells import KernelSpec, Layout
from engine.stepping.jumps import PULSE
from engine.stepping.recorder import record
from engine.stepping.stepper import Stepper
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT, decay_rates, growth_rates
from engine.stepping.terms import walk
from engine.support.errors import InputError
from engine.support.params import Section

# XPPAUT's methods with a fixed step that burst-tui has too. RK4 stands in for the others.
OWN_METHODS = {"discrete": "rk4", "rungekutta": "rk4", "euler": "euler", "modeuler": "heun"}
CELLS_AT_ONCE = 8  # that run side by side
MOST_STEPS = 2**21  # of one recording
MOST_ROWS = 2**17
USUAL_TOTAL = 20.0  # XPPAUT's, for a file that gives none
# A cell that has not settled by then is followed further, up to a number of steps, or of operations if that is less.
LONGEST_STEPS = 2**27
LONGEST_WORK = 2**35
LONGEST_ROWS = 2**19
# One that shows no rhythm at all is given up sooner: after so many steps, once it has run for so many of its totals.
QUIET_STEPS = 2**23
QUIET_TOTALS = 32
SCHEDULED_TOTALS = 4  # So many are enough where the equations depend on t, since the stimulus lies in the first.
EARLY = 1 / 8  # Spikes in this first share of a recording alone are no sign of a rhythm.
PIECE = 2**15  # steps that are held in memory at once
LOOKS = 32  # A recording is checked so many times for a divergence.
FINEST = 2.0**-18  # the shortest step that is tried, as a share of the file's
CLOSER = 256  # A divergence is tried again with a step that is so many times shorter.
CYCLES = 8  # that make a measurement
SLOW_CYCLES = 4  # that are enough for a cell which had to be followed further
MANY_CYCLES = 1000  # at an even rate, so many are a rhythm even while some variable drifts
HUGE = 1e12  # a variable beyond this has diverged


def stability_limit(method: str) -> float:
    """The method is stable while a step times the fastest rate of decay stays below this."""
    if method == "rk4":
        return RK4_LIMIT
    return EULER_LIMIT


def _recorded(stepper: Stepper, names: tuple[str, ...], rows: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The states [row, variable, cell] and the crests [row, cell]. PULSE tells of any reset since the row before."""
    states = []
    crests = []
    at_once = max(PIECE // stride, 1)
    for first in range(0, rows, at_once):
        steps = record(stepper, names, min(at_once, rows - first) * stride)
        row_starts = np.arange(0, len(steps), stride)
        ends = steps[stride - 1 :: stride].copy()
        if PULSE in names:
            pulse = names.index(PULSE)
            ends[:, pulse] = np.maximum.reduceat(steps[:, pulse], row_starts)
        states.append(ends)
        crests.append(np.maximum.reduceat(steps[:, 0], row_starts))
    return np.concatenate(states), np.concatenate(crests)


class Bench:
    """Runs one neuron alone under fixed settings. A state has one column for each of `names`, the voltage first."""

    def __init__(self, neuron: Neuron, settings: Numbers) -> None:
        self.neuron = neuron
        self.settings = settings
        self.source = neuron.cell.source
        self.equations = neuron.isolated()
        self.names = neuron.variables
        self.method = OWN_METHODS.get(self.source.method, "rk4")
        self.first_state = np.array(list(neuron.first_state(settings).values()))
        is_tame = np.abs(self.first_state) < HUGE
        if not is_tame.all():
            raise InputError(f"The initial value of {self.names[is_tame.argmin()]} must be under {HUGE:g} in size.")
        # The columns that describe the cell itself, and those of them that act on the voltage
        self.own_columns = [column for column, name in enumerate(self.names) if name not in (TIME, PULSE)]
        driving = neuron.driving
        self.driving_columns = [column for column in self.own_columns if self.names[column] in driving]
        # Where the equations depend on t, the file's author has arranged what happens for so long.
        self.schedule = (self.source.total or 0.0) if TIME in driving else 0.0
        self.most_steps = min(LONGEST_STEPS, LONGEST_WORK // len(walk(self.equations.rates)))

    def stepper(self, states: np.ndarray, currents: ArrayLike, step: float) -> Stepper:
        """Cells in the states [cell, variable]."""
        spec = KernelSpec.of(self.equations, "mean", self.method, single=False)
        first = {PROBE: currents, **dict(zip(self.names, states.T, strict=True))}
        stepper = Stepper(spec, Layout(len(states), 1, spec.width), first)
        stepper.apply(Section(**self.settings, dt=step, **{NOISE_STEP: step}))
        return stepper

    def instability(self, states: np.ndarray, step: float) -> float:
        """By what factor a step is too long for the states [row, variable]."""
        if self.source.is_map or not len(states):
            return 0.0
        rates = decay_rates(self.equations, representative(states, 256).T, {**self.settings, NOISE_STEP: step})
        return float(np.nan_to_num(rates).max()) * step / stability_limit(self.method)

    def follow(self, start: np.ndarray, current: float, step: float, rows: int, stride: int = 1) -> Trajectory:
        """Record at least so many `rows` from a state on, unless the cell diverges first."""
        stepper = self.stepper(start[None], current, step)
        states = [start[None]]
        crests = [start[:1]]
        for _ in range(LOOKS):
            piece, highest = _recorded(stepper, self.names, math.ceil(rows / LOOKS), stride)
            is_tame = (np.abs(piece[:, :, 0]) < HUGE).all(axis=1)
            diverges = not is_tame.all()
            kept = is_tame.argmin() if diverges else len(is_tame)
            states.append(piece[:kept, :, 0])
            crests.append(highest[:kept, 0])
            if diverges:
                break
        return Trajectory(np.concatenate(states), np.concatenate(crests), step, stride, diverges)

    def settle(self, step: float, current: float = 0.0) -> Trajectory:
        """Run until the cell rests, has a steady rhythm or diverges, or the steps are used up."""
        dt = self.source.dt
        span = min(max(self.source.total or 0.0, 2**12 * dt), 2**17 * dt)
        least_span = 0.0
        divergence_times: list[float] = []
        while True:
            steps = min(round(span / step), MOST_STEPS)
            steps = max(steps, min(round(least_span / step), self.most_steps))
            stride = math.ceil(steps / MOST_ROWS)
            trajectory = self.follow(self.first_state, current, step, steps // stride, stride)
            can_shorten = step > FINEST * dt and not self.source.is_map
            if trajectory.diverges:
                time = len(trajectory.states) * trajectory.spacing
                recurs = len(divergence_times) >= 2 and math.isclose(time, divergence_times[-2], rel_tol=0.1)
                divergence_times.append(time)
                if not can_shorten or (recurs and self.must_diverge(trajectory, current)):
                    return trajectory
                step /= 4
            elif can_shorten and (factor := self.instability(trajectory.states, step)) > 1:
                step /= 2 ** min(math.ceil(math.log2(factor)), 4)
            elif max(trajectory.duration, least_span) < self.schedule and not self.rhythm(trajectory):
                least_span = self.schedule  # It may be waiting for its stimulus.
            elif self.is_steady(trajectory, CYCLES):
                return trajectory
            elif steps >= MOST_STEPS:
                return trajectory._replace(is_cut_short=True)
            else:
                span *= 4

    def must_diverge(self, trajectory: Trajectory, current: float) -> bool:
        """Whether a divergence belongs to the equations, and not to the step.

        A step that suits a resting cell can fail within one row of its waking, so the last rows are run again.
        """
        if self.instability(trajectory.states[:-2], trajectory.step) >= 1:
            return False
        start = trajectory.states[-3:][0]
        return self.follow(start, current, trajectory.step / CLOSER, LOOKS, trajectory.stride * CLOSER).diverges

    def prolonged(self, trajectory: Trajectory) -> Trajectory:
        """A trajectory that was cut short, doubled in length again and again until the cell has settled."""
        while trajectory.is_cut_short:
            if self.rests(trajectory, 1e-4) or self.is_steady(trajectory, SLOW_CYCLES) or self.fires_evenly(trajectory):
                return trajectory._replace(is_cut_short=False)
            if self.is_hopeless(trajectory):
                break
            more = self.continuation(trajectory)
            if more is None:
                break
            states = np.concatenate([trajectory.states, more.states[1:]])
            crests = np.concatenate([trajectory.crests, more.crests[1:]])
            trajectory = Trajectory(
                states, crests, more.step, more.stride, more.diverges, is_cut_short=not more.diverges
            )
            if len(states) > LONGEST_ROWS + 1:
                trajectory = self.thinned(trajectory)
        return trajectory

    def is_hopeless(self, trajectory: Trajectory) -> bool:
        """Whether it only drifts, and has run for far longer than the file's author let it."""
        totals = trajectory.duration / (self.source.total or USUAL_TOTAL)
        if self.schedule:
            is_long = totals >= SCHEDULED_TOTALS
        else:
            is_long = totals >= QUIET_TOTALS and len(trajectory.states) * trajectory.stride >= QUIET_STEPS
        if not is_long:
            return False
        spikes = rhythm_of(trajectory.crests).spikes
        return len(spikes) < 2 or bool(spikes[-1] < EARLY * len(trajectory.crests))

    def continuation(self, trajectory: Trajectory) -> Trajectory | None:
        """As many rows again, with a shorter step if the new states need one. It is None if that is too many steps."""
        rows = len(trajectory.states) - 1
        for parts in (1, 2, 4, 8):
            if 2 * rows * trajectory.stride * parts > self.most_steps:
                return None
            more = self.follow(trajectory.states[-1], 0.0, trajectory.step / parts, rows, trajectory.stride * parts)
            if self.source.is_map or not (more.diverges or self.instability(more.states, more.step) > 1):
                break
        return more

    def thinned(self, trajectory: Trajectory) -> Trajectory:
        """Every second row, with the crests and the resets of both."""
        states = trajectory.states[::2].copy()
        crests = trajectory.crests[::2].copy()
        dropped = slice(1, 2 * len(states) - 1, 2)
        crests[1:] = np.maximum(crests[1:], trajectory.crests[dropped])
        if PULSE in self.names:
            pulse = self.names.index(PULSE)
            states[1:, pulse] = np.maximum(states[1:, pulse], trajectory.states[dropped, pulse])
        return trajectory._replace(states=states, crests=crests, stride=2 * trajectory.stride)

    def opening(self, trajectory: Trajectory, duration: float) -> Trajectory:
        """The trajectory's first stretch. It is recorded again if that gives far more rows."""
        steps = math.ceil(duration / trajectory.step)
        stride = math.ceil(steps / MOST_ROWS)
        if trajectory.stride > 2 * stride:
            trajectory = self.follow(self.first_state, 0.0, trajectory.step, math.ceil(steps / stride), stride)
        rows = 1 + math.ceil(steps / trajectory.stride)
        return trajectory._replace(states=trajectory.states[:rows], crests=trajectory.crests[:rows])

    def amplifies(self, trajectory: Trajectory) -> bool:
        """Whether a small disturbance grows in some of its states, as it does at the onset of a spike."""
        if self.source.is_map:
            return True
        states = representative(trajectory.states, 1024).T
        rates = growth_rates(self.equations, states, {**self.settings, NOISE_STEP: trajectory.step})
        return float(np.nan_to_num(rates).max()) * trajectory.duration > 1

    def close_up(self, trajectory: Trajectory) -> Trajectory:
        """Every step around the highest crest of the trajectory's second half."""
        before = max(int(trajectory.late_crests.argmax()) - 16, 0)
        return self.follow(trajectory.late[before], 0.0, trajectory.step, 32 * trajectory.stride)

    def rests(self, trajectory: Trajectory, tolerance: float) -> bool:
        """Whether each driving variable moves in the second half by at most this share of its whole range."""
        whole = trajectory.states[:, self.driving_columns]
        late = trajectory.late[:, self.driving_columns]
        allowed = tolerance * np.ptp(whole, axis=0) + 1e-12 * np.abs(late[-1])
        return bool((np.ptp(late, axis=0) <= allowed).all())

    def resets(self, states: np.ndarray) -> np.ndarray | None:
        """1 in each row that follows a reset, or None for a cell that has no reset."""
        if PULSE not in self.names:
            return None
        return states[:, self.names.index(PULSE)]

    def rhythm(self, trajectory: Trajectory) -> Rhythm | None:
        """That of the trajectory's second half, unless it has none or dies away."""
        voltage = trajectory.late_crests
        if trajectory.diverges or np.ptp(voltage) <= 1e-6 * np.ptp(trajectory.states[:, 0]) + 1e-9 * abs(voltage[-1]):
            return None
        found = rhythm_of(voltage, self.resets(trajectory.late))
        earlier_swing, later_swing = map(np.ptp, np.array_split(voltage, 2))
        if len(found.events) > 2 and later_swing > 0.7 * earlier_swing:
            return found
        return None

    def fires_evenly(self, trajectory: Trajectory) -> bool:
        """Whether it has very many events, and as many in the last quarter as in the one before."""
        found = self.rhythm(trajectory)
        if found is None or len(found.events) < MANY_CYCLES:
            return False
        earlier = np.count_nonzero(found.events < len(trajectory.late) / 2)
        return math.isclose(earlier, len(found.events) / 2, rel_tol=0.005)

    def is_steady(self, trajectory: Trajectory, cycles: int) -> bool:
        """Whether it rests, or has over so many `cycles` in its second half that neither drift nor change in size."""
        if self.rests(trajectory, 1e-6):
            return True
        found = self.rhythm(trajectory)
        if found is None or len(found.events) <= cycles:
            return False
        late = trajectory.late[:, self.driving_columns]
        earlier, later = np.array_split(late, 2)
        swing = np.ptp(late, axis=0)
        drift = np.abs(earlier.mean(axis=0) - later.mean(axis=0))
        is_nearly_still = swing < 0.01 * np.ptp(trajectory.states[:, self.driving_columns], axis=0)
        has_settled = (drift <= 0.15 * swing) | is_nearly_still
        keeps_size = np.ptp(later[:, 0]) > 0.95 * swing[0] and np.ptp(earlier[:, 0]) > 0.9 * swing[0]
        return bool(keeps_size and has_settled.all())

    def highest(self, trajectory: Trajectory, currents: np.ndarray, rows: int) -> np.ndarray:
        """The highest voltage under each steady current, in so many rows from the trajectory's end."""
        peaks = []
        for batch in currents.reshape(-1, CELLS_AT_ONCE):
            stepper = self.stepper(np.tile(trajectory.states[-1], (CELLS_AT_ONCE, 1)), batch, trajectory.step)
            _, crests = _recorded(stepper, self.names[:1], rows, trajectory.stride)
            peaks.append(crests.max(axis=0))
        return np.concatenate(peaks)

    def intervals(self, trajectory: Trajectory, currents: np.ndarray, rows: int, least_swing: float) -> np.ndarray:
        """The time between events under each steady current, from the trajectory's end on. It is inf without events."""
        found = []
        for batch in currents.reshape(-1, CELLS_AT_ONCE):
            stepper = self.stepper(np.tile(trajectory.states[-1], (CELLS_AT_ONCE, 1)), batch, trajectory.step)
            _, crests = _recorded(stepper, self.names[:1], rows, trajectory.stride)
            for voltage in crests[rows // 4 :].T:
                if (np.abs(voltage) < HUGE).all() and np.ptp(voltage[len(voltage) // 2 :]) > least_swing:
                    found.append(rhythm_of(voltage).interval * trajectory.spacing)
                else:
                    found.append(np.inf)
        return np.array(found)
