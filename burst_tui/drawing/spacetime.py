"""Where each neuron and region was at each time, as values from 0 to 1 that a heat picture shows."""

from __future__ import annotations

import numpy as np

from engine.simulation.recording.trace import Trace

SILENT_PERIODS = 2  # a neuron has no phase once it has been quiet for so long


def phases_at(events: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """[neuron, time] in turns since the neuron's latest event. `events` is [neuron, event], in any order.

    A phase grows evenly from one event to the next, and after the last at the rate before it.
    """
    turns = np.full((len(events), len(times)), np.nan)
    for neuron, own_events in enumerate(np.sort(events, axis=1)):
        known = own_events[own_events >= 0]
        if len(known):
            turns[neuron] = _turns_at(known, times, period) % 1
    return turns


def _turns_at(events: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """One neuron's turns since its first event. They are NaN before that, and once the neuron is silent."""
    last_interval = period
    if len(events) > 1:
        last_interval = events[-1] - events[-2] or period
    time_to_silence = SILENT_PERIODS * max(period, last_interval)
    moments = np.append(events, events[-1] + time_to_silence)
    turns = np.append(np.arange(len(events)), len(events) - 1 + time_to_silence / last_interval)
    return np.asarray(np.interp(times, moments, turns, left=np.nan, right=np.nan))


def glow(turns: np.ndarray) -> np.ndarray:
    """1 at an event, and then fading until the next. The sharp front shows which way a wave runs."""
    return np.asarray(1 - turns % 1) ** 1.5


def agreement(turns: np.ndarray) -> np.ndarray:
    """1 for a neuron at the mean phase of all, and 0 for one that is half a turn from it."""
    points = np.exp(2j * np.pi * turns)
    lags = np.angle(points * np.nansum(points, axis=0).conj())
    return np.asarray(1 - np.abs(lags) / np.pi)


def regions_at(trace: Trace, times: np.ndarray) -> np.ndarray:
    """[region, time]: R within each region, where it has settled."""
    rows = np.rint(times / trace.order_spacing).astype(int) - trace.first_order
    known = (rows >= 0) & (rows < len(trace.orders))
    values = np.full((trace.regional.shape[1], len(times)), np.nan)
    values[:, known] = trace.regional[rows[known]].T
    return values
