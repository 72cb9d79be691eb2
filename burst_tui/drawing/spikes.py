"""The logged events of some neurons, and the phases that follow from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.live.branch_frame import BranchFrame
from engine.live.history import LOGGED_NEURONS
from engine.simulation.recording.spike_log import logged_stride

SILENT_PERIODS = 2  # A neuron has no phase once it has been quiet for so long.
SPARE_PERIODS = 3  # Events are read so far beyond the time in view.


def evenly_spaced(size: int, most: int) -> np.ndarray:
    """At most so many of a population's logged neurons, from its first to its last."""
    logged = np.arange(0, size, logged_stride(size, LOGGED_NEURONS))
    count = min(most, len(logged))
    return logged[((np.arange(count) + 0.5) * len(logged) / count).astype(int)]


@dataclass(frozen=True)
class Spikes:
    """Events by neuron and then by time. `places` says of each which of the `count` neurons had it."""

    places: np.ndarray
    times: np.ndarray
    count: int
    period: float

    @classmethod
    def of(cls, branch: BranchFrame, neurons: np.ndarray, start: float, stop: float) -> Spikes:
        """Those of these neurons, whose numbers must rise, between two times and a little beyond."""
        spare = SPARE_PERIODS * branch.period
        log = branch.trace.spikes
        near = log[np.flatnonzero((log[:, 1] >= start - spare) & (log[:, 1] <= stop + spare))]
        place_of = np.full(neurons[-1] + 2, -1, np.int16)
        place_of[neurons] = np.arange(len(neurons))
        places = place_of.take(near[:, 0].astype(int), mode="clip")
        wanted = np.flatnonzero(places >= 0)
        in_order = wanted[np.argsort(places[wanted], kind="stable")]
        return cls(places[in_order].astype(int), near[in_order, 1], len(neurons), branch.period)

    def turns(self, times: np.ndarray) -> np.ndarray:
        """[neuron, time]: a count that is whole at each event, and NaN before the first and once the neuron is silent.

        It grows evenly from one event to the next, and after the last at the rate before it.
        """
        if not len(self.times):
            return np.full((self.count, len(times)), np.nan)
        neurons = np.arange(self.count)[:, None]
        lane = 2 * max(self.times.max(), times.max()) + 1  # The neurons' times are laid end to end, so far apart.
        latest = np.searchsorted(self.places * lane + self.times, neurons * lane + times, "right") - 1
        has_begun = (latest >= 0) & (self.places[latest] == neurons)

        gaps = np.where(np.diff(self.places) == 0, np.diff(self.times), np.nan)
        until_next = np.append(gaps, np.nan)[latest]
        since_previous = np.append(np.nan, gaps)[latest]
        interval = np.where(until_next > 0, until_next, np.where(since_previous > 0, since_previous, self.period))
        age = times - self.times[latest]
        is_silent = np.isnan(until_next) & (age > SILENT_PERIODS * interval)
        return np.where(has_begun & ~is_silent, latest + age / interval, np.nan)

    def between(self, edges: np.ndarray) -> np.ndarray:
        """[neuron, interval]: the events from each time to the next.

        Whole counts would beat against a steady rhythm, so they are used only where the neuron has no phase.
        """
        counts, *_ = np.histogram2d(self.places, self.times, (np.arange(self.count + 1), edges))
        turns = np.diff(self.turns(edges))
        return np.where(np.isnan(turns), counts, turns)


def glow(turns: np.ndarray) -> np.ndarray:
    """1 at an event, and then fading until the next. The sharp front shows which way a wave runs."""
    return np.asarray(1 - turns % 1) ** 1.5


def agreement(turns: np.ndarray) -> np.ndarray:
    """1 for a neuron at the mean phase of all, and 0 for one that is half a turn from it."""
    points = np.exp(2j * np.pi * turns)
    lags = np.angle(points * np.nansum(points, axis=0).conj())
    return np.asarray(1 - np.abs(lags) / np.pi)
