"""Whether a setting meets the goal, and how tuned controllers rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.doubts import Doubt, as_code, from_code
from engine.simulation.states import ACTIVE, STATES, commonest
from engine.simulation.summary import decoded
from engine.tuning.trials import Settings, Table

SUCCESS = 0.95  # the least share of unseen seeds on which a setting must hold
DISQUALIFYING = as_code(Doubt(kind, "") for kind in ("unreliable", "unresolved", "unstable"))


@dataclass(frozen=True)
class Tuning:
    """A controller's tuned settings or, if the goal is not `met`, the best that were found.

    `confirmed` holds each measure on the `seeds`, which the search has not seen.
    """

    controller: str
    settings: Settings
    scenario: Scenario
    seeds: list[int]
    confirmed: Table
    success: float  # the share of those seeds on which it holds

    def words(self, name: str) -> list[str]:
        """The state or the warnings on each seed."""
        return list(decoded(name, self.confirmed[name]))

    @property
    def warnings(self) -> list[str]:
        return from_code(int(np.bitwise_or.reduce(np.nan_to_num(self.confirmed["warnings"]).astype(int))))

    @property
    def state(self) -> str:
        """The commonest over the seeds."""
        return commonest(self.words("state"))

    @property
    def met(self) -> bool:
        return self.success >= SUCCESS


def shortfalls(table: Table, target: float) -> np.ndarray:
    """How far each run is from the goal: 0 if it is met. A low R is not enough, so the state counts too."""
    missing = np.maximum(table["order"] - target, 0) + np.maximum(ACTIVE - table["active"], 0)
    doubted = np.nan_to_num(table["warnings"]).astype(int) & DISQUALIFYING > 0
    wrong = (table["state"] != STATES.index("desynchronised")) | doubted
    return np.nan_to_num(missing + wrong * (0.05 + np.nan_to_num(table["coherence"])), nan=3.0)


def ranks(tunings: Sequence[Tuning]) -> list[int]:
    """Places from 1. A controller shares the previous place if its range of energies overlaps that of its leader."""
    places: list[int] = []
    for place, each in enumerate(tunings, 1):
        leader = tunings[places[-1] - 1] if places else None
        tied = leader and each.met and np.nanmin(each.confirmed["energy"]) <= np.nanmax(leader.confirmed["energy"])
        places.append(places[-1] if tied else place)
    return places
