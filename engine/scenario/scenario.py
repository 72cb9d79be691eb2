"""A complete, checked and unchangeable description of a run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.control import CONTROLLERS, Controller
from engine.models import MODELS
from engine.networks import NETWORKS
from engine.networks.clustered import BUILT_IN
from engine.readers.adjusting import report
from engine.readers.links import Links
from engine.readers.text import plain
from engine.scenario import checks
from engine.scenario.schema import FORMAT, MODEL_KIND, NETWORK_KIND, schema_for
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Param, Section

STORY_SECONDS = 24
_AT = Param("at", 0.0, low=0, kind="float")
FILE_KEYS = ("network.file", "network.connectome")


@dataclass(frozen=True)
class Event:
    """Settings that take effect at the first step that starts at or after `at`. A key press is one too."""

    at: float
    set: Mapping[str, Any]


def is_control(key: str) -> bool:
    """Whether a key matters only while a controller is on."""
    return key.startswith(("control.", "protocol."))


class Scenario:
    """`given` holds the keys that were set, and `values` those with every default filled in.

    `graph` stands in for the network's file. `extra` holds the user's own controllers.
    """

    def __init__(
        self,
        given: Mapping[str, Any],
        events: Iterable[Event] = (),
        extra: Sequence[type[Controller]] = (),
        graph: Links | None = None,
        like: Scenario | None = None,
    ) -> None:
        if isinstance(given.get("format"), int) and given["format"] > FORMAT:
            raise InputError(f"format = {given['format']} comes from a later burst-tui. This one reads up to {FORMAT}.")
        self.model = MODELS[MODEL_KIND.check("model.kind", given.get("model.kind", MODEL_KIND.default))]
        self.network = NETWORKS[NETWORK_KIND.check("network.kind", given.get("network.kind", NETWORK_KIND.default))]
        self.extra, self.graph = tuple(extra), graph
        self.scales = self.model.scales
        self.controllers = (*CONTROLLERS, *extra)
        self.schema = schema_for(self.model, self.network, self.controllers)
        self.params = self.schema.params
        self.given = {key: self._checked(key, value) for key, value in given.items()}
        self.values = self.schema.defaults | self.given

        file_keys = [f"network.{name}" for name in ("kind", *self.network.file_settings)]
        same_file = like and like.graph is graph and all(like.values.get(k) == self.values[k] for k in file_keys)
        self.read: Links | None = like.read if like and same_file else self.network.read(self.section("network"), graph)
        self.links: Links | None = (
            like.links if like and same_file else self.network.prepare(self.section("network"), self.read)
        )
        self.size = self.network.count(self.section("network"), self.links)
        self.regions = self.network.regions(self.links)
        self.has_local_field = any(self.values.get(f"control.{c.name}.field") == "local" for c in self.controllers)
        checks.check_structure(self)
        self.events = tuple(sorted(map(self._checked_event, events), key=lambda event: event.at))
        self._check_timeline()

    def __getstate__(self) -> dict[str, Any]:
        """The declarations hold functions, so a copy looks them up again. The network travels as it was read."""
        return {name: value for name, value in vars(self).items() if name not in ("schema", "params")}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved)
        self.schema = schema_for(self.model, self.network, self.controllers)
        self.params = self.schema.params

    def _checked(self, key: str, value: Any) -> Any:
        if key in self.params:
            value = self.params[key].check(key, value)
            # These texts reach terminals, figures and result files.
            return plain(value) if key == "title" or key.startswith("about.") else value
        table, _, name = key.rpartition(".")
        advice = suggest(key, self.params)
        if table.startswith("control.") and table not in self.schema.sections:
            advice = suggest(table[8:], (each.name for each in self.controllers))
            advice += " A controller of your own needs --plugin FILE."
        elif table in self.schema.sections and table and not advice.startswith(f"Did you mean {table}."):
            advice = suggest(name, self.schema.sections[table])
        elif key in self.schema.sections:
            advice = f"It is a table. {suggest('', self.schema.sections[key].values())}"
        raise InputError(f"Unknown key {plain(key)[:80]}. {advice}")

    def _checked_event(self, event: Event) -> Event:
        at = _AT.check("An event's time: at", event.at)
        try:
            changes = {key: self._checked(key, value) for key, value in event.set.items()}
            for key in changes:
                if not self.params[key].live:
                    raise InputError(f"{key} cannot change mid-run.")
        except InputError as error:
            raise InputError(f"In the event at {at:g}: {error}") from None
        return Event(at, changes)

    def _check_timeline(self) -> None:
        values = dict(self.values)
        self.reach = checks.check_settings(self, values, values)
        for event in self.events:
            values.update(event.set)
            try:
                self.reach = max(self.reach, checks.check_settings(self, values, event.set))
            except InputError as error:
                raise InputError(f"In the event at {event.at:g}: {error}") from None
        steps = max(self.reach, self["history"]) / self["dt"]
        self.history_steps = 2 ** math.ceil(math.log2(steps + 16 - 1e-6))
        self.columns = 2 + len(self.regions) + self.size * self.has_local_field
        if self.history_steps * self.columns > limits.HISTORY_VALUES:
            raise InputError(
                f"{steps:,.0f} steps of history at {self.columns:,} sites exceed the limit of "
                f"{limits.HISTORY_VALUES:,} values. Lower `history` or the delays."
            )

    def __getitem__(self, key: str) -> Any:
        if key not in self.values:
            self._checked(key, None)
        return self.values[key]

    def section(self, table: str) -> Section:
        return self.schema.section(self.values, table)

    @property
    def own_links(self) -> Links | None:
        """The network as read, unless it comes with the product: what another machine needs beside the keys."""
        return None if self.graph is None and self.values.get("network.connectome") == BUILT_IN else self.read

    @property
    def network_report(self) -> tuple[str, ...]:
        """Whole sentences on what was read from the user's own network, and on what became of it."""
        return report(self.own_links, self.links) if self.own_links and self.links else ()

    @property
    def network_warnings(self) -> tuple[str, ...]:
        """Whole sentences on what is doubtful about the user's own network."""
        return self.links.warnings if self.own_links and self.links else ()

    def site_names(self, target: str) -> tuple[str, ...]:
        if target == "regions":
            return self.regions
        return self.links.labels if self.links and not self.regions else ()

    def step_of(self, time: float) -> int:
        """The first step that starts at or after a time."""
        return math.ceil(time / self["dt"] * (1 - 1e-13) - 1e-7)

    def time_of(self, step: int) -> float:
        return float(f"{step * self['dt']:.15g}")

    @property
    def pace(self) -> float:
        """The time that the app shows in a second."""
        return float(self["pace"] or self["duration"] / STORY_SECONDS)

    @property
    def sample_steps(self) -> int:
        return max(1, round((self["sample"] or self.model.scales.sample) / self["dt"]))

    def values_at(self, step: int) -> dict[str, Any]:
        """The settings during a step."""
        values = dict(self.values)
        for event in self.events:
            if self.step_of(event.at) > step:
                break
            values.update(event.set)
        return values

    def acting(self, values: Mapping[str, Any]) -> list[type[Controller]]:
        return [
            each for each in self.controllers if values[f"control.{each.name}.enabled"] and values["control.enabled"]
        ]

    def ever_enabled(self, controllers: Iterable[type[Controller]]) -> list[type[Controller]]:
        """Those that the starting values or some event switch on."""
        settings = (self.values, *(event.set for event in self.events))
        return [each for each in controllers if any(given.get(f"control.{each.name}.enabled") for given in settings)]

    def first_control(self) -> tuple[float, list[type[Controller]]] | None:
        """When control first comes on, and with which controllers."""
        values = dict(self.values)
        for event in (Event(0.0, {}), *self.events):
            values.update(event.set)
            if acting := self.acting(values):
                return event.at, acting
        return None

    def _rebuilt(self, given: Mapping[str, Any], events: Iterable[Event]) -> Scenario:
        return Scenario(given, events, self.extra, self.graph, like=self)

    def with_events(self, events: Iterable[Event]) -> Scenario:
        return self._rebuilt(self.given, events)

    def with_values(self, changes: Mapping[str, Any], graph: Links | None = None) -> Scenario:
        """Other starting values. A new kind of model or network drops the settings that belonged to the old."""
        stale: set[str] = set()
        if changes.get("network.kind", self.network.kind) != self.network.kind:
            network = NETWORKS[NETWORK_KIND.check("network.kind", changes["network.kind"])]
            kept = {f"network.{each.name}" for each in network.parameters}
            stale |= {key for key in self.values if key.startswith(("network.", "about.")) and key not in kept}
            stale |= {"title"}
        if changes.get("model.kind", self.model.kind) != self.model.kind:
            scaled = (key for key, each in self.schema.declared.items() if callable(each.default) or each.unit)
            stale |= {*scaled, "title", *(key for key in self.values if key.startswith(("model.", "about.")))}
            stale -= {"duration", "measure_from"}  # these go with the events' times
        given = {key: value for key, value in self.given.items() if key not in stale}
        events = [Event(e.at, {key: value for key, value in e.set.items() if key not in stale}) for e in self.events]
        if graph is None and not any(key in changes for key in ("network.kind", *FILE_KEYS)):
            graph = self.graph
        return Scenario(given | dict(changes), [e for e in events if e.set], self.extra, graph, like=self)

    def with_change(self, step: int, changes: Mapping[str, Any]) -> Scenario:
        """A change by hand at a step. It wins over the script: later events lose these keys."""
        changes = {key: self._checked(key, value) for key, value in changes.items()}
        checks.check_settings(self, self.values_at(step) | changes, changes)
        events = [event for event in self.events if self.step_of(event.at) <= step]
        later = self.events[len(events) :]
        events.append(Event(self.time_of(step), changes))
        for event in later:
            if kept := {key: value for key, value in event.set.items() if key not in changes}:
                events.append(Event(event.at, kept))
        return self.with_events(events)

    def uncontrolled(self) -> Scenario:
        """The same run with every controller off."""
        events = [Event(e.at, {key: value for key, value in e.set.items() if not is_control(key)}) for e in self.events]
        off = {"control.enabled": False, "history": max(self["history"], self.reach)}
        return self._rebuilt(self.given | off, [event for event in events if event.set])
