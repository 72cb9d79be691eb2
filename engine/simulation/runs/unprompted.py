"""Whether a relay's answers are answers: a copy of the run goes on with the input switched off.

A stimulus or a rhythm that keeps time with regular pulses can fire the cells on its own. Their spikes then fall into
the windows, though nothing is relayed.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from engine.simulation.judging.judgement import Judgement
from engine.simulation.judging.observers.relay import FEWEST_PULSES, mean_interval
from engine.simulation.judging.outcomes.relay import FAILING
from engine.simulation.simulation import Simulation

UNFORESEEABLE = 0.05  # Nothing else can keep time with pulses whose intervals vary by this share.


def needs_test(judgement: Judgement) -> bool:
    scenario = judgement.observation.scenario
    if not (scenario.relayed and judgement.found["error_index"] < FAILING):
        return False
    p = scenario.schema.section(judgement.observation.spans[-1].values, scenario.relayed.table)
    return not p.times and p.variation < UNFORESEEABLE


def tested(simulation: Simulation, judgement: Judgement, tick: Callable[[], None]) -> Judgement:
    """The judgement with the scores that the pulses get when they have no height."""
    scenario = simulation.scenario
    assert scenario.relayed
    so_far = [event for event in scenario.events if scenario.step_of(event.at) < simulation.step]
    copy = simulation.fork(scenario.with_events(so_far))
    copy.steer({f"{scenario.relayed.table}.height": 0.0})
    interval = mean_interval(scenario.schema.section(simulation.values, scenario.relayed.table))
    end = copy.step + scenario.step_of((FEWEST_PULSES + 1) * interval)
    while copy.step < end and not copy.failure:
        copy.advance(min(copy.chunk, end - copy.step))
        tick()
    later = copy.read.observation(simulation.time, copy.time, copy.empty_trace(), copy.read.stretch())
    observation = judgement.observation
    recordings = {**observation.recordings, "unprompted scores": later.recordings["scores"]}
    return Judgement(replace(observation, recordings=recordings))
