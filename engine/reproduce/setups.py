"""What a recipe computes: a kind of computation over a grid of scenarios, at one of two sizes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from engine.reproduce.departures import LABELS, Departure, read_departures
from engine.scenario.parsing import flatten
from engine.scenario.reading import parse_events
from engine.scenario.scenario import Event, Scenario
from engine.support.errors import InputError, suggest
from engine.support.params import Value, Values
from engine.sweep.grid import Grid, parse_axis

SIZES = ("quick", "paper")
KINDS = ("sweep", "stability", "runs", "states", "graph", "bifurcation")


def refuse_other_keys(table: Values, *known: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key}. {suggest(key, known)}")


def _axis_values(scenario: Scenario, key: str, written: str | list[Value]) -> list[Value]:
    """A list, or a range as `--vary` takes it."""
    if not isinstance(written, str):
        return written
    _, values, _ = parse_axis(scenario, f"{key}={written}")
    return values


@dataclass
class Setup:
    """`control` names the controller that comes on at the time `on`. `departures` are from the paper."""

    kind: str = ""
    given: dict[str, Value] = field(default_factory=dict)
    vary: Values = field(default_factory=dict)
    events: list[dict[str, Value]] = field(default_factory=list)
    control: str = ""
    on: float = 0.0
    seeds: int = 1
    options: dict[str, Value] = field(default_factory=dict)
    departures: list[Departure] = field(default_factory=list)

    def take(self, table: Values) -> None:
        """Override this setup with the entries of a table. A key that the table sets is no longer varied."""
        plain = ("kind", "events", "control", "on", "seeds")
        refuse_other_keys(table, *plain, "set", "vary", "options", "like", *LABELS, *SIZES)
        for name in plain:
            setattr(self, name, table.get(name, getattr(self, name)))
        given = flatten(table.get("set", {}))
        self.given |= given
        self.vary = {key: values for key, values in self.vary.items() if key not in given}
        self.vary |= flatten(table.get("vary", {}))
        self.options |= table.get("options", {})
        self.departures += read_departures(table)

    @property
    def identity(self) -> str:
        """Equal for setups that give the same numbers."""
        given = sorted(self.given.items())
        return repr((self.kind, given, self.vary, self.events, self.control, self.on, self.seeds, self.options))

    @cached_property
    def grid(self) -> Grid:
        events = parse_events(self.events)
        if self.control:
            events.append(Event(self.on, {f"control.{self.control}.enabled": True}))
        scenario = Scenario(self.given, events)
        axes = {key: _axis_values(scenario, key, values) for key, values in self.vary.items()}
        if not axes:
            axes = {"format": [scenario["format"]]}  # A grid needs an axis.
        return Grid(scenario, axes, self.seeds)

    @property
    def axes(self) -> dict[str, list[Value]]:
        """An axis is called by the last word of its key."""
        return {key.rpartition(".")[2]: self.grid.axes[key] for key in self.vary}

    @property
    def runs(self) -> int:
        return 1 if self.kind == "stability" else len(self.grid)

    def first_alike(self, run: int) -> int:
        """The first run that gives the same numbers. At a gain of 0, a delay or a frequency does nothing."""
        controller = f"control.{self.control}."
        if self.grid.changes(run).get(f"{controller}gain") != 0:
            return run
        places = list(np.unravel_index(run, self.grid.shape))
        for dimension, key in enumerate(self.grid.axes):
            if key in (f"{controller}delay", f"{controller}frequency"):
                places[dimension] = np.intp(0)
        return int(np.ravel_multi_index(places, self.grid.shape))


def listed(value: Any) -> list[Any]:
    """Where a recipe takes a list, one item may stand alone."""
    return value if isinstance(value, list) else [value]


def _lineage(table: Values, shared: Values, heirs: tuple[str, ...] = ()) -> list[Values]:
    """The shared tables that a table inherits through `like`, from the first ancestor on, and then the table."""
    ancestors = []
    for name in listed(table.get("like", [])):
        if name not in shared:
            raise InputError(f"there is no setup {name}. {suggest(name, shared)}")
        if name in heirs:
            raise InputError(f"the setup {name} inherits from itself through `like`.")
        ancestors += _lineage(shared[name], shared, (*heirs, name))
    return [*ancestors, table]


def read_setup(table: Values, shared: Values, size: str) -> Setup:
    """Build a setup from a table and its ancestors. Each is followed by its own part for this size."""
    setup = Setup()
    for each in _lineage(table, shared):
        setup.take(each)
        setup.take(each.get(size, {}))
    if setup.kind not in KINDS:
        raise InputError(f"unknown kind of computation {setup.kind!a}. {suggest(setup.kind, KINDS)}")
    if len(setup.axes) < len(setup.vary):
        raise InputError("two varied keys end in the same word.")
    return setup
