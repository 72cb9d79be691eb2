"""Order along the links, and the pattern that it shows."""

import json

import numpy as np
import pytest
from physics_lab import (
    THREE_REGIONS,
    control,
    links_of,
    model,
    network,
    place,
    random_matrix,
    run_to,
    same_bits,
    scenario,
)
from references.expected import misses

import burst_tui
from engine.analysis.graphs import build
from engine.networks.lattice import kernel
from engine.scenario.reading import load
from engine.simulation.recording.trace import join
from engine.simulation.runs.run import Branch, last_step, run
from engine.simulation.simulation import Simulation

SHORT_RANGE = {"network.decay": 0.08}
TUNED = {"control.differential.gain": 0.0273, "control.differential.delay": 159}


@pytest.mark.parametrize(
    ("case", "changes", "pattern"),
    [
        ("ring, free", {"control.enabled": False}, "none"),
        ("ring, feedback", {}, "none"),
        ("short ring, feedback", SHORT_RANGE, "wave"),
        ("short ring, tuned feedback", SHORT_RANGE | TUNED, "wave"),
        ("short ring, local feedback", SHORT_RANGE | {"control.differential.field": "local"}, "none"),
    ],
)
def test_the_ring_has_its_reference_values(case, changes, pattern):
    found = [run(load("viana-differential").with_values(changes | {"seed": seed})).summary() for seed in (1, 2, 3)]
    means = {name: np.mean([each[name] for each in found]) for name in ("order", "order_local", "order_wave")}
    assert not misses(case, means)
    assert [each["pattern"] for each in found].count(pattern) >= 2


def test_feedback_leaves_the_small_world_in_patches(cli):
    status, printed, _ = cli("run", "batista-feedback", "--set", "method=staggered", "--set", "precision=single")
    assert status == 0 and "desynchronised, in patches" in printed
    assert not misses("Huber-Braun, feedback", {"order_local": float(printed.partition("local order")[2].split()[0])})


def weights_of(given):
    """The whole matrix, built without the engine's transforms."""
    size, kind = given.recorded.size, given["network.kind"]
    if kind == "ring":
        apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
        return np.exp(-given["network.decay"] * np.minimum(apart, size - apart)) * (apart > 0)
    if kind == "lattice":
        side = given["network.side"]
        rows, columns = np.divmod(np.arange(size), side)
        offsets = np.subtract.outer(rows, rows) % side, np.subtract.outer(columns, columns) % side
        return kernel(side, 2, given["network.decay"])[offsets]
    links, weights = build(given), np.zeros((size, size))
    np.add.at(weights, (links.target, links.source), links.weight)
    return weights


@pytest.mark.parametrize(
    ("links", "graph"),
    [
        (network("ring", size=90, decay=0.6, coupling=0.035), None),
        (network("lattice", side=12, decay=2.0, coupling=0.03), None),
        (
            network("small-world", size=2600, shortcuts=0.02, coupling=0.04),
            None,
        ),  # Each map examines half of its links.
        (network("graph", coupling=0.03), links_of(random_matrix(60, 0.05))),
        (network("clustered", region_size=70, coupling=0.035), links_of(THREE_REGIONS)),
    ],
    ids=["ring", "lattice", "small-world", "graph", "clustered"],
)
def test_local_order_is_that_of_the_exported_events(links, graph):
    given = scenario(model("rulkov"), links, graph=graph, duration=30000.0)
    branch = Branch(Simulation(given))
    branch.simulation.log_spikes()
    branch.run_to(last_step(given))
    neurons, steps = branch.trace.spikes.T  # A map's time counts its steps.
    times = np.linspace(15000, 29000, 150)
    trains = [np.sort(steps[neurons == each]) for each in range(given.recorded.size)]
    phasors = np.exp(2j * np.pi * np.array([np.interp(times, each, np.arange(len(each))) for each in trains]))
    weights = weights_of(given)
    expected = np.sqrt(np.mean((phasors.conj() * (weights @ phasors)).sum(axis=0).real) / weights.sum())
    assert 0.3 < expected < 0.95
    assert branch.result(None).numbers["order_local"] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("turns", [0, 1, -3])
def test_a_twisted_ring_of_oscillators_is_a_wave(turns):
    given = scenario(model("kuramoto", spread=0.0), network("ring", size=60, decay=30), duration=100.0)
    branch = Branch(Simulation(given))
    angles = 2 * np.pi * turns * np.arange(60) / 60
    place(branch.simulation, x=np.cos(angles), y=np.sin(angles))
    branch.run_to(last_step(given))
    found = branch.result(None).summary()
    assert found["order_local"] == pytest.approx(np.sqrt(np.cos(2 * np.pi * turns / 60)), abs=1e-3)
    assert found["order_wave"] == pytest.approx(1 if turns else 0, abs=1e-3)
    assert found["pattern"] == ("wave" if turns else "none")


def test_silent_neurons_are_left_out_of_the_local_order():
    hold = control("direct", gain=-0.01, delay=1.0, baseline=-200.0, target="sites", sites=list(range(8)))
    cells = model("fitzhugh-nagumo", spread=0.0)
    found = run(scenario(cells, network("ring", size=40, decay=0.02), hold, duration=1500.0)).summary()
    assert found["active"] == pytest.approx(0.8) and found["order_local"] == pytest.approx(1, abs=0.01)


def test_on_all_to_all_coupling_the_local_order_is_r():
    found = run(load("ratas-fhn").with_values({"network.size": 60})).summary()
    assert (found["order_local"], found["pattern"]) == (found["order"], "none")


def test_regions_that_keep_their_own_rhythm_are_patches_and_never_a_wave():
    changes = {"network.region_size": 30, "network.links": 1, "control.enabled": False, "network.coupling": 0.15}
    apart = burst_tui.load("reis-switch").with_values(changes)
    found = burst_tui.run(apart).attrs
    assert np.isnan(found["order_wave"]) and found["order_local"] > found["order"]


@pytest.mark.parametrize("links", [network("ring", size=50, decay=0.3), network("small-world", size=50)])
def test_chunks_and_snapshots_change_no_bit_of_it(links):
    given = scenario(model("rulkov"), links)
    whole = run_to(Simulation(given), 9000)
    simulation, pieces = Simulation(given), []
    for steps in (1, 700, 3333, 66, 4900):
        pieces.append(simulation.advance(steps))
        simulation = simulation.fork(given)
    assert np.isfinite(whole.agreement).sum() > 5 and same_bits(whole, join(pieces))


WAVY = ("viana-differential", "--set", "network.decay=0.08", "--controller", "differential", "--budget", "20")


def test_tune_names_the_wave_and_local_refuses_it(cli):
    status, printed, _ = cli("tune", *WAVY, "--seeds", "5")
    assert status == 0 and "desynchronised, in a wave" in printed
    assert cli("tune", *WAVY, "--seeds", "5", "--local")[0] == 1
    local_field = ("--set", "control.differential.field=local")
    found = json.loads(cli("tune", *WAVY, "--seeds", "5", "--local", *local_field, "--json")[1])
    assert found["met"] and found["pattern"] == ["none"] * 5


@pytest.mark.parametrize("name", ["ranks.nc", "ranks.csv"])
def test_a_comparison_lists_the_pattern_and_keeps_its_goal(cli, name):
    printed = cli("compare", *WAVY, "--seeds", "3", "--local", "--out", name)[1]
    assert "and no pattern" in printed and "desynchronised wave" in printed
    assert cli("plot", name)[1] == printed


@pytest.mark.parametrize("name", ["map.nc", "map.csv"])
def test_a_sweep_shows_the_pattern_beside_the_state(cli, name):
    axes = ("--vary", "network.decay=0.005,0.08", "--vary", "control.differential.gain=0,0.06")
    cli("sweep", "viana-differential", *axes, "--out", name)
    assert "~~ wave" in cli("plot", name, "--measure", "state")[1]
    listed = cli("plot", name, "--measure", "pattern", "--at", "control.differential.gain=0.06")[1].splitlines()
    assert listed == ["network.decay = 0.005: desynchronised", "network.decay = 0.08: desynchronised, in a wave"]
