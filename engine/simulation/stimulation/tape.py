"""A run's currents on record, so that another run can get them at other times."""

from __future__ import annotations

import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.loop.reel import Reel, play_current, record_current
from engine.native import jit
from engine.simulation.stimulation.stimulator import Stimulator


class _Piece(NamedTuple):
    first_step: int
    currents: np.ndarray  # [step, site and channel]

    @property
    def end(self) -> int:
        return self.first_step + len(self.currents)


def _width(stimulator: Stimulator) -> int:
    return stimulator.record.site.count * stimulator.record.channels


class Tape:
    """A simulation that is given it writes down what each controller gives at each site and step."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[_Piece]] = defaultdict(list)

    def connect(self, stimulator: Stimulator, begin: int, end: int) -> None:
        """Prepare a controller for these steps."""
        currents = np.zeros((end - begin, _width(stimulator)), np.float32)
        self._pieces[stimulator.controller.name].append(_Piece(begin, currents))
        stimulator.put_behind(jit.kernel(record_current, "tape's recorder"), Reel(first_step=begin, currents=currents))

    def currents(self, stimulator: Stimulator, steps: range) -> np.ndarray:
        """Those of the controller of the same name. They are 0 where it was off, or had other sites."""
        found = np.zeros((len(steps), _width(stimulator)), np.float32)
        pieces = self._pieces[stimulator.controller.name]
        for piece in pieces[bisect.bisect_right(pieces, steps.start, key=lambda each: each.end) :]:
            first = max(piece.first_step, steps.start)
            end = min(piece.end, steps.stop)
            if first >= end:
                break
            if piece.currents.shape[1] == found.shape[1]:
                wanted = piece.currents[first - piece.first_step : end - piece.first_step]
                found[first - steps.start : end - steps.start] = wanted
        return found


@dataclass(frozen=True)
class Playback:
    """A simulation that is given it gets the tape's currents in place of those of its own controllers.

    `origins` says from which steps of the tape some steps get their currents, as ranges that are as long in all.
    """

    tape: Tape
    origins: Callable[[range], Sequence[range]]

    def connect(self, stimulator: Stimulator, begin: int, end: int) -> None:
        """Prepare a controller for these steps."""
        currents = np.concatenate([self.tape.currents(stimulator, each) for each in self.origins(range(begin, end))])
        stimulator.put_behind(jit.kernel(play_current, "tape's player"), Reel(first_step=begin, currents=currents))
