"""Each network's input against the direct sum, and the rules that build the graphs."""

import itertools

import networkx as nx
import numpy as np
import physics_equations as paper
import pytest
from physics_lab import THREE_REGIONS, links_of, map_steps, model, network, place, random_matrix, scenario, simulate
from scipy import sparse
from scipy.special import k0

from engine.analysis.graphs import build, graph_statistics
from engine.simulation.simulation import Simulation

MAPS, CHEMICAL = model("rulkov"), model("rulkov", form="chemical")


def assert_hears(simulation, weights, neurons=slice(None), tolerance=1e-12):
    x, added = map_steps(simulation, 3)
    coupling = simulation.scenario["network.coupling"]
    np.testing.assert_allclose(added[:, neurons] / coupling, (weights @ x.T).T, atol=tolerance, rtol=0)


def matrix_of(graph):
    return sparse.csr_array((graph.weight, (graph.target, graph.source)), (graph.size, graph.size))


@pytest.mark.parametrize("size", [2, 17, 2100])
def test_all_to_all(size):
    assert_hears(simulate(MAPS, network("all-to-all", size=size)), paper.all_to_all(size))


@pytest.mark.parametrize("decay", [0.0, 0.005, 1.25, 30.0])
@pytest.mark.parametrize("size", [3, 4, 5, 6, 8, 9, 111, 250, 256])
def test_ring(size, decay):
    assert_hears(simulate(MAPS, network("ring", size=size, decay=decay)), paper.ring(size, decay))


@pytest.mark.parametrize(
    ("size", "decay", "segments"), [(9001, 0.0, 1), (9000, 0.001, 1), (9002, 0.04, 2), (17001, 0.3, 4)]
)
def test_ring_in_segments(size, decay, segments):
    simulation = simulate(MAPS, network("ring", size=size, decay=decay))
    assert simulation._machine.recorded.network.sums.segments == segments
    neurons = (np.arange(8)[:, None] * size // 8 + np.arange(-2, 3)).ravel() % size
    apart = np.abs(neurons[:, None] - np.arange(size))
    weights = np.exp(-decay * np.minimum(apart, size - apart)) * (apart > 0)
    assert_hears(simulation, weights / weights.sum(axis=1, keepdims=True), neurons)


def test_ring_in_single_precision_and_after_a_change_of_decay():
    simulation = simulate(MAPS, network("ring", size=250, decay=0.005), precision="single")
    simulation.advance(5)
    simulation.set({"network.decay": 0.8})
    assert_hears(simulation, paper.ring(250, 0.8), tolerance=2e-5)


@pytest.mark.parametrize("decay", [0.05, 3.0])
@pytest.mark.parametrize(("side", "dimensions"), [(3, 2), (8, 2), (15, 2), (4, 3), (7, 3)])
def test_lattice(side, dimensions, decay):
    """Viana et al. (2012), Eq. 18, by the shortest way round."""
    sites = np.array(list(itertools.product(range(side), repeat=dimensions)))
    apart = np.abs(sites[:, None] - sites[None])
    distance = np.linalg.norm(np.minimum(apart, side - apart), axis=2) + np.eye(len(sites))
    weights = k0(decay * distance) if dimensions == 2 else np.exp(-decay * distance) / (decay * distance)
    np.fill_diagonal(weights, 0)
    simulation = simulate(MAPS, network("lattice", side=side, dimensions=dimensions, decay=decay))
    assert_hears(simulation, weights / weights.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("size", [7, 50, 1025, 2100])
@pytest.mark.parametrize(
    ("neighbours", "normalise", "stencil"), [(4, False, True), (4, True, False), (6, False, False)]
)
def test_small_world(size, neighbours, normalise, stencil):
    wiring = network("small-world", size=size, neighbours=neighbours, normalise=normalise, coupling=0.02)
    simulation = simulate(MAPS, wiring)
    assert simulation._machine.projections[0].wiring.record.stencil == stencil
    weights = matrix_of(build(simulation.scenario))
    assert_hears(simulation, weights / weights.sum(axis=1)[:, None] if normalise else weights)


def test_small_world_is_a_ring_with_added_shortcuts():
    weights = matrix_of(build(scenario(MAPS, network("small-world", size=2000, shortcuts=0.25)))).toarray()
    assert (weights == weights.T).all() and weights.max() == 1 and not weights.diagonal().any()
    assert all(np.roll(weights, k, axis=1).diagonal().all() for k in (1, 2))
    assert weights.sum() / 2 - 4000 == pytest.approx(1000, abs=4 * np.sqrt(4000 * 0.25 * 0.75))


@pytest.mark.parametrize("normalise", [False, True])
def test_a_users_directed_weighted_graph(normalise):
    weights = random_matrix(40, 0.15)
    weights[7] = 0  # one neuron hears nobody
    simulation = simulate(MAPS, network("graph", normalise=normalise, coupling=0.01), graph=links_of(weights))
    count = np.maximum((weights > 0).sum(axis=1, keepdims=True), 1)
    assert_hears(simulation, weights / count if normalise else weights)


def test_clustered():
    simulation = simulate(MAPS, network("clustered", region_size=21), graph=links_of(THREE_REGIONS))
    weights = matrix_of(build(simulation.scenario)).toarray()
    assert_hears(simulation, weights / (weights > 0).sum(axis=1, keepdims=True))


def test_all_or_none_synapses_equal_the_full_sum():
    """Reis et al. (2021), Eqs. 3 to 5. Opening one neuron at a time shows each synapse's reversal potential."""
    simulation = simulate(CHEMICAL, network("clustered", region_size=60, coupling=0.1), graph=links_of(THREE_REGIONS))
    weights, start = matrix_of(build(simulation.scenario)).toarray(), simulation.snapshot()
    weights /= (weights > 0).sum(axis=1, keepdims=True)
    reversal = np.zeros_like(weights)
    for sender in range(180):
        place(simulation, x=np.where(np.arange(180) == sender, -1.0, -2.0), y=-3.0)
        added, heard = map_steps(simulation, 1)[1][0], weights[:, sender] > 0
        assert np.abs(added[~heard]).max() < 1e-12
        reversal[heard, sender] = np.round(added[heard] / (0.1 * weights[heard, sender]) - 2, 5)
    kinds = reversal[weights > 0]
    assert set(kinds) == {1.0, -0.5}
    assert np.mean(kinds == 1) == pytest.approx(0.75, abs=4 * np.sqrt(0.75 * 0.25 / len(kinds)))

    simulation.restore(start)
    x, added = map_steps(simulation, 1000)
    opened = (x >= -1).astype(float)
    np.testing.assert_allclose(added, 0.1 * (opened @ (weights * reversal).T - x * (opened @ weights.T)), atol=1e-8)


@pytest.mark.parametrize("threads", [1, 2])
def test_all_or_none_synapses_when_every_neuron_crosses_at_once(threads):
    """The lists are then full, and hubs and several batches of neurons are among them."""
    tables = model("rulkov", form="chemical", excitatory=1.0), network("clustered", region_size=1501, coupling=0.1)
    simulation = Simulation(scenario(*tables, graph=links_of(THREE_REGIONS)), threads)
    weights = matrix_of(build(simulation.scenario))
    total = weights.sum(axis=1) / (weights > 0).sum(axis=1)
    for x in (0.0, -2.0, 0.0):
        place(simulation, x=x, y=-3.0)
        np.testing.assert_allclose(map_steps(simulation, 1)[1][0], 0.1 * total * (x >= -1), atol=1e-8)


@pytest.mark.parametrize("size", [2, 17, 100])
def test_spare_slots_leave_no_trace_in_the_mean_field(size):
    simulation = simulate(model("landau-stuart"), network("all-to-all", size=size))
    place(simulation, x=1e-30, y=0.0)
    simulation._machine.recorded.cells.data[-1, 0, size % 16 :] = 1.0
    simulation._machine.recorded.stepper.observe(0)
    assert simulation.advance(1)["mean_field"][0] == pytest.approx(1e-30, rel=1e-12, abs=0)


def test_clustered_construction():
    """Reis et al. (2021), Section II."""
    graph = build(scenario(CHEMICAL, network("clustered", region_size=200), graph=links_of(THREE_REGIONS)))
    blocks = matrix_of(graph).toarray().reshape(3, 200, 3, 200).swapaxes(1, 2)
    for region in range(3):
        inner = blocks[region, region]
        assert set(inner.ravel()) == {0, 1} and not (inner * inner.T).any()
        assert (inner[:3, :3] == np.roll(np.eye(3), 1, axis=0)).all()
        assert (np.tril(inner).sum(axis=1)[3:] == 1).all() and (np.triu(inner).sum(axis=0)[3:] == 1).all()
    for one, other in itertools.combinations(range(3), 2):
        either, weight = blocks[one, other] + blocks[other, one].T, THREE_REGIONS[one, other]
        assert set(either.ravel()) == {0, weight} and np.count_nonzero(either) == 50 * weight
    assert np.count_nonzero(blocks[0, 2]) == pytest.approx(75, abs=4 * np.sqrt(150) / 2)


def test_regions_grow_by_preferential_attachment():
    """Barabasi-Albert growth with two links a node has P(k) = 12 / (k (k + 1) (k + 2))."""
    graph = build(scenario(CHEMICAL, network("clustered")))
    inner = graph.source // 200 == graph.target // 200
    degree = np.bincount(np.concatenate([graph.source[inner], graph.target[inner]]))
    assert len(degree) == 78 * 200
    k = np.arange(2, 8)
    np.testing.assert_allclose(np.bincount(degree)[k] / len(degree), 12 / (k * (k + 1) * (k + 2)), atol=0.015)


@pytest.mark.parametrize(
    ("wiring", "matrix"),
    [
        (network("small-world", size=200, shortcuts=0.05), None),
        (network("clustered", region_size=30), THREE_REGIONS),
        (network("graph"), random_matrix(80, 0.015)),
        (network("graph"), random_matrix(30, 0.3)),
    ],
)
def test_graph_statistics(wiring, matrix):
    built = scenario(MAPS, wiring, graph=None if matrix is None else links_of(matrix))
    graph, found = nx.from_scipy_sparse_array(matrix_of(build(built))), graph_statistics(built)
    lengths = [n for _, row in nx.all_pairs_shortest_path_length(graph) for n in row.values() if n]
    assert found["clustering"] == pytest.approx(nx.average_clustering(graph))
    assert found["path_length"] == pytest.approx(np.mean(lengths))
