"""Band-pass filters, as chains of sections of second order.

The design is the textbook one: the poles of a low-pass filter, moved to the band and then onto the grid by the bilinear
transform. SciPy has it too, but takes half a second to import. Frequencies are in cycles per sample.
"""

from __future__ import annotations

import numpy as np

from engine.native.primitives import compiled, offset
from engine.native.struct import Floats


def feedback_weights(low_pass_poles: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each pole one section, as [section, the weights of its last two outputs]."""
    low, high = np.tan(np.pi * edges)
    half_width = low_pass_poles * (high - low) / 2
    band_pass = half_width + 1j * np.sqrt(low * high - half_width**2)
    poles = (1 + band_pass) / (1 - band_pass)
    return np.column_stack([2 * poles.real, -(np.abs(poles) ** 2)])


def amplification(feedback: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """By how much the sections multiply a tone's amplitude."""
    lag = np.exp(-2j * np.pi * frequencies)[:, None]
    response = np.prod((1 - lag**2) / (1 - feedback[:, 0] * lag - feedback[:, 1] * lag**2), axis=1)
    return np.asarray(np.abs(response))


@compiled
def filtered(signal: float, sections: int, feedback: Floats, delayed: Floats) -> float:
    """Pass one sample through. `delayed` holds two values for each section, which last until the next sample."""
    for section in range(sections):
        stored = offset(delayed, 2 * section)
        weights = offset(feedback, 2 * section)
        output = signal + stored[0]
        stored[0] = stored[1] + weights[0] * output
        stored[1] = weights[1] * output - signal
        signal = output
    return signal
