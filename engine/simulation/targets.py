"""Which neurons a controller stimulates."""

from __future__ import annotations

import numpy as np

from engine.networks.base import Network
from engine.scenario.scenario import Scenario
from engine.support.params import Section
from engine.support.seeds import stream


def _count(share: float, among: int) -> int:
    """Any share above 0 gives at least one."""
    return max(round(share * among), 1) if share > 0 else 0


def targeted(scenario: Scenario, network: Network, p: Section) -> np.ndarray:
    """A flag for each neuron, given a controller's settings. A larger share includes the neurons of a smaller one."""
    if p.target == "all":
        return np.ones(scenario.size, bool)
    regions = len(scenario.regions) or 1
    region_size = scenario.size // regions
    if p.target == "hubs":  # They are ranked within each region.
        degrees = network.degree().reshape(regions, region_size)
        by_falling_degree = np.argsort(-degrees, kind="stable")
        ranks = np.argsort(by_falling_degree)
        return (ranks < _count(p.share, region_size)).ravel()
    if p.target == "regions":
        return np.repeat(_chosen(scenario, p, regions), region_size)
    return _chosen(scenario, p, scenario.size)


def _chosen(scenario: Scenario, p: Section, among: int) -> np.ndarray:
    """Flags for so many neurons or regions: the listed `sites`, or else a random share."""
    is_chosen = np.zeros(among, bool)
    if p.sites and p.target != "share":
        names = scenario.site_names(p.target)
        is_chosen[[names.index(site) if isinstance(site, str) else site for site in p.sites]] = True
    else:
        shuffled = stream(scenario["seed"], "targets").permutation(among)
        is_chosen[shuffled[: _count(p.share, among)]] = True
    return is_chosen
