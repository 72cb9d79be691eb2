"""Which settings the panel lists, and which of them is selected."""

from __future__ import annotations

from dataclasses import dataclass

from engine.live.frame import Frame
from engine.live.rebuilding import network_size_key
from engine.scenario.idle import disease_key, effective_keys, part_tables
from engine.scenario.outline import POPULATIONS
from engine.scenario.scenario import Scenario, is_control

USUAL_CONTROLLER = "differential"
PINNED = "pinned"  # the group of the disease level, and of any other setting that the story or the user changes


def controller_of(table: str) -> str:
    """Its name, or "" if the table is no controller's."""
    family, _, name = table.partition(".")
    return name if family == "control" else ""


def keys_of(frame: Frame, table: str) -> list[str]:
    """The live keys of a table that have an effect now, and a few that build the run again."""
    scenario = frame.scenario
    keys = [key for key in effective_keys(scenario, frame.values, table) if not key.endswith(".enabled")]
    if table == "model":
        return ["model.kind", *keys]
    if table == "network":
        return [*filter(None, ["network.kind", network_size_key(scenario)]), *keys]
    if table.startswith(f"{POPULATIONS}."):
        return [*keys, f"{table}.size", f"{table}.kind"]
    if f"{table}.population" in scenario.params and f"{table}.population" not in keys:
        return [*keys, f"{table}.population"]
    return keys


def own_controller(scenario: Scenario) -> str | None:
    """The name of the first controller that the scenario switches on."""
    first_control = scenario.first_control()
    if not first_control:
        return None
    _, controllers = first_control
    return controllers[0].name


def switch_on_time(frame: Frame, table: str) -> float | None:
    """When the scenario will next switch a controller on."""
    later = (event for event in frame.scenario.events if frame.scenario.step_of(event.at) > frame.step)
    return next((event.at for event in later if event.set.get(f"{table}.enabled")), None)


@dataclass
class Selection:
    """The panel lists what acts now, and one more table that the user has opened."""

    key: str = ""  # the one that left, right and enter change
    opened: str = ""
    suggested: tuple[str, ...] = ()  # the keys that the user is asked to try

    def wanted(self, frame: Frame) -> list[str]:
        """The keys that the story is about: the disease level, those that change, and those to try."""
        changed = [key for event in frame.scenario.events for key in event.set]
        return list(dict.fromkeys(filter(None, [disease_key(frame.scenario, frame.values), *changed, *self.suggested])))

    def groups(self, frame: Frame) -> dict[str, list[str]]:
        """The listed keys under each table or PINNED, in the panel's order."""
        scenario = frame.scenario
        wanted = self.wanted(frame)
        groups = {table: keys_of(frame, table) for table in self._controller_tables(frame)}
        groups["protocol"] = keys_of(frame, "protocol")
        table_of = scenario.schema.table_of
        pinned = [key for key in wanted if key in table_of and not is_control(key) and table_of[key] != self.opened]
        groups[PINNED] = pinned
        if self.opened in scenario.schema.sections and self.opened not in groups:
            groups[self.opened] = keys_of(frame, self.opened)
        return {name: keys for name, keys in groups.items() if keys}

    def _controller_tables(self, frame: Frame) -> list[str]:
        """Those that are on, that the scenario will switch on or that the user is working on, or else its own."""
        tables = [
            table
            for table in (f"control.{each.name}" for each in frame.scenario.controllers)
            if frame.values[f"{table}.enabled"] or table == self.opened or switch_on_time(frame, table) is not None
        ]
        own = own_controller(frame.scenario)
        return [f"control.{own}"] if own and not tables else tables

    def listed_keys(self, frame: Frame) -> list[str]:
        return [key for keys in self.groups(frame).values() for key in keys]

    def keep_listed(self, frame: Frame) -> None:
        """A rebuild or a change of another setting can take the selected key off the list."""
        listed = self.listed_keys(frame)
        if self.key not in listed:
            self.key = next((key for key in self.suggested if key in listed), listed[0])

    def open(self, frame: Frame, table: str) -> None:
        """List a table, and select its first key unless one of its keys is selected."""
        self.opened = table
        keys = self.groups(frame).get(table, [])
        if keys and self.key not in keys:
            self.key = keys[0]

    def move(self, frame: Frame, direction: int) -> None:
        self.keep_listed(frame)
        keys = self.listed_keys(frame)
        self.key = keys[(keys.index(self.key) + direction) % len(keys)]

    def move_by_table(self, frame: Frame, direction: int) -> None:
        """This also reaches the tables that are not listed, apart from those of the controllers that are off."""
        self.keep_listed(frame)
        listed = self.groups(frame)
        acting = [name for name in listed if name in ("protocol", PINNED) or controller_of(name)]
        others = [
            table for table in dict.fromkeys([*part_tables(frame.scenario), "electrode"]) if keys_of(frame, table)
        ]
        if "network.kind" in frame.values and "network" not in others:
            others.append("network")
        order = [*acting, *others]
        present = next(name for name, keys in listed.items() if self.key in keys)
        place = order.index(present) if present in order else 0
        self.open(frame, order[(place + direction) % len(order)])
