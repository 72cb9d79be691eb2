from types import SimpleNamespace

import numpy as np
import pytest

from engine.live import maps
from engine.live.rebuilding import rebuilt
from engine.models import MODELS
from engine.scenario.presets import preset_paths
from engine.scenario.reading import load
from engine.support.errors import InputError
from engine.sweep.grid import Grid
from engine.sweep.points import DONE, PENDING
from engine.sweep.sweep import Sweep


def session_of(name, **by_hand):
    """All that a rebuild reads of a session, without the cost of a simulation."""
    opened = load(name)
    scenario = opened.with_change(10, by_hand) if by_hand else opened
    return SimpleNamespace(opened=opened, scenario=scenario, values=scenario.values_at(10))


def test_a_new_model_tells_the_same_story_in_its_own_time():
    session = session_of("ratas-fhn", **{"protocol.kind": "hysteresis", "control.act_and_wait.delay": 9.0})
    new, _ = rebuilt(session, {"model.kind": "huber-braun"})
    assert (new["duration"], [event.at for event in new.events]) == (180_000, [90_000])
    assert new["dt"] == new.scales.dt and new["control.act_and_wait.delay"] > 100
    assert (new.recorded.size, new["protocol.kind"]) == (500, "hysteresis")


@pytest.mark.parametrize(
    ("name", "changes", "size"),
    [
        ("ratas-fhn", {"network.kind": "lattice"}, 22**2),
        ("ratas-fhn", {"network.kind": "clustered"}, 78 * 6),
        ("viana-lattice-3d", {"network.size": 1000}, 1000),
        ("viana-lattice-2d", {"network.kind": "ring"}, 225),
        ("viana-lattice-2d", {"network.kind": "ring", "network.size": 31}, 31),
    ],
)
def test_the_number_of_neurons_carries_over_between_networks(name, changes, size):
    assert rebuilt(session_of(name), changes)[0].recorded.size == size


def test_a_target_that_the_new_network_lacks_is_dropped_and_said():
    new, note = rebuilt(session_of("reis-hubs"), {"network.kind": "all-to-all"})
    assert new["control.switch.target"] == "all" and "targets, which did not fit" in note
    assert "the plasticity" in rebuilt(session_of("dbs-lasting"), {"network.kind": "all-to-all"})[1]
    assert not rebuilt(session_of("dbs-lasting"), {"model.kind": "rulkov"})[0].values.get("plasticity.rate")
    assert rebuilt(session_of("dbs-beta"), {"model.kind": "rulkov"})[0].recorded.size > 1
    with pytest.raises(InputError, match=r"needs network\.file"):
        rebuilt(session_of("ratas-fhn"), {"network.kind": "graph"})


@pytest.mark.parametrize("name", [name for name in preset_paths() if not load(name).recorded.name])
def test_every_preset_of_one_population_takes_every_built_in_model_and_network(name):
    session = session_of(name)
    models = [kind for kind, model in MODELS.items() if not any(each.kind == "path" for each in model.parameters)]
    networks = (
        () if session.opened.recorded.model.projections else ("all-to-all", "small-world", "ring", "lattice", "line")
    )
    for key, kinds in (("model.kind", models), ("network.kind", networks)):
        for kind in kinds:
            assert rebuilt(session, {key: kind})[0][key] == kind


def test_a_finer_map_keeps_its_results_and_stops_at_the_screen_and_at_whole_numbers():
    axes = {"control.differential.gain": [0.0, 0.1], "control.differential.delay": [10, 13]}
    sweep = Sweep(Grid(load("viana-differential"), axes))
    sweep.status[:], sweep.values[:, 0] = DONE, range(4)
    finer = maps.refined(sweep, (8, 100))
    assert list(finer.grid.axes.values()) == [[0, 0.05, 0.1], [10, 12, 13]]
    assert np.flatnonzero(finer.status != PENDING).tolist() == [0, 2, 6, 8] and finer.values[8, 0] == 3
    while following := maps.refined(finer, (8, 100)):
        finer = following
    assert finer.grid.shape[:2] == (9, 3)
