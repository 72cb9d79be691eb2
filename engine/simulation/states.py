"""One word for what the network is doing. R alone cannot tell clusters or a driven rhythm from disorder."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

STATES = ("synchronised", "partial", "desynchronised", "clustered", "entrained", "silent")
SYNCHRONISED, DESYNCHRONISED = 0.7, 0.2  # values of R
CLUSTERED = 0.5  # R_k, or R within regions
INCOHERENT = 0.25  # chi
ENTRAINED = 0.5  # locking
SILENT, ACTIVE = 0.5, 0.9  # shares of active neurons
HIGHER_ORDERS = ("order_2", "order_3", "order_4")


def above_chance(limit: float, neurons: int, times: float) -> float:
    """The limit, raised for a small network, in which even independent neurons give about 1/sqrt(N) by chance."""
    return max(limit, min(times / math.sqrt(neurons), 0.6))


def locking(events: np.ndarray, frequencies: list[float]) -> float:
    """How well events keep to one phase of a drive, from 0 to 1. With several drives, the best counts."""
    if not len(events) or not frequencies:
        return math.nan
    return max(float(abs(np.exp(1j * frequency * events).mean())) for frequency in frequencies)


def classify(found: Mapping[str, float], neurons: int, regions: int) -> str | None:
    """The state that some measures show, or None if R is unknown."""
    order, active = found["order"], found["active"]
    if active < SILENT:
        return "silent"
    if math.isnan(order):
        return None
    if found["locking"] >= ENTRAINED:
        return "entrained"
    if order >= SYNCHRONISED:
        return "synchronised"
    if neurons == 1 and math.isnan(found["coherence"]):  # a model of rates, whose order is its beta power
        return "desynchronised" if order < DESYNCHRONISED else "partial"
    grouped = [found[name] for name in HIGHER_ORDERS if found[name] >= above_chance(CLUSTERED, neurons, 2)]
    if regions and found["order_regional"] >= above_chance(CLUSTERED, neurons // regions, 2):
        grouped.append(found["order_regional"])
    if grouped and order < 0.75 * max(grouped):
        return "clustered"
    disordered = order < above_chance(DESYNCHRONISED, neurons, 1.5)
    incoherent = found["coherence"] < above_chance(INCOHERENT, neurons, 2)
    return "desynchronised" if disordered and incoherent and active >= ACTIVE else "partial"


def commonest(states: Iterable[str]) -> str:
    """The state of most seeds. An unknown one is the empty word."""
    return Counter(states).most_common(1)[0][0]
