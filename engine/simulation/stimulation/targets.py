"""Which neurons a controller stimulates, and how strongly."""

from __future__ import annotations

import numpy as np

from engine.networks.sparse import SparseNetwork
from engine.simulation.parts.population import RunningPopulation
from engine.support.params import Section
from engine.support.seeds import stream


def _count(share: float, among: int) -> int:
    """Any share above 0 gives at least one."""
    return max(round(share * among), 1) if share > 0 else 0


def _degrees(population: RunningPopulation) -> np.ndarray:
    """Each neuron's number of single links, in and out, over all projections."""
    size = population.layout.size
    degrees = np.zeros(size, np.int64)
    for name, projection in population.scenario.projections.items():
        network = population.networks[name]
        if not isinstance(network, SparseNetwork):
            continue
        if projection.source == population.name:
            degrees += np.bincount(network.source, minlength=size)
        if projection.target == population.name:
            degrees += np.bincount(network.target, minlength=size)
    return degrees


def targeted(population: RunningPopulation, p: Section) -> np.ndarray:
    """A flag for each neuron, given a controller's settings. A larger share includes the neurons of a smaller one."""
    size = population.layout.size
    if p.target == "all":
        return np.ones(size, bool)
    regions = population.layout.regions
    region_size = population.layout.region_size
    if p.target == "hubs":  # They are ranked within each region.
        degrees = _degrees(population).reshape(regions, region_size)
        by_falling_degree = np.argsort(-degrees, kind="stable")
        ranks = np.argsort(by_falling_degree)
        return (ranks < _count(p.share, region_size)).ravel()
    if p.target == "regions":
        return np.repeat(_chosen(population, p, regions), region_size)
    return _chosen(population, p, size)


def strengths(population: RunningPopulation, is_targeted: np.ndarray, spread: float) -> np.ndarray:
    """Each neuron's multiple of the current. They are evenly spaced, so even ten neurons are recruited one by one."""
    count = int(is_targeted.sum())
    ranks = stream(population.scenario["seed"], "strengths").permutation(count)
    multiples = np.zeros(len(is_targeted))
    multiples[is_targeted] = 1 + spread * ((2 * ranks + 1) / max(count, 1) - 1)
    return multiples


def _chosen(population: RunningPopulation, p: Section, among: int) -> np.ndarray:
    """Flags for so many neurons or regions: the listed `sites`, or else a random share."""
    is_chosen = np.zeros(among, bool)
    if p.sites and p.target != "share":
        names = population.described.site_names(p.target)
        is_chosen[[names.index(site) if isinstance(site, str) else site for site in p.sites]] = True
    else:
        shuffled = stream(population.scenario["seed"], "targets").permutation(among)
        is_chosen[shuffled[: _count(p.share, among)]] = True
    return is_chosen
