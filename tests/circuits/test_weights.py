"""Reading and setting the weight of each link."""

import copy

import networkx
import numpy as np
import pytest
from circuit_lab import cells, circuit

import burst_tui
from burst_tui import InputError, Simulation

ENDS = [(0, 1), (1, 2), (2, 0), (3, 1)]
FIRST = [1.0, 0.5, 2.0, 1.0]
LATER = [0.25, 3.0, 0.125, 1.5]


def links_with(weights):
    return [(*ends, weight) for ends, weight in zip(ENDS, weights, strict=True)]


def on_a_graph(weights):
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from(links_with(weights))
    return burst_tui.load("ratas-fhn").without_events().with_graph(graph)


def in_a_circuit(weights):
    listed = {"source": "a", "target": "b", "links": links_with(weights)}
    projections = {
        "gates": listed | {"carries": "gate", "normalise": True},
        "everyone": {"source": "b", "target": "a"},
        "spikes": listed | {"delay": 2},
    }
    return burst_tui.Scenario(circuit(populations={"a": cells(4), "b": cells(3)}, projections=projections))


def plastic():
    small = {"network.size": 60, "plasticity.rate": 0.02, "duration": 2000, "measure_from": 1000}
    return burst_tui.load("dbs-lasting").without_events().with_values(small)


def as_links(weights):
    return list(zip(weights["source"].values, weights["target"].values, weights.values, strict=True))


def end_of(simulation, time=60):
    simulation.advance(time)
    return np.concatenate(list(simulation.state.values()))


def test_a_graph_has_its_own_weights():
    assert sorted(as_links(Simulation(on_a_graph(FIRST)).weights)) == links_with(FIRST)


def test_a_circuit_lists_the_links_of_each_projection_that_has_single_ones():
    weights = Simulation(in_a_circuit(FIRST)).weights
    assert as_links(weights) == 2 * links_with(FIRST)
    assert list(weights["projection"]) == 4 * ["gates"] + 4 * ["spikes"]


@pytest.mark.parametrize("built_with", [on_a_graph, in_a_circuit])
def test_set_weights_act_like_those_of_the_scenario_and_survive_a_copy(built_with):
    expected = Simulation(built_with(LATER))
    changed = Simulation(built_with(FIRST))
    changed.set_weights(expected.weights)
    assert changed.weights.equals(expected.weights)
    copied = copy.deepcopy(changed)
    end = end_of(expected)
    np.testing.assert_array_equal(end_of(changed), end)
    np.testing.assert_array_equal(end_of(copied), end)
    assert not np.allclose(end_of(Simulation(built_with(FIRST))), end)


@pytest.mark.parametrize("scenario", [lambda: on_a_graph(FIRST), lambda: in_a_circuit(FIRST), plastic])
def test_setting_the_same_weights_mid_run_changes_nothing(scenario):
    plain, edited = (Simulation(scenario()) for _ in range(2))
    edited.advance(330)
    edited.set_weights(edited.weights)
    np.testing.assert_array_equal(end_of(edited, 300), end_of(plain, 630))


def test_one_projection_is_set_by_name():
    simulation = Simulation(in_a_circuit(FIRST))
    simulation.set_weights({"spikes": 0})
    assert list(simulation.weights) == [*FIRST, 0, 0, 0, 0]


def test_weights_that_were_read_are_a_copy():
    simulation = Simulation(in_a_circuit(FIRST))
    simulation.weights.values[:] = 9
    assert list(simulation.weights) == 2 * FIRST


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1, 2], "one for each link"),
        (-1, "between 0 and"),
        (np.nan, "finite"),
        ("heavy", "real numbers"),
        ({"gates": 2, "everyone": 1}, "no projection 'everyone' with single links"),
        (1e8, "projections.gates.strength"),
    ],
)
def test_bad_weights_change_nothing(weights, cause):
    simulation = Simulation(in_a_circuit(FIRST))
    with pytest.raises(InputError, match=cause):
        simulation.set_weights(weights)
    np.testing.assert_array_equal(end_of(simulation), end_of(Simulation(in_a_circuit(FIRST))))


def test_a_network_without_single_links_says_so():
    with pytest.raises(InputError, match="no single links"):
        Simulation("ratas-fhn").set_weights(1)


def test_plastic_links_learn_from_the_weights_that_were_set():
    simulation = Simulation(plastic())
    with pytest.raises(InputError, match="between 0 and 1"):
        simulation.set_weights(1.5)
    first = np.linspace(0.3, 0.5, len(simulation.weights))
    simulation.set_weights(first)
    np.testing.assert_array_equal(simulation.weights, first)
    assert simulation.advance(1000)["mean_weight"][0] == pytest.approx(0.4)
    assert 0 < abs(simulation.weights - first).max() < 0.2


def test_a_plastic_network_s_result_holds_its_final_weights():
    simulation = Simulation(plastic())
    first = simulation.weights
    simulation.advance(2000)
    result = burst_tui.run(plastic())
    assert (result["weights"].values != first.values).any()
    np.testing.assert_array_equal(result["weights"], simulation.weights)
    np.testing.assert_array_equal(result["link_source"], first["source"])
    np.testing.assert_array_equal(result["link_target"], first["target"])
