"""R, the period and the active share from stored waveforms, by rules that share nothing with the engine's.

Where a burst or a spike begins can be a matter of taste, so each rule has a fine and a coarse reading.
"""

import math

import numpy as np
from scipy.signal import find_peaks

SPIKE = {"rulkov": 0.0, "huber-braun": -20.0, "hindmarsh-rose": 0.0}  # the voltage that a spike passes
READINGS = (0, 1)


def _rises(voltage: np.ndarray, level: float) -> np.ndarray:
    return np.flatnonzero((voltage[1:] > level) & (voltage[:-1] <= level)) + 1


def _long_gap(gaps: np.ndarray) -> float:
    """The length of gap that 85% of the time is spent in or under."""
    ordered = np.sort(gaps)
    return float(ordered[np.searchsorted(np.cumsum(ordered), 0.85 * ordered.sum())])


def events(kind: str, first: np.ndarray, second: np.ndarray, reading: int) -> np.ndarray:
    """The samples at which one neuron has an event, from its first two variables."""
    if kind == "fitzhugh-nagumo":  # a swing of the recovery variable, with a spike in it
        peaks, spikes = find_peaks(second, prominence=(0.2, 0.5)[reading])[0], _rises(first, 1.0)
        return peaks[np.diff(np.searchsorted(spikes, peaks), prepend=0) > 0]
    if kind == "hodgkin-huxley":
        return find_peaks(first, height=50, prominence=(30, 45)[reading])[0]
    spikes = _rises(first, SPIKE[kind])
    if len(spikes) < 2:
        return spikes[:0]
    gaps = np.diff(spikes)  # a burst starts with the first spike after a long gap
    return spikes[1:][gaps > ((25, 40)[reading] if kind == "rulkov" else (0.3, 0.6)[reading] * _long_gap(gaps))]


def from_events(trains: list[np.ndarray], start: float, end: float, usual: float) -> dict[str, float]:
    """`usual` is the model's period: the documented rule for silence allows three of those or of the measured."""
    inside = [each[max(np.searchsorted(each, start) - 1, 0) :] for each in trains]
    rates = [(len(each) - 1) / (each[-1] - each[0]) for each in inside if len(each) > 1]
    period = 1 / np.mean(rates) if rates else math.nan
    silence = 3 * np.fmax(period, usual)
    times = np.linspace(start, max(end - 1.5 * np.fmax(period, usual), (start + end) / 2), 400)
    phasors = np.full((len(trains), len(times)), np.nan, complex)
    active = np.zeros(phasors.shape, bool)
    for row, each in enumerate(trains):
        if len(each):
            following = np.searchsorted(each, times, "right")
            before, after = np.append(-math.inf, each)[following], np.append(each, end)[following]
            active[row] = after - before <= silence
            known = active[row] & (following < len(each))
            phasors[row, known] = np.exp(2j * np.pi * (times - before)[known] / (after - before)[known])
    counts = np.isfinite(phasors).sum(axis=0)
    order = np.abs(np.nansum(phasors, axis=0))[counts > 0] / counts[counts > 0]
    return {"order": order.mean() if len(order) else math.nan, "period": period, "active": active.mean()}


def from_angles(x: np.ndarray, y: np.ndarray, length: float) -> dict[str, float]:
    """Rotors, as [neuron, sample] over a stretch of this length."""
    angle = np.unwrap(np.arctan2(y, x))
    frequency = (angle[:, -1] - angle[:, 0]).mean() / length
    order = np.abs(np.exp(1j * angle).mean(axis=0)).mean()
    return {"order": order, "period": math.tau / max(abs(frequency), 1e-300), "active": 1.0}
