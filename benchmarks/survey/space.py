"""Order along the links, from a dense matrix of weights, and waves, from Fourier transforms over the neurons."""

import math

import numpy as np
from scipy.special import k0

from benchmarks.survey.phases import Phases
from engine.analysis.graphs import build
from engine.scenario.scenario import Scenario


def _shape(scenario: Scenario) -> tuple[int, ...]:
    if scenario["network.kind"] == "lattice":
        return (scenario["network.side"],) * scenario["network.dimensions"]
    return (scenario.recorded.size,)


def _distances(shape: tuple[int, ...]) -> np.ndarray:
    """Between all pairs of neurons, by the shortest way round. A neuron is infinitely far from itself."""
    places = np.indices(shape).reshape(len(shape), -1)
    apart = np.abs(places[:, :, None] - places[:, None, :])
    distances = np.linalg.norm(np.minimum(apart, shape[0] - apart), axis=0)
    np.fill_diagonal(distances, math.inf)
    return distances


def _weights(scenario: Scenario) -> np.ndarray:
    """As [target, source], up to a common factor. No draw changes them mid-run."""
    if scenario["network.kind"] not in ("ring", "lattice"):
        graph = build(scenario)
        weights = np.zeros((scenario.recorded.size, scenario.recorded.size))
        np.add.at(weights, (graph.target, graph.source), graph.weight)
        return weights
    shape = _shape(scenario)
    distances = _distances(shape)
    scaled = scenario["network.decay"] * distances
    if len(shape) == 1:
        return np.exp(-scaled)
    if len(shape) == 2:
        return k0(scaled)
    return np.exp(-scaled) / distances


def local_order(scenario: Scenario, phases: Phases) -> float:
    """The root of the mean cosine of the phase difference, over time and the links whose two ends have a phase."""
    if scenario["network.kind"] == "all-to-all":
        return phases.order()
    weights = _weights(scenario)
    has_phase = np.abs(phases.phasors)
    cosines = np.sum(phases.phasors.conj() * (weights @ phases.phasors), axis=0).real
    counted_weights = np.sum(has_phase * (weights @ has_phase), axis=0)
    known = counted_weights > 0
    if not known.any():
        return math.nan
    return math.sqrt(max(np.mean(cosines[known] / counted_weights[known]), 0.0))


def order_of_all_pairs(phases: Phases) -> float:
    """The same over all pairs, whether they are linked or not."""
    known = phases.counts > 0
    if not known.any():
        return math.nan
    mean_phasors = phases.phasors.sum(axis=0)[known] / phases.counts[known]
    return math.sqrt(np.mean(np.abs(mean_phasors) ** 2))


def largest_mode(scenario: Scenario, phases: Phases) -> float:
    """The time mean of each moment's largest spatial mode, other than the uniform one."""
    if scenario["network.kind"] == "all-to-all":
        return math.nan
    shape = _shape(scenario)
    in_space = phases.phasors.reshape(*shape, -1)
    modes = np.fft.fftn(in_space, axes=range(len(shape))).reshape(scenario.recorded.size, -1)
    return phases.time_mean(np.abs(modes[1:]).max(axis=0))
