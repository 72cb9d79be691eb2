"""Patterns, delays of single links, learning, gates and receptors, against plain NumPy code."""

import numpy as np
import pytest
from circuit_lab import cells, circuit
from test_projections import DT, REVERSAL, STEPS, expected_voltages, gate, joined, links_in, matrix_of, neuron_rates

from engine.scenario.reading import load
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError


def drawn(targets=70, seed=1, **p):
    simulation = Simulation(joined("a", targets, p, seed=seed))
    return simulation.read.links()["p"]


@pytest.mark.parametrize("inputs", [3, 60])
def test_each_target_draws_a_fixed_number_of_different_sources(inputs):
    links = drawn(40, inputs=inputs)
    assert np.bincount(links.target).tolist() == [inputs] * 40
    assert len(set(zip(links.source, links.target, strict=True))) == 40 * inputs
    assert not np.array_equal(links.source, drawn(40, seed=2, inputs=inputs).source)


def test_shuffles_give_each_neuron_as_many_links_in_as_out():
    links = drawn(shuffles=4)
    assert np.bincount(links.source).tolist() == np.bincount(links.target).tolist() == [4] * 70


def test_a_share_of_the_targets_keep_their_links_and_each_draws_one_weight():
    links = drawn(offsets=[0, -1], target_share=0.2, weight_spread=1, spread_by="target")
    assert len(links.target) == 28 and len(set(links.target)) == len(set(links.weight)) == 14
    by_link = drawn(density=1, weight_spread=0.5).weight
    assert (by_link.min(), by_link.mean(), by_link.max()) == pytest.approx((0.5, 1, 1.5), abs=0.02)


@pytest.mark.parametrize("carries", ["gate", "spikes"])
@pytest.mark.parametrize("pattern", ["small-world", "ring"])
def test_a_kind_of_network_joins_two_populations(pattern, carries):
    p = {"pattern": pattern, "carries": carries, "strength": 0.05, "delay": 0.5, "decay": 1, "normalise": False}
    if pattern == "ring":
        p["falloff"] = 0.3
    simulation = Simulation(joined("a", 70, p))
    if pattern == "ring":
        apart = np.abs(np.arange(70)[:, None] - np.arange(70))
        weights = np.where(apart > 0, np.exp(-0.3 * np.minimum(apart, 70 - apart)), 0)
        weights /= weights.sum(axis=1, keepdims=True)
    else:
        weights = matrix_of(links_in(simulation), 70, 70)
        assert all(np.diagonal(np.roll(weights, shift, axis=1)).all() for shift in (-2, -1, 1, 2))
        assert np.array_equal(weights, weights.T) and 300 < weights.sum() < 400
    expected = expected_voltages(simulation.read.variables(), "a", weights, p)
    simulation.advance(STEPS)
    np.testing.assert_allclose(simulation.read.variables()["b.v"], expected, atol=1e-7)


@pytest.mark.parametrize("carries", ["gate", "spikes"])
def test_a_links_own_delay_adds_to_the_projections(carries):
    """Each target has one link, so it gets what it would get if all links had that link's delay."""
    p = {"carries": carries, "strength": 0.3, "decay": 1}
    links = [[0, 0, 1, 3.0], [0, 1, 1, 0.5], [69, 2, 1, 0.0]]
    simulation = Simulation(joined("a", 3, p | {"links": links, "delay": 1}))
    start = simulation.read.variables()
    weights = matrix_of([link[:3] for link in links], 3, 70) + 0.0
    simulation.advance(STEPS)
    for _, target, _, delay in links:
        expected = expected_voltages(start, "a", weights, p | {"delay": 1 + delay})
        assert simulation.read.variables()["b.v"][target] == pytest.approx(expected[target], abs=1e-7)


def scenario_with_link_file(tmp_path, text):
    (tmp_path / "links.csv").write_text(text)
    (tmp_path / "s.toml").write_text(
        '[populations.a]\nkind = "fitzhugh-nagumo"\n[projections.p]\nsource = "a"\ntarget = "a"\nfile = "links.csv"\n'
    )
    return load(tmp_path / "s.toml")


def test_a_files_delays_are_read_and_its_other_columns_are_named(tmp_path):
    scenario = scenario_with_link_file(tmp_path, "source,target,weight,delay,area\n0,1,2,30,V1\n")
    assert scenario["projections.p.links"] == ((0, 1, 2.0, 30.0),)
    assert scenario.notes == ['The column "area" of links.csv is not used.']
    with pytest.raises(InputError, match="2 columns called weight"):
        scenario_with_link_file(tmp_path, "source,target,weight,weight\n0,1,2,3\n")


def test_a_graph_as_a_pattern_sets_the_size_and_its_messages_name_the_projection(tmp_path):
    (tmp_path / "graph.csv").write_text("source,target,weight\nx,y,1\ny,z,-2\n")
    graph = {"source": "a", "target": "a", "pattern": "graph", "file": str(tmp_path / "graph.csv")}
    with pytest.raises(InputError, match=r'projections\.p\.negative = "drop"'):
        circuit(populations={"a": {"kind": "fitzhugh-nagumo"}}, projections={"p": graph})
    scenario = circuit(
        populations={"a": {"kind": "fitzhugh-nagumo"}}, projections={"p": graph | {"negative": "absolute"}}
    )
    assert scenario.recorded.size == 3 and scenario.recorded.labels == ("x", "y", "z")
    with pytest.raises(InputError, match=r"has 3 neurons, but populations\.a\.size = 5"):
        scenario.with_values({"populations.a.size": 5})


def test_a_plastic_projection_learns_by_the_timing_of_arrivals_and_spikes():
    rule = {"rate": 0.1, "depression": 0.8, "gain_time": 4.0, "loss_time": 9.0}
    links = [[source, target, 0.5, DT * (source % 3)] for source in range(0, 70, 7) for target in range(4)]
    p = {"links": links, "strength": 0.05, "delay": 0.5, "decay": 1, "plasticity": rule}
    simulation = Simulation(joined("a", 4, p))
    simulation.edit.set_weights(0.5)
    start = simulation.read.variables()
    state = {name: np.array([start[f"{name}.v"], start[f"{name}.w"]]) for name in "ab"}
    source, target, strength, own_delay = np.array(links).T
    source, target = source.astype(int), target.astype(int)
    lag = np.rint((own_delay + 0.5) / DT).astype(int)
    weight = np.full(len(links), 0.5)
    arrived, fired = np.full(len(links), -1e9), np.full(4, -1e9)
    sent = np.zeros((STEPS, 70), bool)
    conductance = np.zeros(4)
    was_above = {name: np.ones(state[name].shape[1], bool) for name in "ab"}
    for step in range(STEPS):
        rises = {name: (state[name][0] > 1) & ~was_above[name] for name in "ab"}
        was_above = {name: state[name][0] > 1 for name in "ab"}
        sent[step] = rises["a"]
        arrives = (step >= lag) & sent[step - lag, source]
        arrived[arrives], fired[rises["b"]] = step, step
        conductance += np.bincount(target, arrives * strength * weight, 4)
        gap = (fired[target] - arrived) * DT
        weight -= arrives * (gap < 0) * 0.1 * 0.8 * np.exp(np.minimum(gap, 0) / 9)
        weight += rises["b"][target] * (gap > 0) * 0.1 * np.exp(-np.maximum(gap, 0) / 4)
        state["a"] += DT * neuron_rates(*state["a"], 0)
        state["b"] += DT * neuron_rates(*state["b"], 0.05 * conductance * (REVERSAL - state["b"][0]))
        conductance *= np.exp(-DT)
    trace = simulation.advance(STEPS + 1)
    assert np.abs(weight - 0.5).max() > 0.05 and (weight < 0.5).any() and (weight > 0.5).any()
    np.testing.assert_allclose(simulation.read.links()["p"].weight, weight, atol=1e-9)
    assert trace["mean_weight"][-1] == pytest.approx(weight.mean(), abs=0.01)


CELL_WITH_NMDA = """
par g_nmda=0
block=1/(1+exp(-3*v))
release=1/(1+exp(-(v-1)/0.1))
v'=v-v^3/3-w+1-g_nmda*block*(v-2)
w'=0.2*(v+0.7-0.8*w)
slow'=release*(1-slow)-slow/30
init v=1
@ dt=0.05
"""


def test_a_projection_carries_a_named_gate_to_a_named_receptor():
    """The receptor has a block that depends on the voltage, and a second projection ends on the plain conductance."""
    cell = {"text": CELL_WITH_NMDA, "size": 3, "current": "none"}
    scenario = circuit(
        populations={"a": cell, "b": cell},
        projections={
            "nmda": {"source": "a", "target": "b", "gate": "slow", "receptor": "g_nmda", "strength": 0.2},
            "fast": {"source": "a", "target": "b", "gate": "release", "reversal": REVERSAL, "strength": 0.03},
        },
        method="euler",
        dt=DT,
    )
    simulation = Simulation(scenario)
    start = simulation.read.variables()
    a, b = (np.array([start[f"{name}.v"], start[f"{name}.w"]]) for name in "ab")
    slow = start["a.slow"]
    for _ in range(STEPS):
        nmda = 0.2 * slow.sum() / (1 + np.exp(-3 * b[0])) * (2 - b[0])
        b = b + DT * neuron_rates(*b, nmda + 0.03 * gate(a[0]).sum() * (REVERSAL - b[0]))
        slow = slow + DT * (gate(a[0]) * (1 - slow) - slow / 30)
        a = a + DT * neuron_rates(*a, 0)
    simulation.advance(STEPS)
    np.testing.assert_allclose(simulation.read.variables()["b.v"], b[0], atol=1e-7)


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ({"gate": "x"}, "projections.p.gate: a has no gate"),
        ({"receptor": "curent"}, "has no receptor .* Did you mean current"),
        ({"plastic": True}, "projections.p.plastic needs single links"),
        ({"inputs": 71}, "projections.p.inputs = 71"),
        ({"pattern": "small-world"}, "needs populations of one size"),
    ],
)
def test_a_projection_that_cannot_be_made_names_its_key(p, message):
    with pytest.raises(InputError, match=message):
        joined("a", 4, p)


def test_limits_count_all_projections_together():
    def with_projections(**p):
        projections = {f"p{number}": {"source": "a", "target": "a", "strength": 1e-6} | p for number in range(8)}
        return circuit(populations={"a": cells(10_000)}, projections=projections)

    with pytest.raises(InputError, match="719,928,000 links in all"):
        with_projections(density=0.9)
    with pytest.raises(InputError, match=r"The delays need 4\.9 GiB"):
        Simulation(with_projections(carries="gate", delay=2000))
