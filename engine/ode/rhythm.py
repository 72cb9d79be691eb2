"""The spikes and bursts in one cell's recording, and a rule by which a network's events can be timed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.stepping.rules import Peak, Turn
from engine.support.params import round_number, rounded

PROMINENCE = 0.2  # a spike stands out by this share of the voltage's range
PAUSE = 2.5  # a pause between bursts is so many times longer than the short intervals between spikes


class Rhythm(NamedTuple):
    """Rows of a recording. `events` are the first spikes of the bursts, or else all the spikes."""

    spikes: np.ndarray
    events: np.ndarray

    @property
    def bursts(self) -> bool:
        return len(self.events) < len(self.spikes)

    @property
    def interval(self) -> float:
        return float(np.diff(self.events).mean()) if len(self.events) > 1 else np.inf


def turns(signal: np.ndarray, retreat: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the maxima and of the minima from which a signal moves back by more than `retreat`."""
    corners = np.flatnonzero(np.diff(np.diff(signal) > 0)) + 1
    found: dict[int, list[int]] = {1: [], -1: []}
    sign, best, place = -1, float(signal[0]), 0
    for row, value in zip([*corners.tolist(), len(signal) - 1], [*signal[corners].tolist(), signal[-1]], strict=True):
        if sign * (value - best) > 0:
            best, place = value, row
        elif sign * (best - value) > retreat:
            found[sign] += [place] * (place > 0)
            sign, best, place = -sign, value, row
    return np.array(found[1], int), np.array(found[-1], int)


def rhythm_of(voltage: np.ndarray, resets: np.ndarray | None = None) -> Rhythm:
    """`resets` is 1 in each row that follows a reset. Where it is known, it gives the spikes."""
    if resets is not None and resets.any():
        spikes = np.flatnonzero(resets > 0.5)
    else:
        peaks = turns(voltage, PROMINENCE * np.ptp(voltage))[0]
        spikes = peaks[voltage[peaks] > voltage.min() + np.ptp(voltage) / 2]
    gaps = np.diff(spikes)
    if len(gaps) < 3:
        return Rhythm(spikes, spikes)
    short, long = np.percentile(gaps, 25), gaps.max()
    pauses = gaps > max(PAUSE * short, 0.4 * long)
    return Rhythm(spikes, spikes[1:][pauses] if pauses.any() else spikes)


def _level(voltage: np.ndarray, rhythm: Rhythm, share: float) -> float:
    """A round voltage on the way up to the lowest spike. Round numbers let similar cells share their machine code."""
    low, high = voltage.min(), voltage[np.maximum(rhythm.spikes[:, None] - [0, 1], 0)].max(axis=1).min()
    unit = round_number(max(high - low, 1e-12) / 20)
    return rounded(round((low + share * (high - low)) / unit) * unit, 9)


def peak_rule(name: str, voltage: np.ndarray, rhythm: Rhythm) -> Peak:
    return Peak(name, rise=_level(voltage, rhythm, 0.65), fall=_level(voltage, rhythm, 0.4))


def turn_rule(others: Mapping[str, np.ndarray], voltage: np.ndarray, rhythm: Rhythm) -> Turn | None:
    """A rule on the smoothest of the variables that turn once in each burst, if there is one."""

    def keeps_count(signal: np.ndarray, retreat: float) -> bool:
        return abs(len(turns(signal, retreat)[0]) - len(rhythm.events)) <= 1 + len(rhythm.events) / 10

    def distance(rows: np.ndarray) -> float:
        return float(np.median(np.abs(rows[:, None] - rhythm.events[:100]).min(axis=0, initial=len(voltage))))

    slow = [name for name, each in others.items() if np.ptp(each) > 0 and keeps_count(each, np.ptp(each) / 3)]
    if not slow:
        return None
    name = min(slow, key=lambda each: np.abs(np.diff(others[each])).sum() / np.ptp(others[each]))
    signal, swing = others[name], float(np.ptp(others[name]))
    maxima, minima = turns(signal, swing / 3)
    least = next((swing / n for n in (24, 12, 6) if keeps_count(signal, swing / n / 1.5)), swing / 3)
    sign = 1 if distance(maxima) < distance(minima) else -1
    return Turn(name, sign, rounded(least, 1), rounded(swing / 3, 1), spike=_level(voltage, rhythm, 0.65))
