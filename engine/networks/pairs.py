"""Random pairs without repeats."""

from collections.abc import Callable

import numpy as np

ATTEMPTS = 200


def distinct(count: int, draw: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`count` distinct codes. `draw` gives one for each entry that it is asked for, or -1 to be asked again.

    Where hardly any free code is left, a few entries may be dropped.
    """
    codes = np.full(count, -1)
    missing = np.arange(count)
    for _ in range(ATTEMPTS):
        if not len(missing):
            break
        codes[missing] = draw(missing)
        kept = np.zeros(count, bool)
        kept[np.unique(codes, return_index=True)[1]] = True
        codes[~kept] = -1
        missing = np.flatnonzero(codes < 0)
    return codes[codes >= 0]
