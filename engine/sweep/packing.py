"""Points as bytes, for workers in other processes. Networks and the user's controllers travel too."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import sys
from collections.abc import Sequence

from engine.scenario.scenario import Event, Scenario
from engine.simulation.stimulation.controller_code import modules_of
from engine.sweep.points import Point

KEPT_SCENARIOS = 16  # `compare` goes to and fro between a scenario for each controller.


def _is_installed(name: str) -> bool:
    """Whether a worker can be expected to have this module."""
    folders = (getattr(sys.modules[name], "__file__", None) or "").split(os.sep)
    package = name.partition(".")[0]
    # In an installed copy the engine lies inside burst_tui, and a module called engine is the user's own.
    own_packages = {"burst_tui", __name__.partition(".")[0]}
    if package in own_packages or package in sys.stdlib_module_names:
        return True
    return bool({"site-packages", "dist-packages"} & set(folders))


def pack_cargo(scenario: Scenario) -> bytes:
    """What many points share: the network, the user's controllers, and the user's modules that these read from."""
    # The random bytes make each worker unpack this afresh, since another client may have changed the class there.
    cargo = scenario.extra, scenario.own_graphs, os.urandom(8)
    if not scenario.extra:
        return pickle.dumps(cargo)
    import cloudpickle

    reached = {name for each in scenario.extra for name in modules_of(each)} & sys.modules.keys()
    names = {name for name in reached if not _is_installed(name)} | {each.__module__ for each in scenario.extra}
    with contextlib.ExitStack() as undo:
        for name in (names & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return bytes(cloudpickle.dumps(cargo))


def has_same_cargo(one: Scenario, other: Scenario) -> bool:
    def files(scenario: Scenario) -> dict[str, int]:
        return {name: id(each.read) for name, each in scenario.projections.items() if each.read}

    return one.extra == other.extra and files(one) == files(other)


@functools.lru_cache(KEPT_SCENARIOS)
def _packed_keys(scenario: Scenario) -> bytes:
    return pickle.dumps((scenario.given, [(event.at, event.set) for event in scenario.events]))


def pack_points(points: Sequence[Point]) -> bytes:
    """All of some points but their cargo."""
    return pickle.dumps([(_packed_keys(point.base), point.changes, point.ceiling) for point in points])


_unpacked_cargo = functools.lru_cache(maxsize=2)(pickle.loads)


@functools.lru_cache(KEPT_SCENARIOS)
def _unpacked_scenario(cargo: bytes, keys: bytes) -> Scenario:
    extra, graphs, _ = _unpacked_cargo(cargo)
    given, events = pickle.loads(keys)
    return Scenario(given, (Event(*event) for event in events), extra, graphs)


def unpack_points(cargo: bytes, packed: bytes) -> list[Point]:
    return [Point(_unpacked_scenario(cargo, keys), *rest) for keys, *rest in pickle.loads(packed)]
