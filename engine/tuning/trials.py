"""Running several settings of one scenario, each on several seeds."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import measures_in
from engine.support.params import Value
from engine.sweep.ceilings import Ceiling
from engine.sweep.executors import Executor
from engine.sweep.points import STOPPED, Measured, OwnMeasures, Point

Settings = dict[str, Value]
MeasureTable = dict[str, np.ndarray]  # each measure's values in several runs
OBJECTIVE = "objective"  # the name of the user's objective among the measures
SEED_COUNT = 2**31  # Seeds wrap round here.


def seeds_near(scenario: Scenario, offsets: Iterable[int]) -> list[int]:
    """The seeds that lie so far from the scenario's own."""
    return [(scenario["seed"] + offset) % SEED_COUNT for offset in offsets]


class Trial(NamedTuple):
    """One run. It may stop once it is expected to end above its ceiling."""

    settings: Settings
    seed: int
    ceiling: Ceiling | None = None


@dataclass(frozen=True)
class Trials:
    """Runs settings of one scenario on an executor, and calls `progress` after each run.

    Where the current stops before the measured stretch, it flowed for `current_lasts`, and the energy is its mean then.
    With an `objective`, a table has that as one more measure.
    """

    scenario: Scenario
    executor: Executor
    progress: Callable[[], None] = lambda: None
    current_lasts: float = 0.0
    objective: OwnMeasures | None = None

    def __call__(self, settings: Sequence[Settings], seeds: Sequence[int]) -> MeasureTable:
        """Each measure as [setting, seed]."""
        (table,) = run_together([(self, [Trial(each, seed) for each in settings for seed in seeds])])
        return {name: values.reshape(len(settings), -1) for name, values in table.items()}

    def point(self, trial: Trial) -> Point:
        ceiling = trial.ceiling
        if ceiling and self.current_lasts:
            ceiling = Ceiling(ceiling.target, dose=ceiling.energy * self.current_lasts)
        return Point(self.scenario, trial.settings | {"seed": trial.seed}, ceiling, self.objective)

    def table(self, runs: Sequence[Measured]) -> MeasureTable:
        """Each measure along the runs. Where `stopped` is true, the values are those of `AboveCeiling`."""
        names = measures_in(self.scenario)
        if self.objective:
            names += (OBJECTIVE,)
        values = np.full((len(names), len(runs)), np.nan)
        for place, run in enumerate(runs):
            values[: len(run.values), place] = run.values
        table = dict(zip(names, values, strict=True))
        table["stopped"] = np.array([run.status == STOPPED for run in runs])
        if self.current_lasts:
            table["energy"] = table["dose"] / self.current_lasts
        return table


T = TypeVar("T")
Batch = tuple[Trials, Sequence[Trial]]
# Work that needs runs does not wait for them itself. It yields a batch, is sent the table, and in the end returns a T.
Work = Generator[Batch, MeasureTable, T]


def run_together(batches: Sequence[Batch]) -> list[MeasureTable]:
    """A table for each batch of trials. All must have the same executor.

    The runs go out seed by seed, because those of one seed share the time before control and the run without it.
    """
    if not batches:
        return []
    runs = [(trials, trial) for trials, batch in batches for trial in batch]
    points = [trials.point(trial) for trials, trial in runs]
    seeds = [trial.seed for _, trial in runs]
    tasks = [(number, points[number]) for number in sorted(range(len(runs)), key=seeds.__getitem__)]
    measured = {}
    first_trials, _ = batches[0]
    for number, run in first_trials.executor.outcomes(tasks):
        measured[number] = run
        trials, _ = runs[number]
        trials.progress()
    in_order = (measured[number] for number in range(len(runs)))
    return [trials.table([next(in_order) for _ in batch]) for trials, batch in batches]


def side_by_side(works: Sequence[Work[T]], between: Callable[[], None]) -> list[T]:
    """The result of each piece of work. Their batches run together, which keeps many workers busy.

    `between` is called whenever all have taken in their latest tables.
    """
    results: dict[Work[T], T] = {}
    tables: dict[Work[T], MeasureTable | None] = dict.fromkeys(works)  # A generator is started by sending it None.
    while tables:
        batches = {}
        for work, table in tables.items():
            try:
                batches[work] = work.send(table)  # type: ignore[arg-type]
            except StopIteration as end:
                results[work] = end.value
        between()
        tables = dict(zip(batches, run_together(list(batches.values())), strict=True))
    return [results[work] for work in works]
