"""Every neuron's phase at evenly spaced moments of the measured stretch."""

import math
from dataclasses import dataclass

import numpy as np

MOMENTS = 400


@dataclass(frozen=True)
class Phases:
    phasors: np.ndarray  # exp(i phase) as [neuron, moment], and 0 where a neuron has no phase
    period: float
    active: float

    @property
    def counts(self) -> np.ndarray:
        """How many neurons have a phase at each moment."""
        return np.count_nonzero(self.phasors, axis=0)

    def time_mean(self, lengths: np.ndarray) -> float:
        """The mean length for each neuron, from the lengths of sums over the neurons at each moment."""
        known = self.counts > 0
        if not known.any():
            return math.nan
        return float(np.mean(lengths[known] / self.counts[known]))

    def order(self, harmonic: int = 1) -> float:
        return self.time_mean(np.abs(np.sum(self.phasors**harmonic, axis=0)))


def _mean_period(trains: list[np.ndarray], start: float) -> float:
    rates = []
    for train in trains:
        last_before = max(np.searchsorted(train, start) - 1, 0)
        inside = train[last_before:]
        if len(inside) > 1:
            rates.append((len(inside) - 1) / (inside[-1] - inside[0]))
    if not rates:
        return math.nan
    return float(1 / np.mean(rates))


def from_events(trains: list[np.ndarray], start: float, end: float, usual_period: float) -> Phases:
    """Phases that are linear between each neuron's event times.

    A neuron is silent in a gap of over three periods, by the longer of the usual and the measured period.
    """
    period = _mean_period(trains, start)
    longer_period = np.fmax(period, usual_period)
    last_moment = max(end - 1.5 * longer_period, (start + end) / 2)  # Later phases need events beyond the end.
    moments = np.linspace(start, last_moment, MOMENTS)
    phasors = np.zeros((len(trains), MOMENTS), complex)
    active = np.zeros(phasors.shape, bool)
    for neuron, train in enumerate(trains):
        following = np.searchsorted(train, moments, "right")
        before = np.append(-math.inf, train)[following]
        after = np.append(train, end)[following]
        active[neuron] = after - before <= 3 * longer_period
        known = active[neuron] & (following < len(train))
        turns = (moments - before)[known] / (after - before)[known]
        phasors[neuron, known] = np.exp(1j * math.tau * turns)
    return Phases(phasors, period, float(active.mean()))


def from_angles(x: np.ndarray, y: np.ndarray, spacing: float) -> Phases:
    """The phases of rotors, whose states are given as [neuron, sample]."""
    angles = np.unwrap(np.arctan2(y, x))
    length = (angles.shape[1] - 1) * spacing
    frequency = np.mean(angles[:, -1] - angles[:, 0]) / length
    period = math.tau / max(abs(frequency), 1e-300)
    return Phases(np.exp(1j * angles), float(period), active=1.0)
