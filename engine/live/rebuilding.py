"""The scenario that takes a live run's place when a setting changes that cannot change mid-run."""

from __future__ import annotations

import contextlib

from engine.live.session import Session
from engine.networks import NETWORKS
from engine.scenario.reading import anchored
from engine.scenario.scenario import Event, Scenario
from engine.support.errors import InputError
from engine.support.params import Value, Values, rounded

SIZE_KEYS = ("network.size", "network.side", "network.region_size")
_AIMS = (".target", ".sites", ".field")  # these endings name parts of a network, which another one may lack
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
    events = [Event(e.at, {key: value for key, value in e.set.items() if key not in keys}) for e in opened.events]
    return opened.with_events(each for each in events if each.set).with_values({key: now[key] for key in keys})


def _unaimed(scenario: Scenario) -> Scenario:
    """Every controller reads the global field and reaches every neuron."""

    def kept(values: Values) -> dict[str, Value]:
        return {k: v for k, v in values.items() if not (k.startswith("control.") and k.endswith(_AIMS))}

    events = [Event(event.at, changes) for event in scenario.events if (changes := kept(event.set))]
    return Scenario(kept(scenario.given), events, scenario.extra, scenario.graph, like=scenario)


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
    old, changes = _with_changes_by_hand(session), anchored(changes)
    try:
        return _changed(old, changes), ""
    except InputError:
        note = "The controllers' targets did not fit it, so they now reach every neuron."
        return _changed(_unaimed(old), changes), note
