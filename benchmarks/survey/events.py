"""One neuron's bursts or spikes, found in its whole stored waveform.

Where a burst or a spike begins can be a matter of taste, so each rule has a fine and a coarse reading.
"""

import numpy as np
from scipy.signal import find_peaks

FINE = 0
COARSE = 1
# The voltage that a burster's spikes pass.
SPIKE_LEVELS = {"rulkov": 0.0, "huber-braun": -20.0, "hindmarsh-rose": 0.0, "sherman-rinzel": -35.0}
# The least height of a spike's peak, and its least prominence in the fine and the coarse reading.
SPIKE_SHAPES = {
    "hodgkin-huxley": (50.0, (30.0, 45.0)),
    "wang-buzsaki": (-20.0, (30.0, 45.0)),
    "squid": (-35.0, (20.0, 35.0)),
    "rotor": (0.0, (0.2, 1.0)),
}


def find_events(waveform: str, first: np.ndarray, second: np.ndarray, grain: int) -> np.ndarray:
    """The samples at which a neuron has an event, from its first two variables. `grain` is FINE or COARSE."""
    if waveform in SPIKE_LEVELS:
        return _burst_onsets(waveform, first, grain)
    if waveform in SPIKE_SHAPES:
        height, prominences = SPIKE_SHAPES[waveform]
        return find_peaks(first, height=height, prominence=prominences[grain])[0]
    if waveform == "fitzhugh-nagumo":
        return _recoveries_after_spikes(first, second, grain)
    if waveform == "izhikevich":
        return _resets(first)
    if waveform == "integrate-and-fire":  # Only a spike takes V above 0.
        return _rises(first, 10.0)
    raise ValueError(f"No rule reads the waveform {waveform!r}.")


def _rises(voltage: np.ndarray, level: float) -> np.ndarray:
    return np.flatnonzero((voltage[1:] > level) & (voltage[:-1] <= level)) + 1


def _resets(voltage: np.ndarray) -> np.ndarray:
    """Falls of over 20 mV in one sample, from the upstroke of a spike."""
    return np.flatnonzero((np.diff(voltage) < -20) & (voltage[:-1] > -35)) + 1


def _recoveries_after_spikes(voltage: np.ndarray, recovery: np.ndarray, grain: int) -> np.ndarray:
    peaks = find_peaks(recovery, prominence=(0.2, 0.5)[grain])[0]
    spikes_so_far = np.searchsorted(_rises(voltage, 1.0), peaks)
    return peaks[np.diff(spikes_so_far, prepend=0) > 0]


def _long_gap(gaps: np.ndarray) -> float:
    """The length of gap that 85% of the time is spent in or under, without the longest, which may be a silence."""
    ordered = np.sort(gaps)[: max(len(gaps) - 1, 1)]
    return float(ordered[np.searchsorted(np.cumsum(ordered), 0.85 * ordered.sum())])


def _burst_onsets(waveform: str, voltage: np.ndarray, grain: int) -> np.ndarray:
    """The first spike after each pause."""
    spikes = _rises(voltage, SPIKE_LEVELS[waveform])
    if len(spikes) < 2:
        return spikes[:0]
    gaps = np.diff(spikes)
    pause = (0.3, 0.6)[grain] * _long_gap(gaps)
    if waveform == "rulkov":
        pause = (25, 40)[grain]
    return spikes[1:][gaps > pause]
