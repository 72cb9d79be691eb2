"""How much time a column shows, and which stretch of it is in view. The model is an oscilloscope."""

from __future__ import annotations

import math

import numpy as np

from burst_tui.drawing.series import Window
from burst_tui.drawing.swings import RESOLVED_COLUMNS
from engine.live.branch_frame import BranchFrame
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.relay import mean_interval

COLUMNS_A_CYCLE = 4
# In columns a second
FASTEST_STORY = 12  # A story that would scroll faster gives up its single cycles,
LONG_STORY = 2.5  # and then scrolls so fast.
FASTEST_SCROLL = 20
FASTEST_CLOSE_UP = 3
HOLD_SECONDS = 0.6  # A window that cannot scroll stands still for so long.


def usual_cycle(scenario: Scenario) -> float:
    """The period of the rhythm that the scenario is about."""
    if scenario["outcome"] == "relay" and scenario.relayed:
        return mean_interval(scenario.section(scenario.relayed.table))
    recorded = scenario.recorded
    if scenario["outcome"] == "band" and recorded.has_neurons:
        return math.tau / math.sqrt(scenario["band.low"] * scenario["band.high"])
    if recorded.model.is_rotor and (frequency := recorded.settings(scenario.values).frequency):
        return math.tau / abs(float(frequency))
    return scenario.scales.period


def _halved_to(usual: float, present: float) -> float:
    """The usual cycle, halved until it is near the present one. Finer steps would make the picture restless."""
    if not 0 < present < usual:
        return usual
    return usual / 2.0 ** math.floor(math.log2(usual / present) + 0.25)


def field_cycle(branch: BranchFrame) -> float:
    """About the present period of the mean field, which a fast stimulus may have shortened."""
    factor, _ = branch.scenario.scales.frequency_unit
    return _halved_to(usual_cycle(branch.scenario), factor / (branch.found["peak_frequency"] or math.nan))


def neuron_cycle(branch: BranchFrame) -> float:
    """About the present interval between one neuron's events."""
    return _halved_to(usual_cycle(branch.scenario), branch.found["median_interval"])


def story_column(scenario: Scenario) -> float:
    """The time in a column of the plots that tell the story."""
    if scenario["time_base"]:
        return float(scenario["time_base"])
    resolving = usual_cycle(scenario) / COLUMNS_A_CYCLE
    if scenario.pace <= FASTEST_STORY * resolving:
        return resolving
    return scenario.pace / LONG_STORY


def resolves_cycles(scenario: Scenario, column_time: float) -> bool:
    return usual_cycle(scenario) >= RESOLVED_COLUMNS * column_time


def followed(branch: BranchFrame, column_time: float, columns: int, speed: float, is_close_up: bool) -> Window:
    """The window that follows a run at this speed, which is 0 in a pause.

    One that would scroll too fast to read stands still for a moment at a time, and ends half a cycle after a peak of
    the mean field. So a steady rhythm stays in its place.
    """
    pace = branch.scenario.pace
    fastest = FASTEST_CLOSE_UP if is_close_up else FASTEST_SCROLL
    if pace * min(speed, 1) <= fastest * column_time or branch.end <= columns * column_time:
        return Window.ending(branch.end, column_time, columns)
    cycle = min(field_cycle(branch), columns * column_time / 2)
    hold = max(cycle, HOLD_SECONDS * pace * speed)
    held_at = math.floor(branch.end / hold) * hold
    searched = branch.trace.between(held_at - 1.5 * cycle, held_at - 0.5 * cycle)
    if not len(searched.rows):
        return Window.ending(branch.end, column_time, columns)
    peak = float(searched.time[np.argmax(searched["mean_field"])])
    return Window.ending(peak + cycle / 2 - column_time, column_time, columns)
