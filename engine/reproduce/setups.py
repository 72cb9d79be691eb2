"""What a recipe computes: a kind of computation over a grid of scenarios, at one of two sizes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from engine.scenario.parsing import flatten
from engine.scenario.reading import parse_events
from engine.scenario.scenario import Event, Scenario
from engine.support.errors import InputError, suggest
from engine.support.params import Value, Values
from engine.sweep.grid import Grid, parse_axis

SIZES = ("quick", "paper")
KINDS = ("sweep", "stability", "runs", "states", "graph", "bifurcation")


def only(table: Values, *known: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key}. {suggest(key, known)}")


@dataclass
class Setup:
    """`control` names the controller that comes on at the time `on`. `changes` are departures from the paper."""

    kind: str = ""
    given: dict[str, Value] = field(default_factory=dict)
    vary: Values = field(default_factory=dict)
    events: list[dict[str, Value]] = field(default_factory=list)
    control: str = ""
    on: float = 0.0
    seeds: int = 1
    options: dict[str, Value] = field(default_factory=dict)
    changes: list[str] = field(default_factory=list)

    def take(self, table: Values) -> None:
        """Override this setup with the entries of a table. A key that the table sets is no longer varied."""
        plain = ("kind", "events", "control", "on", "seeds")
        only(table, *plain, "set", "vary", "options", "change", "like", *SIZES)
        for name in plain:
            setattr(self, name, table.get(name, getattr(self, name)))
        given = flatten(table.get("set", {}))
        self.given |= given
        self.vary = {key: values for key, values in self.vary.items() if key not in given}
        self.vary |= flatten(table.get("vary", {}))
        self.options |= table.get("options", {})
        self.changes += [table["change"]] if "change" in table else []

    @property
    def identity(self) -> str:
        """Equal for setups that give the same numbers."""
        given = sorted(self.given.items())
        return repr((self.kind, given, self.vary, self.events, self.control, self.on, self.seeds, self.options))

    @cached_property
    def grid(self) -> Grid:
        events = parse_events(self.events)
        events += [Event(self.on, {f"control.{self.control}.enabled": True})] if self.control else []
        scenario = Scenario(self.given, events)
        axes = {
            key: parse_axis(scenario, f"{key}={values}")[1] if isinstance(values, str) else values
            for key, values in self.vary.items()
        }
        return Grid(scenario, axes or {"format": [scenario["format"]]}, self.seeds)  # a grid needs an axis

    @property
    def axes(self) -> dict[str, list[Value]]:
        """An axis is called by the last word of its key."""
        return {key.rpartition(".")[2]: self.grid.axes[key] for key in self.vary}

    @property
    def runs(self) -> int:
        return 1 if self.kind == "stability" else len(self.grid)


def read_setup(table: Values, shared: Values, size: str) -> Setup:
    """Build a setup from a table and from the shared tables that it inherits through `like`.

    They are applied from the first ancestor on, each followed by its own part for this size.
    """
    chain = [table]
    while name := chain[0].get("like"):
        if name not in shared:
            raise InputError(f"there is no setup {name}. {suggest(name, shared)}")
        if len(chain) > len(shared):
            raise InputError(f"the setup {name} inherits from itself through `like`.")
        chain.insert(0, shared[name])
    setup = Setup()
    for each in chain:
        setup.take(each)
        setup.take(each.get(size, {}))
    if setup.kind not in KINDS:
        raise InputError(f"unknown kind of computation {setup.kind!a}. {suggest(setup.kind, KINDS)}")
    if len(setup.axes) < len(setup.vary):
        raise InputError("two varied keys end in the same word.")
    return setup
