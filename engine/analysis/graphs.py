"""A graph's clustering and path length: Batista et al. (2013), Fig. 2a. Weights and directions are ignored."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from engine.networks.sparse import SparseNetwork
from engine.scenario.scenario import Scenario
from engine.simulation.parts.connections import network_of
from engine.support import progress
from engine.support.errors import InputError
from engine.support.seeds import stream

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SAMPLE = 2000  # neurons; up to this size the figures are exact
PATH_WORK = 40_000_000  # the most that the number of starting neurons times the number of links may be
BATCHES = 20  # The sampled neurons are taken in so many parts, which bounds the memory.


def build(scenario: Scenario) -> SparseNetwork:
    """The links within the recorded population, as a simulation has them. Raises InputError if there are none."""
    within = scenario.links_within(scenario.recorded)
    if not within:
        raise InputError(
            f"Clustering and path length describe the links within one population, and {scenario.recorded.name} has no "
            "projection onto itself."
        )
    network = network_of(scenario, within)
    if not isinstance(network, SparseNetwork):
        raise InputError(
            f"On the {network.kind} network every neuron hears every other, so it has no graph to measure."
        )
    return network


def _clustering(graph: csr_array, neurons: np.ndarray) -> float:
    """The share of the pairs of a neuron's neighbours that are linked, as a mean over some neurons."""
    degrees = graph[neurons].sum(axis=1)
    pairs = np.maximum(degrees * (degrees - 1.0), 1)
    linked_pairs = []
    for batch in np.array_split(neurons, BATCHES):
        paths_of_two_links = graph[batch] @ graph
        linked_pairs.append(paths_of_two_links.multiply(graph[batch]).sum(axis=1))
    return float(np.mean(np.concatenate(linked_pairs).astype(float) / pairs))


def _path_length(graph: csr_array, starts: np.ndarray) -> float:
    """The mean number of links on the shortest path from some neurons to each other neuron that they can reach."""
    from scipy.sparse.csgraph import shortest_path

    total = 0.0
    paths = 0
    for batch in np.array_split(starts, min(len(starts), BATCHES)):
        lengths = shortest_path(graph, unweighted=True, indices=batch)
        is_reached = np.isfinite(lengths) & (lengths > 0)
        total += lengths[is_reached].sum()
        paths += is_reached.sum()
    return float(total / paths) if paths else math.nan


@progress.task("measuring the graph")
def graph_statistics(scenario: Scenario) -> dict[str, float]:
    """The `links`, `clustering` and `path_length` of a scenario's graph. Large graphs are sampled."""
    from scipy.sparse import csr_array

    network = build(scenario)
    size = network.size
    directed = csr_array((np.ones(len(network.source)), (network.target, network.source)), (size, size))
    graph = ((directed + directed.T) > 0).astype(np.float32)
    sampled = stream(scenario["seed"], "statistics").permutation(size)[:SAMPLE]
    affordable_starts = max(4, PATH_WORK // max(graph.nnz, size))
    return {
        "links": float(len(network.source)),
        "clustering": _clustering(graph, sampled),
        "path_length": _path_length(graph, sampled[:affordable_starts]),
    }
