"""Which neurons a controller stimulates."""

from __future__ import annotations

import numpy as np

from engine.networks.base import Network
from engine.scenario.scenario import Scenario
from engine.support.params import Section
from engine.support.seeds import stream


def _count(share: float, among: int) -> int:
    return max(round(share * among), share > 0)


def targeted(scenario: Scenario, network: Network, p: Section) -> np.ndarray:
    """A flag for each neuron.

    A larger share includes all the neurons of a smaller one. Hubs are ranked within each region.
    """
    size, regions = scenario.size, len(scenario.regions) or 1
    if p.target == "all":
        return np.ones(size, bool)
    if p.target == "hubs":
        ranks = np.argsort(np.argsort(-network.degree().reshape(regions, -1), kind="stable"))
        return (ranks < _count(p.share, size // regions)).ravel()
    among = regions if p.target == "regions" else size
    chosen = np.zeros(among, bool)
    if p.sites and p.target != "share":
        names = scenario.site_names(p.target)
        chosen[[names.index(site) if isinstance(site, str) else site for site in p.sites]] = True
    else:
        chosen[stream(scenario["seed"], "targets").permutation(among)[: _count(p.share, among)]] = True
    return np.repeat(chosen, size // among)
