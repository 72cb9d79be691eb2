"""The scenario that takes a live run's place when a setting changes that cannot change mid-run."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.live.session import Session
from engine.models import MODELS
from engine.networks import NETWORKS, PATTERNS
from engine.scenario.outline import INPUTS, POPULATIONS, PROJECTIONS
from engine.scenario.reading import anchored
from engine.scenario.scenario import Event, Scenario, without
from engine.support.errors import InputError
from engine.support.params import Value, Values, rounded

NETWORK_SIZE_KEYS = ("network.size", "network.side", "network.region_size")
# Groups of settings that only some models or networks accept, with the pattern of their keys.
_OPTIONAL = {
    "the controllers' targets": r"control\..*\.(target|sites|field)",
    "the method": r"method|dt",
    "the plasticity": r"plasticity\..*",
    "the conduction delays": r"network\.(delay|speed|lengths)",
}
_ROUND_SIZES = sorted({round(each * 10**decade) for decade in range(8) for each in (1, 1.5, 2, 3, 5, 7)})
_STORY_TIMES = ("duration", "measure_from")


class Rebuilt(NamedTuple):
    scenario: Scenario
    note: str  # whole sentences on whatever else had to change


def needs_rebuild(scenario: Scenario, key: str) -> bool:
    """Whether a key can take a new value only in a run that starts again."""
    if key in scenario.params:
        return not scenario.params[key].live
    if key == "network.size":
        return _can_swap_system(scenario)
    # The key may belong to a new table, or to a population's new model.
    return key.partition(".")[0] in (POPULATIONS, PROJECTIONS, INPUTS)


def _can_swap_system(scenario: Scenario) -> bool:
    """Whether two keys choose the whole system. A change of either then adapts the size and the story's times."""
    return "network.kind" in scenario.params


def network_size_key(scenario: Scenario) -> str | None:
    """The setting that decides the number of neurons. A network from a file has none, and nor has a circuit."""
    key = scenario.recorded.size_key
    return key if key in NETWORK_SIZE_KEYS else None


def is_size(key: str) -> bool:
    return key in NETWORK_SIZE_KEYS or bool(re.fullmatch(rf"{POPULATIONS}\.\w+\.size", key))


def next_size(size: int, direction: int) -> int:
    """The next round number up (1) or down (-1). A rebuild is too slow for smaller steps."""
    beyond = [each for each in _ROUND_SIZES if (each - size) * direction > 0]
    return min(beyond, key=lambda each: abs(each - size), default=size)


def rebuilt(session: Session, changes: Values) -> Rebuilt:
    """The session's scenario with these changes, and with every other setting that still applies.

    `network.size` is understood on every network: a lattice takes the nearest side. Raises InputError if the changes
    give no valid scenario.
    """
    old = _with_changes_by_hand(session)
    changes = anchored(changes)
    notes = []
    if _can_swap_system(old):
        changes = {**_network_for_model(old, changes), **changes}
    elif followers := _following_sizes(old, changes):
        changes = {**followers, **changes}
        notes.append("The populations that must match it take the same size.")
    for given_up in _sets_of_optional_groups():
        try:
            new = _changed(_with_defaults(old, given_up), changes)
        except InputError as error:
            complaint = error
            continue
        if given_up:
            notes.append(f"The defaults replace {' and '.join(given_up)}, which did not fit.")
        return Rebuilt(new, " ".join(notes))
    raise complaint


def _with_changes_by_hand(session: Session) -> Scenario:
    """The scenario as it was opened, but what was set by hand holds from the start."""
    opened = session.opened
    script = _timed_settings(opened)
    by_hand = {key for at, key, value in _timed_settings(session.scenario) if (at, key, value) not in script}
    events = without(opened.events, lambda key: key in by_hand)
    present = session.values
    return opened.with_events(events).with_values({key: present[key] for key in by_hand})


def _timed_settings(scenario: Scenario) -> list[tuple[float, str, Value]]:
    return [(event.at, key, value) for event in scenario.events for key, value in event.set.items()]


def _network_for_model(old: Scenario, changes: Values) -> Values:
    """A model of firing rates is one unit. On the way to it or from it, the network changes too."""
    model = MODELS.get(str(changes.get("model.kind")), old.recorded.model)
    has_neurons = not model.projections
    if has_neurons == old.recorded.has_neurons:
        return {}
    if not has_neurons:
        return {"network.kind": "all-to-all", "network.size": 1}
    return {"network.size": old.params["network.size"].default}


def _following_sizes(old: Scenario, changes: Values) -> Values:
    """Some patterns need populations of one size, so a new size spreads along such projections."""
    tied_pairs: list[tuple[str, ...]] = []
    for each in old.projections.values():
        pattern_key = f"{each.table}.pattern"
        pattern = PATTERNS.get(changes.get(pattern_key, old[pattern_key]))
        if pattern and not pattern.joins_any_sizes:
            tied_pairs += itertools.permutations(
                [old.populations[name].size_key for name in (each.source, each.target)]
            )
    sizes = {key: value for key, value in changes.items() if is_size(key)}
    for _ in old.populations:  # No chain of projections is longer than this.
        for leader, follower in tied_pairs:
            if leader in sizes:
                sizes.setdefault(follower, sizes[leader])
    return {key: size for key, size in sizes.items() if key not in changes}


def _sets_of_optional_groups() -> Iterator[tuple[str, ...]]:
    """The smallest sets come first, so that as few groups as possible are given up."""
    for count in range(len(_OPTIONAL) + 1):
        yield from itertools.combinations(_OPTIONAL, count)


def _with_defaults(scenario: Scenario, groups: tuple[str, ...]) -> Scenario:
    """With these groups of optional settings back at their defaults."""

    def is_given_up(key: str) -> bool:
        return any(re.fullmatch(_OPTIONAL[name], key) for name in groups)

    given = {key: value for key, value in scenario.given.items() if not is_given_up(key)}
    return Scenario(given, without(scenario.events, is_given_up), scenario.extra, scenario.graphs, like=scenario)


def _changed(old: Scenario, changes: Values) -> Scenario:
    if not _can_swap_system(old):  # Its story keeps its times, because the other populations keep theirs.
        return old.with_values(changes)
    new = _with_kept_size(old, changes)
    if new.scales.period == old.scales.period:
        return new
    return _retimed(new, old, {key: changes[key] for key in _STORY_TIMES if key in changes})


def _with_kept_size(old: Scenario, changes: Values) -> Scenario:
    """With the changes, and with about as many neurons as they ask for or, if they do not, as before."""
    old_network = NETWORKS[old["network.kind"]]
    network = NETWORKS.get(str(changes.get("network.kind")), old_network)
    size_param = next((each for each in network.parameters if each.name == "size"), None)
    if "network.size" in changes and not size_param:
        others = {key: value for key, value in changes.items() if key != "network.size"}
        return _with_typed_size(old.with_values(others), changes["network.size"])
    if network is old_network:
        return old.with_values(changes)

    first_changes = dict(changes)
    if size_param:
        first_changes.setdefault(
            "network.size", max(old.total_size, size_param.default)
        )  # The old size may be too small.
    new = old.with_values(first_changes)
    if not changes.keys() & NETWORK_SIZE_KEYS:
        with contextlib.suppress(InputError):  # A size that does not suit this network gives way to its own.
            new = _with_about(new, old.total_size)
    return new


def _with_typed_size(scenario: Scenario, neurons: Value) -> Scenario:
    """`network.size` on a network that has no such key."""
    if not network_size_key(scenario):
        raise InputError("This network comes from a file, which decides its size.")
    if not isinstance(neurons, int) or neurons < 1:
        raise InputError("network.size must be a whole number, 1 or more.")
    return _with_about(scenario, neurons)


def _with_about(scenario: Scenario, neurons: int) -> Scenario:
    """With about so many neurons, if the network has a setting for that."""
    key = network_size_key(scenario)
    if not key:
        return scenario
    size = neurons
    if key == "network.side":
        size = round(neurons ** (1 / scenario["network.dimensions"]))
    elif scenario.recorded.regions:
        size = round(neurons / len(scenario.recorded.regions))
    return scenario.with_values({key: max(int(scenario.params[key].low), size)})


def _retimed(new: Scenario, old: Scenario, typed_times: Values) -> Scenario:
    """The same story, counted in the new model's periods. The times that the user typed stay as they are."""

    def converted(time: float) -> float:
        return rounded(time * new.scales.period / old.scales.period, 3)

    times: dict[str, Value] = {key: converted(old[key]) for key in _STORY_TIMES}
    if windows := old["protocol.windows"]:
        times["protocol.windows"] = [[converted(start), converted(stop)] for start, stop in windows]
    events = [Event(converted(event.at), event.set) for event in new.events]
    return new.with_events(events).with_values({**times, **typed_times})
