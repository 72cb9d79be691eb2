"""A complete, checked and unchangeable description of a run."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from engine.control import Controller
from engine.loop import electrode
from engine.networks import NETWORKS
from engine.ode.settings import KIND
from engine.readers.links import Links
from engine.scenario import checks
from engine.scenario.circuit import CELL_KIND
from engine.scenario.schema import CONTROL_TABLES, NETWORK_KIND
from engine.scenario.system import System, model_kind
from engine.support import limits
from engine.support.errors import InputError
from engine.support.params import Param, Values, rounded

STORY_SECONDS = 24  # The app plays a scenario's duration in this time, unless it has a pace.
_SPARE_STEPS = 16  # of history, beyond the longest delay
_TIME = Param("time", 0.0, unit="time", low=0, kind="float")
FILE_KEYS = ("network.file", "network.connectome")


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

    `reach` is the longest time that a controller ever looks back. The electrode's history has `history_steps` rows and
    `columns` columns.
    """

    def __init__(
        self,
        given: Values,
        events: Iterable[Event] = (),
        extra: Sequence[type[Controller]] = (),
        graph: Links | None = None,
        like: Scenario | None = None,
    ) -> None:
        super().__init__(given, extra, graph, like)
        checks.check_structure(self)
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
        if like and like.schema is self.schema and like.links is self.links:
            changed = [key for key, value in self.values.items() if like.values[key] is not value and key != "seed"]
            if all(map(is_control, changed)):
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
        self.columns = electrode.REGIONAL + len(self.regions)
        if self.has_local_field:
            self.columns += self.size
        if self.history_steps * self.columns > limits.HISTORY_VALUES:
            raise InputError(
                f"{steps:,.0f} steps of history at {self.columns:,} sites exceed the limit of "
                f"{limits.HISTORY_VALUES:,} values. Lower `history` or the delays."
            )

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
        return max(1, round((self["sample"] or self._usual_sample) / self["dt"]))

    @property
    def _usual_sample(self) -> float:
        """Every population's trace has the rows of the recorded one."""
        model = self.circuit.model(self.circuit.recorded) if self.circuit else self.model
        return model.scales.sample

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
        return Scenario(given, events, self.extra, self.graph, like=self)

    def with_events(self, events: Iterable[Event]) -> Scenario:
        return self._rebuilt(self.given, events)

    def with_values(self, changes: Values, graph: Links | None = None) -> Scenario:
        """Other starting values. A new kind of model or network drops the settings that belonged to the old."""
        if self.circuit:
            return self._changed(changes, self._keys_of_replaced_populations(changes), graph)
        stale: set[str] = set()
        if changes.get("network.kind", self.network.kind) != self.network.kind:
            stale |= self._keys_of_old_network(changes["network.kind"])
        kind = model_kind(changes, self.model.kind)
        text = self.values.get("model.text")
        if kind != self.model.kind or changes.get("model.file") or changes.get("model.text", text) != text:
            stale |= self._keys_of_old_model(kind)
            changes = {**changes, "model.kind": kind}
        if graph is None and not any(key in changes for key in ("network.kind", *FILE_KEYS)):
            graph = self.graph
        return self._changed(changes, stale, graph)

    def _changed(self, changes: Values, stale: set[str], graph: Links | None) -> Scenario:
        """The scenario without the `stale` keys, even in its events, and with the `changes`."""
        given = {key: value for key, value in self.given.items() if key not in stale}
        events = without(self.events, lambda key: key in stale)
        return Scenario(given | dict(changes), events, self.extra, graph, like=self)

    def _keys_of_old_network(self, new_kind: object) -> set[str]:
        network = NETWORKS[NETWORK_KIND.check("network.kind", new_kind)]
        shared = {f"network.{each.name}" for each in network.parameters}
        keys = {key for key in self.values if key.startswith(("network.", "about."))}
        return (keys - shared) | {"title"}

    def _keys_of_old_model(self, new_kind: str) -> set[str]:
        """The model's own keys, and those whose values are on its scales."""
        keys = {key for key in self.values if key.startswith(("model.", "about.", "plasticity."))}
        keys |= {key for key, each in self.schema.declared.items() if callable(each.default) or each.unit}
        keys.add("title")
        if KIND in (new_kind, self.model.kind):
            keys.add("method")
        return keys - {"duration", "measure_from"}  # These are kept because the events' times are kept.

    def _keys_of_replaced_populations(self, changes: Values) -> set[str]:
        """A population that gets another model keeps only the keys that every population has."""
        stale: set[str] = set()
        for population in self.populations.values():
            table = population.model_table
            choices = (f"{table}.{name}" for name in ("kind", "file", "text"))
            if any(changes.get(key) and changes[key] != self.values.get(key) for key in choices):
                stale |= {f"{table}.{each.name}" for each in (CELL_KIND, *population.model.parameters)}
        return stale

    def measured_defaults(self) -> Values:
        """The values of the keys whose defaults come from measuring a file's cell, and so follow its parameters."""
        tables = [each.model_table for each in self.populations.values() if each.model.kind == KIND]
        if not tables:
            return {}
        keys = [key for key, each in self.schema.declared.items() if callable(each.default)]
        keys += [f"{table}.{name}" for table in tables for name in ("reversal", "decay")]
        return {key: self[key] for key in (*keys, *self.model.defaults)}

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
