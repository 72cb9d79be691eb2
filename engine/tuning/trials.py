"""Running several settings of one scenario, each on several seeds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import measures_in
from engine.support.params import Value
from engine.sweep.executors import Executor
from engine.sweep.points import varied

Settings = dict[str, Value]
Table = dict[str, np.ndarray]  # each measure's values, as [setting, seed]


SEED_COUNT = 2**31  # Seeds wrap round here.


def seeds_near(scenario: Scenario, offsets: Iterable[int]) -> list[int]:
    """The seeds that lie so far from the scenario's own."""
    return [(scenario["seed"] + offset) % SEED_COUNT for offset in offsets]


class Trials:
    """Runs settings of one scenario on an executor, and calls `progress` after each run.

    Where the current stops before the measured stretch, `lasts` is how long it flowed, and the energy is its mean then.
    """

    def __init__(
        self, scenario: Scenario, executor: Executor, progress: Callable[[], None] | None = None, lasts: float = 0.0
    ) -> None:
        self.scenario = scenario
        self.executor = executor
        self.progress = progress
        self.lasts = lasts

    def __call__(self, settings: Sequence[Settings], seeds: Sequence[int]) -> Table:
        points = [varied(self.scenario, each | {"seed": seed}) for each in settings for seed in seeds]
        names = measures_in(self.scenario)
        values = np.full((len(points), len(names)), np.nan)
        for index, (_, found) in self.executor.outcomes(enumerate(points)):
            values[index, : len(found)] = found
            if self.progress:
                self.progress()
        table = {name: values[:, k].reshape(len(settings), -1) for k, name in enumerate(names)}
        if self.lasts:
            table["energy"] = table["dose"] / self.lasts
        return table
