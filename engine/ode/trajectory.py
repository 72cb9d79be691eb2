"""The recorded course of one cell, and ways of picking states from it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np


class Trajectory(NamedTuple):
    """A recording from the first state on. One that `diverges` ends there."""

    states: np.ndarray  # [row, variable], with the voltage first
    crests: np.ndarray  # the highest voltage since the row before, so that no spike is lost between two rows
    step: float
    stride: int  # steps between two rows
    diverges: bool = False
    is_cut_short: bool = False  # the steps were used up before the cell had settled

    @property
    def spacing(self) -> float:
        return self.step * self.stride

    @property
    def late(self) -> np.ndarray:
        """The states of the second half."""
        return self.states[len(self.states) // 2 :]

    @property
    def late_crests(self) -> np.ndarray:
        return self.crests[len(self.crests) // 2 :]

    @property
    def duration(self) -> float:
        return (len(self.states) - 1) * self.spacing


def scattered(states: np.ndarray, count: int) -> np.ndarray:
    """The first row and others from all over. Their spacing, the golden ratio, keeps in step with no rhythm."""
    shares = (np.arange(count) * (math.sqrt(5) - 1) / 2) % 1
    return states[(shares * len(states)).astype(int)]


def representative(states: np.ndarray, count: int) -> np.ndarray:
    """Some of the states [row, variable]: the first, those before the largest moves, and others from all over."""
    moves = np.abs(np.diff(states, axis=0, append=states[-1:])) / (np.ptp(states, axis=0) + 1e-300)
    fastest = np.argsort(-moves.max(axis=1), kind="stable")[: count // 4]
    return np.concatenate([scattered(states, count - len(fastest)), states[fastest]])
