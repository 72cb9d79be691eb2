"""From a measured connectome to the region graph of the clustered network."""

import numpy as np

from engine import limits
from engine.errors import InputError
from engine.readers.links import Links, make_links

DENSITY = 0.11  # share of all pairs, as in the bundled connectome


def quantise(links: Links, density: float) -> Links:
    """The symmetric region graph with weights 1, 2 and 3.

    The strongest share `density` of all pairs is kept, and its thirds get the weights 3, 2 and 1.
    Density 0 keeps weights that are already 1, 2 or 3, and otherwise stands for `DENSITY`.
    """
    size = links.size
    if not 0 <= density <= 1:
        raise InputError(f"network.density is {density:g}. Give a share of all pairs from 0 to 1.")
    if size > limits.REGIONS:
        raise InputError(
            f"The connectome has {size:,} regions, and the limit is {limits.REGIONS:,}. "
            'For one neuron at each node, use network.kind = "graph".'
        )
    low = np.minimum(links.source, links.target).astype(np.int64)
    pair, place = np.unique(low * size + np.maximum(links.source, links.target), return_inverse=True)
    level: np.ndarray
    if density == 0 and np.isin(links.weight, (1, 2, 3)).all():
        level = np.zeros(len(pair))
        np.maximum.at(level, place, links.weight)
    else:
        mean = np.bincount(place, links.weight / 2, len(pair))
        wanted = max(1, round((density or DENSITY) * (size * (size - 1) // 2)))
        pair = pair[np.argsort(-mean, kind="stable")[:wanted]]
        level = 3.0 - 3 * np.arange(len(pair)) // max(1, len(pair))
    return make_links(size, pair // size, pair % size, level, links.labels, mutual=True)
