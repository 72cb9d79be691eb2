"""A graph's clustering and path length: Batista et al. (2013), Fig. 2a. Weights and directions are ignored."""

from __future__ import annotations

import numpy as np

from engine.networks.sparse import SparseNetwork
from engine.scenario.scenario import Scenario
from engine.support import progress
from engine.support.errors import InputError
from engine.support.seeds import stream

SAMPLE = 2000  # neurons; up to this size the figures are exact
PATH_WORK = 40_000_000  # the most that the number of starting neurons times the number of links may be


def build(scenario: Scenario) -> SparseNetwork:
    """The same graph that a simulation of the scenario runs on."""
    if scenario.circuit:
        raise InputError("Clustering and path length describe one network, and a circuit has projections instead.")
    network = scenario.network(scenario.section("network"), scenario.links, stream(scenario["seed"], "network"))
    if not isinstance(network, SparseNetwork):
        raise InputError(
            f"On the {network.kind} network every neuron hears every other, so it has no graph to measure."
        )
    return network


@progress.task("measuring the graph")
def graph_statistics(scenario: Scenario) -> dict[str, float]:
    """Large graphs are sampled. The path length is the mean over the pairs that have a path."""
    from scipy import sparse
    from scipy.sparse.csgraph import shortest_path

    network = build(scenario)
    size = network.size
    directed = sparse.csr_array((np.ones(len(network.source)), (network.target, network.source)), (size, size))
    graph = ((directed + directed.T) > 0).astype(np.float32)
    picked = stream(scenario["seed"], "statistics").permutation(size)[:SAMPLE]
    degree = graph[picked].sum(axis=1)
    closed = np.concatenate(
        [(graph[part] @ graph).multiply(graph[part]).sum(axis=1) for part in np.array_split(picked, 20)]
    )
    total = pairs = 0.0
    starts = picked[: max(4, PATH_WORK // max(graph.nnz, size))]
    for part in np.array_split(starts, min(len(starts), 20)):
        lengths = shortest_path(graph, unweighted=True, indices=part)
        reached = np.isfinite(lengths) & (lengths > 0)
        total, pairs = total + lengths[reached].sum(), pairs + reached.sum()
    return {
        "links": float(len(network.source)),
        "clustering": float(np.mean(closed.astype(float) / np.maximum(degree * (degree - 1.0), 1))),
        "path_length": float(total / pairs) if pairs else float("nan"),
    }
