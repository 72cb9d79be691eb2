"""The settings of one controller that a search may try."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.control import Controller
from engine.control.base import FEW_STEPS, whole_steps
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of
from engine.support.errors import InputError
from engine.support.params import Param, rounded
from engine.sweep.grid import needs_whole
from engine.tuning.trials import MeasureTable, Settings

DIGITS = 3  # of a setting that is tried
SHORT_STEPS = 2 * FEW_STEPS  # A time is short if it lasts fewer steps.
WIDER = 4.0  # A widening multiplies or divides a range's end by this,
STRIDE = 0.25  # which adds so much to the range's coordinate.
MOST_WIDENINGS = 2  # of each end
EDGE = 0.1  # A setting lies at an edge if its coordinate is as near to it as this.
SPACED_QUADRATICALLY = ("gain", "delay")  # because their small values matter most


def _signed_root(value: float) -> float:
    return math.copysign(math.sqrt(abs(value)), value)


@dataclass
class Range:
    """The values of one key along a coordinate, which is 0 at `low` and 1 at `high`.

    Beyond those, the values are spaced geometrically. The search keeps between the coordinates `start` and `stop`,
    which widening moves outwards.
    """

    param: Param
    low: float
    high: float
    start: float = 0.0
    stop: float = 1.0

    @property
    def is_gain(self) -> bool:
        return self.param.name == "gain"

    def _usual_value(self, share: float) -> float:
        if self.param.name not in SPACED_QUADRATICALLY:
            return self.low + share * (self.high - self.low)
        root = (1 - share) * _signed_root(self.low) + share * _signed_root(self.high)
        return root * abs(root)

    def value_at(self, share: float) -> float:
        nearest_usual = min(max(share, 0.0), 1.0)
        value = self._usual_value(nearest_usual)
        widenings = (share - nearest_usual) / STRIDE  # below 0 on the way down
        value *= WIDER ** (widenings if value > 0 else -widenings)
        return min(max(value, self.param.low), self.param.high)

    def share_of(self, value: float) -> float:
        """The coordinate of a value, or that of the nearer end if the value lies outside."""
        below = self.start
        above = self.stop
        for _ in range(50):
            middle = (below + above) / 2
            if self.value_at(middle) < value:
                below = middle
            else:
                above = middle
        return above

    def widen_at(self, share: float) -> list[float]:
        """Move an end outwards if this coordinate lies near it. Returns the middle and the end of the new part, if any.

        An end stays where it is if it is 0 or the setting's limit. A single value and a circle have no ends.
        """
        if self.low == self.high or self.param.unit == "rad":
            return []
        for end, stride in ((self.start, -STRIDE), (self.stop, STRIDE)):
            moved = end + stride
            is_allowed = -MOST_WIDENINGS * STRIDE <= moved <= 1 + MOST_WIDENINGS * STRIDE
            if abs(share - end) <= EDGE and is_allowed and self.value_at(moved) != self.value_at(end):
                self.start = min(self.start, moved)
                self.stop = max(self.stop, moved)
                return [end + stride / 2, moved]
        return []


def space_of(scenario: Scenario, controller: type[Controller], free_run: MeasureTable) -> Space:
    """A controller's space, from the table of one run with zero gain."""
    free = {name: float(each.item()) for name, each in free_run.items()}
    if not free["field_sd"] > 0 or math.isnan(free[outcome_of(scenario).main]):
        raise InputError("Without control this scenario diverges or has no rhythm to measure. Is it long enough?")
    return Space(scenario, controller, free)


class Space:
    """Some keys have `ranges` to search, and others have `fixed` values. A point has a coordinate for each range.

    The fixed values fit the controller to this network, so that it is compared fairly. Both come from the period and
    the amplitude of the `free` run. Where the scenario has other values, the controller is also tried in that
    `own_form`, and one more coordinate chooses between the two.
    """

    def __init__(self, scenario: Scenario, controller: type[Controller], free: Mapping[str, float]) -> None:
        table = f"control.{controller.name}"
        period = outcome_of(scenario).period(scenario, free)
        drive = scenario.stimulated_by(controller).scales.drive
        self._scenario = scenario
        self._amplitude = free["field_sd"]
        self._times = {f"{table}.{each.name}" for each in controller.parameters if each.unit == "time"}

        self.ranges = {}
        for name, (low, high) in controller.search(period, self._amplitude, drive).items():
            self.ranges[f"{table}.{name}"] = self._range(f"{table}.{name}", low, high)

        fitted = controller.fitted(period, self._amplitude, scenario["dt"])
        self.fixed: Settings = {f"{table}.{name}": value for name, value in fitted.items()}
        self._centre_key = ""
        if controller.centre and not scenario.scales.is_symmetric:
            self._centre_key = f"{table}.{controller.centre}"
        self.centre_on(free["field_mean"])

        self.own_form: Settings = {key: scenario[key] for key in self.fixed}
        if self.own_form == self.fixed:
            self.own_form = {}

    def _range(self, key: str, low: float, high: float) -> Range:
        """A controller's usual range, stretched to hold the scenario's own value, which may know better."""
        own = self._scenario[key]
        param = self._scenario.params[key]
        if low < high and not low <= own <= high:
            if param.name == "gain":
                high = 2 * abs(own)
                low = -high
            else:
                low = min(low, own)
                high = max(high, own)
        return Range(param, max(low, param.low), min(high, param.high))

    @property
    def dimensions(self) -> int:
        return len(self.ranges) + 1 if self.own_form else len(self.ranges)

    @property
    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """The points with the lowest and the highest coordinates that the search may try."""
        lowest = np.zeros(self.dimensions)
        highest = np.ones(self.dimensions)
        for place, values in enumerate(self.ranges.values()):
            lowest[place] = values.start
            highest[place] = values.stop
        return lowest, highest

    def scaled(self, points: np.ndarray) -> np.ndarray:
        """Points of the unit cube, spread over the ranges as they now are."""
        lowest, highest = self.corners
        return np.asarray(lowest + points * (highest - lowest))

    def widen(self, point: np.ndarray, everywhere: bool = False) -> list[np.ndarray]:
        """Widen each range at whose edge the point lies or, with `everywhere`, each at both ends.

        Returns the point moved into each of the new parts.
        """
        beyond = []
        for place, values in enumerate(self.ranges.values()):
            for edge in (values.start, values.stop) if everywhere else (point[place],):
                for share in values.widen_at(edge):
                    moved = point.copy()
                    moved[place] = share
                    beyond.append(moved)
        return beyond

    def _rounded(self, key: str, value: float) -> float:
        """A short time becomes whole steps, so that the run resolves it. It is 0 only if its range starts there."""
        dt = self._scenario["dt"]
        if key in self._times and 0 <= value < SHORT_STEPS * dt:
            is_instant = value < dt / 2 and self.ranges[key].low == 0
            value = 0.0 if is_instant else whole_steps(value, dt)
        else:
            value = rounded(value, DIGITS)
        return round(value) if needs_whole(self._scenario, key) else value

    def settings_at(self, point: np.ndarray) -> Settings:
        settings: Settings = {}
        for (key, values), share in zip(self.ranges.items(), point, strict=False):
            settings[key] = self._rounded(key, values.value_at(share))
        if self.own_form and point[-1] < 0.5:
            return settings | self.own_form
        return settings | self.fixed

    def own_points(self) -> np.ndarray:
        """The points of the scenario's own values for the ranges, in each form."""
        shares = [values.share_of(self._scenario[key]) for key, values in self.ranges.items()]
        if self.own_form:
            return np.array([[*shares, 0.0], [*shares, 1.0]])
        return np.array([shares])

    def has_unusual_gain(self, point: np.ndarray) -> bool:
        shares = zip(self.ranges.values(), point, strict=False)
        return any(values.is_gain and not 0 <= share <= 1 for values, share in shares)

    def with_gain_times(self, point: np.ndarray, factor: float) -> np.ndarray:
        """The point whose gain is so many times as large, as far as the range allows."""
        moved = point.copy()
        for place, values in enumerate(self.ranges.values()):
            if values.is_gain:
                moved[place] = values.share_of(factor * values.value_at(point[place]))
        return moved

    def centre_on(self, level: float) -> None:
        """Feedback of the field's offset is a steady current, which costs energy and does nothing to the rhythm."""
        if self._centre_key:
            self.fixed[self._centre_key] = round(level, DIGITS - math.floor(math.log10(self._amplitude)))

    def centred(self, settings: Settings) -> Settings:
        """The same with the latest centre, unless they are the scenario's own form of the controller."""
        if self.own_form and self.own_form.items() <= settings.items():
            return settings
        return settings | self.fixed
