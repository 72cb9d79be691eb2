"""Links from Python, saved links, and the region graph of a connectome."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from engine.readers.connectome import quantise
from engine.readers.conversions import from_networkx, save_links
from engine.readers.links import make_links
from engine.readers.network import read_network
from engine.support import limits
from engine.support.errors import InputError

CORTEX = Path(__file__).parents[2] / "presets" / "reis" / "cortex78.csv"


def listed(links):
    return list(zip(links.source.tolist(), links.target.tolist(), links.weight.tolist(), strict=True))


def test_from_networkx():
    graph = nx.MultiGraph([("a", "b", {"weight": 2}), ("b", "a"), ("b", "b"), ("b", "c", {"weight": 0})])
    links = from_networkx(graph)
    assert (links.size, links.labels, listed(links)) == (3, ("a", "b", "c"), [(1, 0, 3), (0, 1, 3)])
    links = from_networkx(nx.DiGraph([(2, 0), (0, 1)]))
    assert (links.labels, listed(links)) == ((), [(2, 0, 1), (0, 1, 1)])


@pytest.mark.parametrize("weight", [-1, np.inf, np.nan, "strong", None])
def test_a_bad_weight_names_its_link(weight):
    with pytest.raises(InputError, match='from "a" to "b": the weight is'):
        from_networkx(nx.Graph([("a", "b", {"weight": weight})]))


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(3), nx.path_graph(4, nx.DiGraph), nx.grid_2d_graph(2, 3), nx.Graph([("é", "")])]
)
def test_saved_links_read_back(tmp_path, graph):
    links = from_networkx(graph)
    save_links(links, tmp_path / "links.npz")
    assert read_network(tmp_path / "links.npz", layout="matrix", rows="sources") == links


def test_the_bundled_connectome_is_kept():
    links = read_network(CORTEX)
    assert (links.size, links.labels[0]) == (78, "Precentral_L")
    assert np.bincount(links.weight.astype(int)).tolist() == [0, 220, 220, 220]
    assert quantise(links, 0) == quantise(links, 0.11) == links


def test_the_strongest_pairs_get_thirds():
    low, high = np.triu_indices(78, 1)
    strength = np.random.default_rng(1).permutation(3003) + 1
    level = np.digitize(strength, [2674, 2784, 2894])
    assert quantise(make_links(78, low, high, strength), 0) == make_links(78, low, high, level, mutual=True)


@pytest.mark.parametrize(("density", "kept"), [(0.2, {9}), (0.3, {9}), (0.5, {9, 5}), (0.7, {9, 5}), (1, {9, 5, 4})])
def test_ties_at_the_cut_stay_or_go_together(density, kept):
    low, high = np.triu_indices(5, 1)
    strength = np.array([5, 9, 5, 4, 5, 9, 4, 5, 4, 4.0])
    regions = quantise(make_links(5, low, high, strength, mutual=True), density - 0.01)
    level = {(source, target): weight for source, target, weight in listed(regions)}
    levels = {
        (weight, level.get(pair)) for weight, *ends in zip(strength, low, high, strict=True) for pair in [tuple(ends)]
    }
    assert len(levels) == 3 and {weight for weight, each in levels if each} == kept


def test_the_order_of_the_regions_does_not_change_their_levels():
    random = np.random.default_rng(2)
    low, high = np.triu_indices(30, 1)
    strength, order = random.integers(0, 12, len(low)), random.permutation(30)
    one, other = (
        quantise(make_links(30, low, high, strength), 0.4),
        quantise(make_links(30, order[low], order[high], strength), 0.4),
    )
    assert make_links(30, order[one.source], order[one.target], one.weight) == other


def test_whole_weights_keep_the_stronger_direction():
    links = quantise(make_links(3, [0, 1, 1], [1, 0, 2], [1, 3, 2]), 0)
    assert listed(links) == [(1, 0, 3), (0, 1, 3), (2, 1, 2), (1, 2, 2)]


def test_quantise_refusals():
    with pytest.raises(InputError, match="4,001 regions"):
        quantise(make_links(limits.REGIONS + 1, [0], [1], [1]), 0)
    with pytest.raises(InputError, match="density is 11"):
        quantise(make_links(2, [0], [1], [1]), 11)
