"""The spikes and bursts in one cell's recording, and a rule by which a network's events can be timed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.stepping.rules import Peak, Turn
from engine.support.params import round_number, rounded

PROMINENCE = 0.2  # a spike stands out by this share of the voltage's range
RIPPLE = 0.02  # a peak on a plateau stands out by this share
PLATEAU = 0.3  # a plateau lasts until the voltage falls into this lowest share of its range
PLATEAU_PEAKS = 1.5  # plateaus with so many peaks on average are bursts
PAUSE = 2.5  # a pause between bursts is so many times longer than the short intervals between spikes


class Rhythm(NamedTuple):
    """Rows of a recording. `events` are the first spikes of the bursts, or else all the spikes.

    `peaks` are the spikes and the smaller peaks that follow them on a plateau. With `by_plateaus`, the bursts were
    told by those plateaus and not by pauses.
    """

    spikes: np.ndarray
    events: np.ndarray
    peaks: np.ndarray
    by_plateaus: bool = False

    @property
    def bursts(self) -> bool:
        return self.by_plateaus or len(self.events) < len(self.spikes)

    @property
    def interval(self) -> float:
        """The mean number of rows between events."""
        if len(self.events) < 2:
            return np.inf
        return float(np.diff(self.events).mean())

    @property
    def peaks_per_event(self) -> float:
        if not self.bursts:
            return 1.0
        in_whole_bursts = (self.peaks >= self.events[0]) & (self.peaks < self.events[-1])
        return np.count_nonzero(in_whole_bursts) / (len(self.events) - 1)


class Extrema(NamedTuple):
    maxima: np.ndarray
    minima: np.ndarray


def turns(signal: np.ndarray, retreat: float) -> Extrema:
    """The rows of the maxima and of the minima from which a signal moves back by more than `retreat`."""
    corners = np.flatnonzero(np.diff(np.diff(signal) > 0)) + 1
    candidates = np.append(corners, len(signal) - 1)
    found: dict[int, list[int]] = {1: [], -1: []}
    sign = -1  # A maximum is looked for while this is 1, and a minimum while it is -1.
    extreme = float(signal[0])
    extreme_row = 0
    for row, value in zip(candidates.tolist(), signal[candidates].tolist(), strict=True):
        goes_further = sign * (value - extreme) > 0
        has_turned = sign * (extreme - value) > retreat
        if has_turned:
            if extreme_row > 0:
                found[sign].append(extreme_row)
            sign = -sign
        if goes_further or has_turned:
            extreme = value
            extreme_row = row
    return Extrema(np.array(found[1], int), np.array(found[-1], int))


def _burst_starts(spikes: np.ndarray) -> np.ndarray:
    """The spikes that follow a pause, or all of them if there is no pause."""
    gaps = np.diff(spikes)
    if len(gaps) < 3:
        return spikes
    pauses = gaps > max(PAUSE * np.percentile(gaps, 25), 0.4 * gaps.max())
    if pauses.any():
        return spikes[1:][pauses]
    return spikes


def _plateaus(voltage: np.ndarray, spikes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first spike of each plateau, and all peaks from there to the plateau's end."""
    plateau_of = np.cumsum(voltage < voltage.min() + PLATEAU * np.ptp(voltage))
    firsts = spikes[np.diff(plateau_of[spikes], prepend=0) > 0]
    if not len(firsts):
        return firsts, spikes
    small = turns(voltage, RIPPLE * np.ptp(voltage)).maxima
    small = small[small > firsts[0]]
    latest_first = firsts[np.searchsorted(firsts, small, side="right") - 1]
    return firsts, np.union1d(spikes, small[plateau_of[small] == plateau_of[latest_first]])


def rhythm_of(voltage: np.ndarray, resets: np.ndarray | None = None) -> Rhythm:
    """`resets` is 1 in each row that follows a reset. Where it is known, it gives the spikes."""
    if resets is not None and resets.any():
        spikes = np.flatnonzero(resets > 0.5)
        return Rhythm(spikes, _burst_starts(spikes), spikes)
    tall = turns(voltage, PROMINENCE * np.ptp(voltage)).maxima
    spikes = tall[voltage[tall] > voltage.min() + np.ptp(voltage) / 2]
    events = _burst_starts(spikes)
    firsts, peaks = _plateaus(voltage, spikes)
    if len(events) == len(spikes) and len(firsts) > 2 and len(peaks) >= PLATEAU_PEAKS * len(firsts):
        return Rhythm(spikes, firsts, peaks, by_plateaus=True)
    return Rhythm(spikes, events, peaks)


def _level(voltage: np.ndarray, rhythm: Rhythm, share: float) -> float:
    """A round voltage on the way up to the lowest spike. Round numbers let similar cells share their machine code."""
    row_before = np.maximum(rhythm.spikes - 1, 0)  # With a reset, a spike's top lies there.
    low = voltage.min()
    high = np.maximum(voltage[rhythm.spikes], voltage[row_before]).min()
    unit = round_number(max(high - low, 1e-12) / 20)
    return rounded(round((low + share * (high - low)) / unit) * unit, 9)


def peak_rule(name: str, voltage: np.ndarray, rhythm: Rhythm) -> Peak:
    return Peak(name, rise=_level(voltage, rhythm, 0.65), fall=_level(voltage, rhythm, 0.4))


def plateau_rule(name: str, voltage: np.ndarray, rhythm: Rhythm) -> Peak:
    """A rule that gives one event for each plateau, because its `fall` lies below them."""
    troughs = np.minimum.reduceat(voltage, rhythm.events)[:-1]
    edge = voltage.min() + PLATEAU * np.ptp(voltage)
    fall = (troughs.max() + edge) / 2
    rise = (edge + voltage[rhythm.events].min()) / 2
    return Peak(name, rise=rounded(rise, 4), fall=rounded(fall, 4), name="burst")


def _maxima_count(signal: np.ndarray, share: float) -> int:
    """The number of maxima from which a signal moves back by this share of its range."""
    return len(turns(signal, share * np.ptp(signal)).maxima)


def _slow_variable(others: Mapping[str, np.ndarray], rhythm: Rhythm) -> str | None:
    """The smoothest of the variables that turn about once in a burst."""
    bursts = len(rhythm.events)
    fewest = max(bursts / 3, 2)
    most = min(2 * bursts, 0.6 * len(rhythm.spikes))
    slow = [name for name, signal in others.items() if fewest <= _maxima_count(signal, 1 / 3) <= most]

    def roughness(name: str) -> float:
        return np.abs(np.diff(others[name])).sum() / np.ptp(others[name])

    return min(slow, key=roughness, default=None)


def _least_retreat(signal: np.ndarray) -> float:
    """A small retreat that still stays clear of the ripple that single spikes give the variable."""
    swing = float(np.ptp(signal))
    allowed = 1 + 1.1 * _maxima_count(signal, 1 / 3)
    for divisor in (24, 12, 6):
        if _maxima_count(signal, 1 / divisor / 1.5) <= allowed:
            return swing / divisor
    return swing / 3


def turn_rule(others: Mapping[str, np.ndarray], voltage: np.ndarray, rhythm: Rhythm) -> tuple[Turn, Rhythm] | None:
    """A rule on a slow variable among the `others`, with the bursts as it counts them, or None if none is slow.

    Where bursts are irregular, the pauses alone give another count, because it is unclear which of them end a burst.
    """

    def distance_to_bursts(rows: np.ndarray) -> float:
        return float(np.median(np.abs(rows[:, None] - rhythm.events[:100]).min(axis=0)))

    name = _slow_variable(others, rhythm)
    if name is None:
        return None
    signal = others[name]
    swing = float(np.ptp(signal))
    maxima, minima = turns(signal, swing / 3)
    if distance_to_bursts(maxima) < distance_to_bursts(minima):
        sign = 1
        rows = maxima
    else:
        sign = -1
        rows = minima
    least = rounded(_least_retreat(signal), 1)
    rule = Turn(name, sign, least, rounded(swing / 3, 1), spike=_level(voltage, rhythm, 0.65))
    if abs(len(rows) - len(rhythm.events)) > 1 and len(rows) > 2:
        rhythm = rhythm._replace(events=rows)
    return rule, rhythm
