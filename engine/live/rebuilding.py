"""The scenario that takes a live run's place when a setting changes that cannot change mid-run."""

from __future__ import annotations

import contextlib
import itertools
import re

from engine.live.session import Session
from engine.models import MODELS
from engine.networks import NETWORKS
from engine.scenario.reading import anchored
from engine.scenario.scenario import Event, Scenario, without
from engine.simulation.outcomes import OUTCOMES, outcome_of
from engine.support.errors import InputError
from engine.support.params import Value, Values, rounded

SIZE_KEYS = ("network.size", "network.side", "network.region_size")
# Settings that only some models or networks accept, as patterns of their keys.
_OPTIONAL = {
    "the controllers' targets": r"control\..*\.(target|sites|field)",
    "the method": r"method|dt",
    "the plasticity": r"plasticity\..*",
    "the conduction delays": r"network\.(delay|speed|lengths)",
}
_SIZES = sorted({round(each * 10**decade) for decade in range(8) for each in (1, 1.5, 2, 3, 5, 7)})


def size_key(scenario: Scenario) -> str | None:
    """The setting that decides the number of neurons. A network from a file has none."""
    return next((key for key in SIZE_KEYS if key in scenario.params), None)


def next_size(size: int, direction: int) -> int:
    """The neighbouring round number. A rebuild is too slow for smaller steps."""
    beyond = [each for each in _SIZES if (each - size) * direction > 0]
    return min(beyond, key=lambda each: abs(each - size), default=size)


def _sized(scenario: Scenario, neurons: int) -> dict[str, Value]:
    """The setting that gives about so many neurons."""
    if not (key := size_key(scenario)):
        return {}
    if key == "network.side":
        neurons = round(neurons ** (1 / scenario["network.dimensions"]))
    return {key: max(int(scenario.params[key].low), round(neurons / max(1, len(scenario.regions))))}


def _with_changes_by_hand(session: Session) -> Scenario:
    """The scenario as it was opened, but what was set by hand holds from the start."""
    opened, now = session.opened, session.values
    script = [(event.at, item) for event in opened.events for item in event.set.items()]
    keys = {item[0] for e in session.scenario.events for item in e.set.items() if (e.at, item) not in script}
    return opened.with_events(without(opened.events, keys.__contains__)).with_values({key: now[key] for key in keys})


def _stripped(scenario: Scenario, groups: tuple[str, ...]) -> Scenario:
    """With these groups of optional settings back at their defaults."""

    def goes(key: str) -> bool:
        return any(re.fullmatch(_OPTIONAL[name], key) for name in groups)

    given = {key: value for key, value in scenario.given.items() if not goes(key)}
    return Scenario(given, without(scenario.events, goes), scenario.extra, scenario.graph, like=scenario)


def _population(old: Scenario, changes: Values) -> Values:
    """A model of firing rates is one unit. On the way to it or from it, the network changes too."""
    model = MODELS.get(str(changes.get("model.kind")), old.model)
    has_neurons = OUTCOMES[model.outcome].has_neurons
    if has_neurons == outcome_of(old).has_neurons:
        return {}
    if not has_neurons:
        return {"network.kind": "all-to-all", "network.size": 1}
    return {"network.size": old.params["network.size"].default}


def _retimed(new: Scenario, old: Scenario, changes: Values) -> Scenario:
    """The same story, counted in the new model's periods."""

    def later(time: float) -> float:
        return rounded(time * new.scales.period / old.scales.period, 3)

    times: dict[str, Value] = {key: later(old[key]) for key in ("duration", "measure_from")}
    if windows := old["protocol.windows"]:
        times["protocol.windows"] = [[later(start), later(stop)] for start, stop in windows]
    events = [Event(later(event.at), event.set) for event in new.events]
    return new.with_events(events).with_values(times | dict(changes))


def _changed(old: Scenario, changes: Values) -> Scenario:
    network = NETWORKS.get(str(changes.get("network.kind")), old.network)
    size = next((each for each in network.parameters if each.name == "size"), None)
    rest = {key: value for key, value in changes.items() if size or key != "network.size"}
    if size and network is not old.network:
        rest.setdefault("network.size", max(old.size, size.default))  # the old size may be too small for it
    new = old.with_values(rest)
    if "network.size" in changes and not size:
        if not size_key(new):
            raise InputError("This network comes from a file, which decides its size.")
        neurons = changes["network.size"]
        if not isinstance(neurons, int) or neurons < 1:
            raise InputError("network.size must be a whole number, 1 or more.")
        new = new.with_values(_sized(new, neurons))
    elif new.network is not old.network and not changes.keys() & SIZE_KEYS:
        with contextlib.suppress(InputError):  # a size that does not suit this network gives way to its own
            new = new.with_values(_sized(new, old.size))
    if new.scales.period != old.scales.period:
        new = _retimed(new, old, {key: rest[key] for key in rest.keys() & {"duration", "measure_from"}})
    return new


def rebuilt(session: Session, changes: Values) -> tuple[Scenario, str]:
    """The new scenario, with every setting that still applies, and a sentence on any that had to go.

    `network.size` is understood on every network: a lattice takes the nearest side.
    """
    old = _with_changes_by_hand(session)
    changes = {**_population(old, changes), **anchored(changes)}
    for count in range(len(_OPTIONAL) + 1):  # as few groups as possible are given up
        for groups in itertools.combinations(_OPTIONAL, count):
            try:
                new = _changed(_stripped(old, groups), changes)
            except InputError as error:
                complaint = error
            else:
                return new, f"The defaults replace {' and '.join(groups)}, which did not fit." if groups else ""
    raise complaint
