"""The settings of one controller that a search may try."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.control import Controller
from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import outcome_of
from engine.support.errors import InputError
from engine.support.params import rounded
from engine.sweep.grid import needs_whole
from engine.tuning.trials import Settings, Table

DIGITS = 3  # of a setting that is tried


class Range(NamedTuple):
    """The values of one key, along a coordinate from 0 to 1. Gains are spaced quadratically: small ones matter most."""

    low: float
    high: float
    is_gain: bool

    @property
    def _largest_size(self) -> float:
        return max(-self.low, self.high)

    def value_at(self, share: float) -> float:
        value = self.low + share * (self.high - self.low)
        if self.is_gain:
            value *= abs(value) / self._largest_size
        return value

    def share_of(self, value: float) -> float:
        if self.is_gain:
            value = math.copysign(math.sqrt(abs(value) * self._largest_size), value)
        width = self.high - self.low or 1
        return float(np.clip((value - self.low) / width, 0, 1))


def space_of(scenario: Scenario, controller: type[Controller], free_run: Table) -> Space:
    """A controller's space, from the table of one run with zero gain."""
    free = {name: float(each.item()) for name, each in free_run.items()}
    if not free["field_sd"] > 0 or math.isnan(free[outcome_of(scenario).main]):
        raise InputError("Without control this scenario diverges or has no rhythm to measure. Is it long enough?")
    return Space(scenario, controller, free)


class Space:
    """Some keys have `ranges` to search, and others have `fixed` values. A point has a coordinate for each range.

    The fixed values fit the controller to this network, so that it is compared fairly. Both come from the period and
    the amplitude of the `free` run. Some controllers are also tried in the scenario's `own_form`, and then one
    more coordinate chooses between the two.
    """

    def __init__(self, scenario: Scenario, controller: type[Controller], free: Mapping[str, float]) -> None:
        table = f"control.{controller.name}"
        period = free["period"] if free["period"] > 0 else scenario.scales.period
        drive = scenario.populations[scenario.stimulated_by(controller)].scales.drive
        self._scenario = scenario
        self._amplitude = free["field_sd"]

        self.ranges = {}
        for name, (low, high) in controller.search(period, self._amplitude, drive).items():
            self.ranges[f"{table}.{name}"] = self._range(f"{table}.{name}", low, high)

        fitted = controller.fitted(period, self._amplitude, scenario["dt"])
        self.fixed: Settings = {f"{table}.{name}": value for name, value in fitted.items()}
        self._centre_key = ""
        if controller.centre and not scenario.scales.is_symmetric:
            self._centre_key = f"{table}.{controller.centre}"
        self.centre_on(free["field_mean"])

        self.own_form: Settings = {}
        if controller.keeps_form:
            self.own_form = {key: scenario[key] for key in self.fixed}

    def _range(self, key: str, low: float, high: float) -> Range:
        """A controller's usual range, widened to hold the scenario's own value, which may know better."""
        own = self._scenario[key]
        is_gain = key.endswith(".gain")
        if low < high and not low <= own <= high:
            if is_gain:
                high = 2 * abs(own)
                low = -high
            else:
                low = min(low, own)
                high = max(high, own)
        param = self._scenario.params[key]
        return Range(max(low, param.low), min(high, param.high), is_gain)

    @property
    def dimensions(self) -> int:
        return len(self.ranges) + 1 if self.own_form else len(self.ranges)

    def settings_at(self, point: np.ndarray) -> Settings:
        settings: Settings = {}
        for (key, values), share in zip(self.ranges.items(), point, strict=False):
            value = values.value_at(share)
            settings[key] = round(value) if needs_whole(self._scenario, key) else rounded(value, DIGITS)
        if self.own_form and point[-1] < 0.5:
            return settings | self.own_form
        return settings | self.fixed

    def own_point(self) -> np.ndarray:
        """The point of the scenario's own settings."""
        point = np.zeros(self.dimensions)
        point[: len(self.ranges)] = [values.share_of(self._scenario[key]) for key, values in self.ranges.items()]
        return point

    def stronger(self, point: np.ndarray, factor: float) -> np.ndarray:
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
