"""A complete, checked and unchangeable description of a run."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from engine.control import Controller
from engine.loop import electrode
from engine.ode.settings import KIND
from engine.scenario import checks
from engine.scenario.parts import Population
from engine.scenario.schema import CONTROL_TABLES
from engine.scenario.structure_checks import check_structure
from engine.scenario.system import NO_GRAPHS, Graphs, System
from engine.support import limits
from engine.support.errors import InputError
from engine.support.params import Param, Values, rounded

STORY_SECONDS = 24  # The app plays a scenario's duration in this time, unless it has a pace.
_SPARE_STEPS = 16  # of history, beyond the longest delay
_TIME = Param("time", 0.0, unit="time", low=0, kind="float")


@dataclass(frozen=True)
class Event:
    """Settings that take effect at the first step that starts at or after `at`. A key press is one too."""

    at: float
    set: Values


def is_control(key: str) -> bool:
    """Whether a key matters only while a controller is on."""
    return key.startswith(CONTROL_TABLES)


def without(events: Iterable[Event], dropped: Callable[[str], bool]) -> list[Event]:
    """The events without the `dropped` keys. An event that is left with none is dropped too."""
    kept = []
    for event in events:
        changes = {key: value for key, value in event.set.items() if not dropped(key)}
        if changes:
            kept.append(Event(event.at, changes))
    return kept


class Scenario(System):
    """A system and the events that change its settings, checked together.

    The arguments other than `events` are those of `System`. Raises InputError if the settings cannot be used.

    `reach` is the longest time that a controller ever looks back. The electrode's history has `history_steps` rows.
    """

    def __init__(
        self,
        given: Values,
        events: Iterable[Event] = (),
        extra: Sequence[type[Controller]] = (),
        graphs: Graphs = NO_GRAPHS,
        like: Scenario | None = None,
    ) -> None:
        super().__init__(given, extra, graphs, like)
        check_structure(self)
        self.events = tuple(sorted(map(self._checked_event, events), key=lambda event: event.at))
        self._first_reaches: dict[str, float] = self._check_start(like)
        self.reach = self._check_events()
        self._size_history()

    def checked_time(self, name: str, time: object) -> float:
        """A time that is no setting, given as a number or as text such as "2s". An error calls it by `name`."""
        return float(_TIME.bound_to(self.scales).check(name, time))

    def _checked_event(self, event: Event) -> Event:
        at = self.checked_time("An event's time: at", event.at)
        try:
            changes = {key: self._checked(key, value) for key, value in event.set.items()}
            for key in changes:
                if not self.params[key].live:
                    raise InputError(f"{key} cannot change mid-run.")
        except InputError as error:
            raise InputError(f"In the event at {at:g}: {error}") from None
        return Event(at, changes)

    def _check_start(self, like: Scenario | None) -> dict[str, float]:
        """Check the settings at the start. Returns how far back in time each controller looks, by name.

        If they differ from those of the earlier scenario only in the seed and in control, only those are checked.
        """
        if like and like.schema is self.schema and like.graphs is self.graphs:
            changed = [key for key, value in self.values.items() if like.values[key] is not value and key != "seed"]
            if self.schema.late_keys.issuperset(changed):
                return like._first_reaches | checks.check_settings(self, self.values, changed)
        return checks.check_settings(self, self.values, self.values)

    def _check_events(self) -> float:
        """Check the settings after each event. Returns the longest time that is ever looked back."""
        values = dict(self.values)
        reaches = list(self._first_reaches.values())
        for event in self.events:
            values.update(event.set)
            try:
                reaches += checks.check_settings(self, values, event.set).values()
            except InputError as error:
                raise InputError(f"In the event at {event.at:g}: {error}") from None
        return max(reaches)

    def _size_history(self) -> None:
        steps = min(max(self.reach, self["history"]) / self["dt"], limits.DELAY_STEPS)  # No delay can be longer.
        self.history_steps = 2 ** math.ceil(math.log2(steps + _SPARE_STEPS - 1e-6))
        sites = self.field_count(self.recorded)
        if self.history_steps * sites > limits.HISTORY_VALUES:
            raise InputError(
                f"{steps:,.0f} steps of history at {sites:,} sites exceed the limit of "
                f"{limits.HISTORY_VALUES:,} values. Lower `history` or the delays."
            )

    def field_count(self, population: Population) -> int:
        """The fields that are measured in a population: two means, each region's, and any local ones."""
        count = electrode.REGIONAL + len(population.regions)
        if self.has_local_field and population is self.recorded:
            count += population.size
        return count

    def step_of(self, time: float) -> int:
        """The first step that starts at or after a time, give or take rounding."""
        return math.ceil(time / self["dt"] * (1 - 1e-13) - 1e-7)

    def time_of(self, step: int) -> float:
        """When a step starts, without the rounding error of the product."""
        return rounded(step * self["dt"], 15)

    @property
    def pace(self) -> float:
        """The time that the app shows in a second."""
        return float(self["pace"] or self["duration"] / STORY_SECONDS)

    @property
    def sample_steps(self) -> int:
        """Every population's trace has the rows of the recorded one."""
        return max(1, round((self["sample"] or self.scales.sample) / self["dt"]))

    def values_at(self, step: int) -> dict[str, Any]:
        """The settings during a step."""
        values = dict(self.values)
        for event in self.events:
            if self.step_of(event.at) > step:
                break
            values.update(event.set)
        return values

    def acting(self, values: Values) -> list[type[Controller]]:
        """The controllers that are on under these settings."""
        if not values["control.enabled"]:
            return []
        return [each for each in self.controllers if values[f"control.{each.name}.enabled"]]

    def ever_enabled(self, controllers: Iterable[type[Controller]]) -> list[type[Controller]]:
        """Those that the starting values or some event switch on."""
        settings = (self.values, *(event.set for event in self.events))
        return [each for each in controllers if any(given.get(f"control.{each.name}.enabled") for given in settings)]

    def first_control(self) -> tuple[float, list[type[Controller]]] | None:
        """When control first comes on, and with which controllers."""
        return self._first_control

    @functools.cached_property
    def _first_control(self) -> tuple[float, list[type[Controller]]] | None:
        values = dict(self.values)
        for event in (Event(0.0, {}), *self.events):
            values.update(event.set)
            if acting := self.acting(values):
                return event.at, acting
        return None

    def _rebuilt(self, given: Values, events: Iterable[Event]) -> Scenario:
        return Scenario(given, events, self.extra, self.graphs, like=self)

    def with_events(self, events: Iterable[Event]) -> Scenario:
        return self._rebuilt(self.given, events)

    def with_values(self, changes: Values, graphs: Graphs = NO_GRAPHS) -> Scenario:
        """Other starting values. A new model or pattern drops the settings that belonged to the old, even in events."""
        stale = self.outline.replaced_keys(self.values, self.schema.declared, changes)
        given = {key: value for key, value in self.given.items() if key not in stale}
        events = without(self.events, lambda key: key in stale)
        given |= self.outline.completed(self.values, changes)
        return Scenario(given, events, self.extra, self._graphs_after(changes, graphs), like=self)

    def _graphs_after(self, changes: Values, new: Graphs) -> Graphs:
        """A graph goes when a change names another pattern or file for its projection."""
        kept = {}
        for name, graph in self.graphs.items():
            table = self.projections[name].table
            if not any(f"{table}.{key}" in changes for key in ("kind", "pattern", "file", "connectome")):
                kept[name] = graph
        if len(kept) == len(self.graphs) and not new:
            return self.graphs
        return kept | dict(new)

    def measured_defaults(self) -> Values:
        """The values of the keys whose defaults come from measuring a file's cell, and so follow its parameters."""
        tables = [each.table for each in self.populations.values() if each.model.kind == KIND]
        if not tables:
            return {}
        keys = [key for key, each in self.schema.declared.items() if callable(each.default)]
        keys += [f"{table}.{name}" for table in tables for name in ("reversal", "decay")]
        return {key: self[key] for key in (*keys, *self.recorded.model.defaults)}

    def with_change(self, step: int, changes: Values) -> Scenario:
        """The scenario with a change that the user makes at a step.

        The change overrides the script, so its keys are removed from all later events.
        """
        changes = {key: self._checked(key, value) for key, value in changes.items()}
        checks.check_settings(self, self.values_at(step) | changes, changes)
        events = [event for event in self.events if self.step_of(event.at) <= step]
        later = without(self.events[len(events) :], lambda key: key in changes)
        return self.with_events([*events, Event(self.time_of(step), changes), *later])

    def uncontrolled(self) -> Scenario:
        """The same run with every controller off."""
        off = {"control.enabled": False, "history": max(self["history"], self.reach)}
        return self._rebuilt(self.given | off, without(self.events, is_control))
