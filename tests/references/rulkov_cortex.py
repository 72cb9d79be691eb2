"""78 scale-free regions of 200 Rulkov maps, under a switch in each region: Reis et al. (2021)."""

from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

CONNECTOME = Path(__file__).parents[2] / "presets" / "reis" / "cortex78.csv"
REGIONS = 78
REGION_SIZE = 200
SIZE = REGIONS * REGION_SIZE


def scale_free(rng):
    """Each new neuron gets a link in and a link out, to two neurons that are drawn in proportion to their degree."""
    ends = [0, 1, 1, 2, 2, 0]
    for new in range(3, REGION_SIZE):
        sender = receiver = ends[rng.integers(len(ends))]
        while receiver == sender:
            receiver = ends[rng.integers(len(ends))]
        ends += [sender, new, new, receiver]
    return np.reshape(ends, (-1, 2))


def links(rng):
    """Rows of (source, target, weight). Two regions with the weight w have 50 w links, in random directions."""
    rows = []
    for region in range(REGIONS):
        rows += [(source, target, 1) for source, target in scale_free(rng) + region * REGION_SIZE]
    matrix = np.loadtxt(CONNECTOME, int, delimiter=",", skiprows=1, usecols=range(1, REGIONS + 1))
    for regions in np.argwhere(np.triu(matrix)):
        weight = matrix[tuple(regions)]
        for pair in rng.choice(REGION_SIZE**2, 50 * weight, replace=False):
            ends = regions * REGION_SIZE + divmod(pair, REGION_SIZE)
            rows.append((*rng.permutation(ends), weight))
    return np.array(rows)


def cases():
    rng = np.random.default_rng(1)
    source, target, weight = links(rng).T
    strength = 0.1 * weight / np.bincount(target)[target]
    reversal = np.where(rng.random(len(source)) < 0.75, 1.0, -0.5)
    conductances = csr_array((strength, (target, source)), (SIZE, SIZE))
    drives = csr_array((strength * reversal, (target, source)), (SIZE, SIZE))
    alpha = rng.uniform(4.1, 4.3, SIZE)

    def advance(x, y, gain):
        """8000 steps, and the mean field's standard deviation over the last half of them."""
        field = []
        for _ in range(8000):
            regional = x.reshape(REGIONS, REGION_SIZE).mean(axis=1)
            field.append(regional.mean())
            pull = np.repeat(np.where(regional >= -1, gain, 0), REGION_SIZE)
            firing = np.where(x >= -1, 1.0, 0.0)
            next_x = alpha / (1 + x**2) + y + drives @ firing - x * (conductances @ firing) - pull
            y = y - 0.001 * (x + 1)
            x = next_x
        return x, y, np.std(field[4000:])

    x, y, _ = advance(rng.uniform(-2, 2, SIZE), rng.uniform(-4, 0, SIZE), gain=0)
    free_sd, controlled_sd = (advance(x, y, gain)[2] for gain in (0, 0.04))
    yield "reis-switch", {"suppression": free_sd / controlled_sd}
