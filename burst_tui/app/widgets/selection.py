"""Which tables and settings the panel lists, and which of them is selected."""

from __future__ import annotations

from dataclasses import dataclass

from engine.live.frame import Frame
from engine.live.rebuilding import network_size_key
from engine.scenario.idle import disease_key, effective_keys, part_tables
from engine.scenario.outline import POPULATIONS
from engine.scenario.scenario import Scenario

USUAL_CONTROLLER = "differential"


def table_of(key: str) -> str:
    return key.rpartition(".")[0]


def controller_tables(scenario: Scenario) -> list[str]:
    return [f"control.{each.name}" for each in scenario.controllers]


def listed_tables(frame: Frame) -> list[str]:
    """In the panel's order. A circuit's many tables come last, so that the controllers stay near its disease level."""
    scenario = frame.scenario
    control = [*controller_tables(scenario), "protocol", "electrode"]
    parts = part_tables(scenario)
    tables = [*control, *parts] if len(scenario.populations) > 1 else [*parts, *control]
    if "circuit" in scenario.schema.sections:
        tables.insert(0, "circuit")
    return [table for table in tables if listed_keys(frame, table)]


def pinned_keys(scenario: Scenario, table: str) -> list[str]:
    """The keys that stand in place of a table's heading, and so show even while it is closed."""
    if table == "model":
        return ["model.kind"]
    if table == "network":
        return list(filter(None, ["network.kind", network_size_key(scenario)]))
    if table == "circuit":
        return list(filter(None, [disease_key(scenario, scenario.values)]))
    return []


def listed_keys(frame: Frame, table: str) -> list[str]:
    """The keys of an open table: the live ones that have an effect now, and a few that build the run again."""
    scenario = frame.scenario
    live = [key for key in effective_keys(scenario, frame.values, table) if not key.endswith(".enabled")]
    keys = [*pinned_keys(scenario, table), *live]
    if table.startswith(f"{POPULATIONS}."):
        keys += [f"{table}.size", f"{table}.kind"]
    elif f"{table}.population" in scenario.params and not scenario.params[f"{table}.population"].live:
        keys.append(f"{table}.population")
    return list(dict.fromkeys(keys))


def own_controller(scenario: Scenario) -> str | None:
    """The name of the first controller that the scenario switches on."""
    first_control = scenario.first_control()
    if not first_control:
        return None
    _, controllers = first_control
    return controllers[0].name


@dataclass
class Selection:
    """The key that left, right and enter change. Its table is the open one."""

    key: str

    @classmethod
    def first(cls, scenario: Scenario) -> Selection:
        """What the scenario's story is about: a circuit's disease, its controller's gain, or a key that it changes."""
        scripted = [key for event in scenario.events for key in event.set if not key.startswith("control.")]
        if "circuit.disease" in scripted:
            return cls("circuit.disease")
        if controller := own_controller(scenario):
            return cls(f"control.{controller}.gain")
        if scripted:
            return cls(scripted[0])
        return cls(f"control.{USUAL_CONTROLLER}.gain")

    @property
    def table(self) -> str:
        return table_of(self.key)

    def open(self, frame: Frame, table: str) -> None:
        """Select a table's first key, unless one of its keys is selected. The first table stands in for a lost one."""
        tables = listed_tables(frame)
        if table not in tables:
            table = tables[0]
        keys = listed_keys(frame, table)
        if self.key not in keys:
            self.key = keys[0]

    def keep_listed(self, frame: Frame) -> None:
        """A rebuild or a change of another setting can take the selected key off the list."""
        self.open(frame, self.table)

    def move(self, frame: Frame, direction: int) -> None:
        self.keep_listed(frame)
        keys = [key for table in listed_tables(frame) for key in listed_keys(frame, table)]
        self.key = keys[(keys.index(self.key) + direction) % len(keys)]

    def move_by_table(self, frame: Frame, direction: int) -> None:
        self.keep_listed(frame)
        tables = listed_tables(frame)
        self.open(frame, tables[(tables.index(self.table) + direction) % len(tables)])
