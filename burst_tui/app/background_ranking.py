"""Ranking all controllers by their energy while the live run goes on."""

from __future__ import annotations

from burst_tui.app.jobs import Job
from engine.live.drafts import around, smaller
from engine.live.frame import Frame
from engine.support.cores import allowed_cores
from engine.sweep.choosing import open_executor
from engine.tuning.tuning import compare, most_runs
from engine.tuning.verdict import DraftRow, Goal, ranks

GOAL = Goal(budget=32, seeds=5)


class BackgroundRanking:
    """It starts at once, on the settings of a frame, and leaves one core to the live run."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        names = [each.name for each in frame.scenario.controllers]
        full = around(frame.scenario, frame.step, names[0])
        self._values = full.values
        self.scenario = smaller(full)
        self.rows = [DraftRow(name, {}, float("nan")) for name in names]  # the cheapest first
        self.ranks: dict[str, int] = {}  # of those that meet the goal, once it is done
        self.error = ""
        self.is_done = False
        self._runs_done = 0
        self._executor = open_executor(workers=max(1, allowed_cores() - 1))
        self.job = Job(self._executor, self._work, self._note_failure)

    @property
    def progress(self) -> float:
        return 1.0 if self.is_done else min(0.99, self._runs_done / (most_runs(GOAL) * len(self.rows)))

    @property
    def status(self) -> str:
        if self.error:
            return "ranking failed"
        return "ranking is ready" if self.is_done else f"ranking {self.progress:.0%}"

    def applies_to(self, frame: Frame) -> bool:
        """Whether it would be the same now. It chooses the controllers' settings itself."""
        present = around(frame.scenario, frame.step, frame.scenario.controllers[0].name).values
        return all(value == present[key] for key, value in self._values.items() if not key.startswith("control."))

    def _work(self) -> None:
        names = [row.controller for row in self.rows]
        tunings = compare(self.scenario, names, GOAL, self._executor, self._note_run, self._note_rows)
        row_of = {row.controller: row for row in self.rows}
        self.ranks = {each.controller: rank for each, rank in zip(tunings, ranks(tunings), strict=True) if each.met}
        self.rows = [row_of[each.controller] for each in tunings]
        self.is_done = True

    def _note_run(self) -> None:
        self._runs_done += 1

    def _note_rows(self, rows: list[DraftRow]) -> None:
        self.rows = rows

    def _note_failure(self, message: str) -> None:
        self.error = message
