"""Independent random streams, so that changing one part of a scenario leaves the others' draws alone."""

import zlib

import numpy as np


def stream(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])
