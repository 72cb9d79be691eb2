"""Points as bytes, for workers in other processes. Networks and the user's controllers and measures travel too."""

from __future__ import annotations

import contextlib
import functools
import io
import os
import pickle
import sys
from collections.abc import Iterable, Sequence
from types import FunctionType, ModuleType

from engine.scenario.scenario import Event, Scenario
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


def _is_users(name: str) -> bool:
    """Whether a module is Python source of the user's own."""
    source = getattr(sys.modules.get(name), "__file__", None) or ""
    return source.endswith(".py") and not _is_installed(name)


def _with_users_code(value: object, modules: Iterable[str]) -> bytes:
    """A pickle that holds the code itself, and not just its name, of all from these modules or the user's own."""
    import cloudpickle

    undo = contextlib.ExitStack()

    def send_whole(name: str) -> None:
        if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: object) -> object:
            if isinstance(part, ModuleType | FunctionType | type):
                home = part.__name__ if isinstance(part, ModuleType) else part.__module__
                if _is_users(home):
                    send_whole(home)
            return super().reducer_override(part)

    file = io.BytesIO()
    with undo:
        for name in modules:
            send_whole(name)
        Pickler(file).dump(value)
    return file.getvalue()


def pack_cargo(point: Point) -> bytes:
    """What many points share: the network, the user's controllers and measures, and the modules that these read."""
    scenario = point.base
    # The random bytes make each worker unpack this afresh, since another client may have changed the class there.
    cargo = scenario.extra, scenario.own_graphs, point.own, os.urandom(8)
    if not (scenario.extra or point.own):
        return pickle.dumps(cargo)
    return _with_users_code(cargo, {each.__module__ for each in scenario.extra})


def cargo_serves(packed: Point, other: Point) -> bool:
    """Whether the cargo of one point holds all that another needs."""

    def files(scenario: Scenario) -> dict[str, int]:
        return {name: id(each.read) for name, each in scenario.projections.items() if each.read}

    has_same_code = packed.base.extra == other.base.extra and other.own in (None, packed.own)
    return has_same_code and files(packed.base) == files(other.base)


@functools.lru_cache(KEPT_SCENARIOS)
def _packed_keys(scenario: Scenario) -> bytes:
    return pickle.dumps((scenario.given, [(event.at, event.set) for event in scenario.events]))


def pack_points(points: Sequence[Point]) -> bytes:
    """All of some points but their cargo."""
    return pickle.dumps([(_packed_keys(each.base), each.changes, each.ceiling, bool(each.own)) for each in points])


_unpacked_cargo = functools.lru_cache(maxsize=2)(pickle.loads)


@functools.lru_cache(KEPT_SCENARIOS)
def _unpacked_scenario(cargo: bytes, keys: bytes) -> Scenario:
    extra, graphs, _, _ = _unpacked_cargo(cargo)
    given, events = pickle.loads(keys)
    return Scenario(given, (Event(*event) for event in events), extra, graphs)


def unpack_points(cargo: bytes, packed: bytes) -> list[Point]:
    _, _, own, _ = _unpacked_cargo(cargo)
    return [
        Point(_unpacked_scenario(cargo, keys), changes, ceiling, own if has_own else None)
        for keys, changes, ceiling, has_own in pickle.loads(packed)
    ]
