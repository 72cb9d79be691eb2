"""Whether a quiet state lasts: a copy of the run gets a small push, and goes on.

A rule on the run itself would not do. A system can sit on an unstable state to the last bit. And a plastic network
can tip back into synchrony after its mean weight has been flat or falling for a minute.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from engine.simulation.judging.judgement import Judgement
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.stretch import STILL
from engine.simulation.recording.trace import Trace, join
from engine.simulation.recording.warnings import RunWarning
from engine.simulation.simulation import Simulation
from engine.support import progress

PUSH = 0.01  # The push is noise for one period, whose mean over that period is about this share of the model's `drive`.
FURTHER = 3  # The copy goes on for so many times as long as the current has been off, but at most for the run's length.
FEWEST_PERIODS = 48  # and at least for these
PARTS = 4  # Its state is judged in so many parts.
READINGS = 12  # of the slow variables, in each part
STEADY_TREND = 0.9  # the correlation with time from which a variable counts as moving one way
HEADWAY = 0.02  # A variable is heading back if it covers this share of the way in the copy's second half.
GOLDEN = (math.sqrt(5) - 1) / 2

Reading = tuple[float, dict[str, float]]  # a time, and `Readings.levels` at that time


def needs_test(judgement: Judgement) -> bool:
    """Whether the rhythm is gone, and no current was needed to keep it away or nothing moved at all."""
    stretch = judgement.observation.stretch
    has_stopped = stretch.dose > 0 and stretch.energy == 0
    is_still = stretch.field_sd <= STILL * abs(stretch.field_mean)
    return (has_stopped or is_still) and judgement.has_goal_state


def _horizon(observation: Observation) -> float:
    """The time for which the copy goes on."""
    without_current = observation.stretch.quiet * observation.scenario["dt"]
    wanted = min(FURTHER * without_current, observation.end)
    return max(wanted, FEWEST_PERIODS * observation.scenario.scales.period)


def _go_to(copy: Simulation, step: int, pieces: list[Trace], tick: Callable[[], None]) -> None:
    while copy.step < step and not copy.failure:
        pieces.append(copy.advance(min(copy.chunk, step - copy.step)))
        tick()


def _pushed_copy(simulation: Simulation, tick: Callable[[], None]) -> Simulation:
    """A copy without the events that are still to come, after one period of weak noise."""
    scenario = simulation.scenario
    scales = scenario.scales
    so_far = [event for event in scenario.events if scenario.step_of(event.at) < simulation.step]
    copy = simulation.fork(scenario.with_events(so_far))
    noise = PUSH * scales.drive * math.sqrt(scales.period)
    copy.steer({"electrode.neuron_noise": max(noise, copy.values["electrode.neuron_noise"])})
    _go_to(copy, copy.step + scenario.step_of(scales.period), [], tick)
    copy.steer({})
    return copy


def _reading_shares() -> list[float]:
    """When in a part the readings are taken. They are uneven, so that no rhythm passes for a trend."""
    return [(number + number**2 * GOLDEN % 1) / READINGS for number in range(READINGS)]


def _run_part(
    copy: Simulation, steps: int, reading_shares: list[float], tick: Callable[[], None]
) -> tuple[Judgement | None, list[Reading]]:
    """Take so many steps, with a reading at some shares of them. There is no judgement if the copy diverges."""
    first_step = copy.step
    start = copy.time
    pieces = [copy.empty_trace()]
    readings = []
    copy.begin_stretch()
    for share in reading_shares:
        _go_to(copy, first_step + round(share * steps), pieces, tick)
        readings.append((copy.time, copy.read.levels()))
    _go_to(copy, first_step + steps, pieces, tick)
    if copy.failure:
        return None, readings
    return Judgement(copy.read.observation(start, copy.time, join(pieces), copy.read.stretch())), readings


def _heading_back(readings: list[Reading], origins: Mapping[str, float]) -> list[RunWarning]:
    """A warning if some variable moves steadily towards its level without control."""
    times = np.array([time for time, _ in readings])
    for name, origin in origins.items():
        levels = np.array([reading[name] for _, reading in readings])
        way = origin - levels[0]
        covered = levels[-1] - levels[0]
        makes_headway = way != 0 and covered / way >= HEADWAY
        if makes_headway and abs(np.corrcoef(times, levels)[0, 1]) > STEADY_TREND:
            sentence = (
                f"The effect may not last: {name} is still heading back. It went from {levels[0]:.3g} to "
                f"{levels[-1]:.3g} in a copy of the run that went on, and is {origin:.3g} without control."
            )
            return [RunWarning("relapse", sentence)]
    return []


@progress.task("testing whether the effect lasts")
def relapse(
    simulation: Simulation, observation: Observation, origins: Mapping[str, float], tick: Callable[[], None]
) -> list[RunWarning]:
    """A warning if the rhythm comes back or is on its way.

    `origins` holds the mean of each variable in a twin that has kept its rhythm, or nothing. `tick` is called after
    each chunk of steps, and may raise to end the test.
    """
    copy = _pushed_copy(simulation, tick)
    steps = copy.scenario.step_of(_horizon(observation) / PARTS)
    readings: list[Reading] = []
    for part in range(PARTS):
        progress.reached(part / PARTS)
        is_read = bool(origins) and part >= PARTS / 2
        later, new_readings = _run_part(copy, steps, _reading_shares() if is_read else [], tick)
        if later is None:
            return [RunWarning("relapse", "The effect does not last: a copy of the run went on, and diverged.")]
        readings += new_readings
        if later.is_ill:
            break
    assert later
    if later.has_goal_state:
        return _heading_back(readings, origins)
    moment = f"{copy.time:.0f} {copy.scenario.scales.units['time']}".strip()
    sentence = (
        f"The effect does not last. A copy of the run got a small push and went on, and by t = {moment} its state "
        f"was {later.words or 'unknown'}."
    )
    return [RunWarning("relapse", sentence)]
