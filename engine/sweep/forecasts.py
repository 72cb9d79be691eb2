"""How low a run's R and chi may still get, judged by their course between the onset of control and the measuring.

Most settings that a search tries leave both high and level within a few periods. A forecast is no proof: a network
can stay synchronised for long, and then fall apart at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording import measures
from engine.simulation.runs.run import Branch, last_step

WINDOW_ENDS = (0.125, 0.25, 0.5, 0.75, 1.0)  # shares of the time from the onset to the measured stretch
FEWEST_PERIODS = 2  # A shorter window is joined to the next.
STEEPER = 2  # Both measures may fall so many times as fast as either has last moved, until the run ends.
MARGINS = {"order": 0.08, "coherence": 0.04}  # They may also end so much lower for no reason that shows.


class Forecast(NamedTuple):
    """What some measures of an unfinished run will probably come to, and the least that is expected of them."""

    likely: Found
    least: Found


class _Window(NamedTuple):
    middle: float  # a step
    means: Found


def _can_forecast(scenario: Scenario, step: int) -> bool:
    """The goal must rest on R, and nothing may change later: no setting, no gate of a protocol and no weight."""
    values = scenario.values_at(step)
    has_later_events = any(step < scenario.step_of(event.at) < last_step(scenario) for event in scenario.events)
    learns = any(values[f"{each.plasticity}.rate"] for each in scenario.projections.values() if each.plasticity)
    is_steady = values["protocol.kind"] == "always" and not learns and not has_later_events
    return is_steady and outcome_of(scenario).rests_on_order


def _run_window(branch: Branch, stop: int, tick: Callable[[], None]) -> _Window:
    """R settles late, so its mean covers a slightly earlier time than chi does."""
    simulation = branch.simulation
    start = simulation.step
    settled_before = len(branch.trace.orders)
    simulation.begin_stretch()
    branch.run_to(stop, tick)
    order = measures.mean(branch.trace.order[settled_before:])
    return _Window((start + stop) / 2, {"order": order, "coherence": simulation.read.stretch().coherence})


def _least(earlier: _Window, latest: _Window, end: int) -> Found:
    """A rise counts like a fall, because it may be one half of a slow swing."""
    reach = STEEPER * (end - latest.middle) / (latest.middle - earlier.middle)
    movement = float(np.max([abs(latest.means[name] - earlier.means[name]) for name in MARGINS]))  # NaN stays NaN.
    return {name: latest.means[name] - reach * movement - margin for name, margin in MARGINS.items()}


def while_settling(branch: Branch, first_measured: int, tick: Callable[[], None]) -> Iterator[Forecast]:
    """Run from the onset of control towards the measured stretch, and give a forecast now and then, if one can be made.

    Where R or chi is unknown, as in a silent network, the least values are NaN.
    """
    simulation = branch.simulation
    scenario = simulation.scenario
    onset = simulation.step
    if not _can_forecast(scenario, onset):
        return
    fewest_steps = scenario.step_of(FEWEST_PERIODS * scenario.scales.period)
    earlier = None
    for share in WINDOW_ENDS:
        stop = onset + round(share * (first_measured - onset))
        if stop - simulation.step < fewest_steps or simulation.failure:
            continue
        latest = _run_window(branch, stop, tick)
        if earlier and not simulation.failure:
            yield Forecast(latest.means, _least(earlier, latest, last_step(scenario)))
        earlier = latest
