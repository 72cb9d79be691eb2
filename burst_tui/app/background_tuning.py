"""Tuning one controller while the live run goes on."""

from __future__ import annotations

from burst_tui.app.jobs import Job
from burst_tui.app.notices import Notice
from burst_tui.app.worker import Worker
from burst_tui.drawing.captions import brief_settings
from burst_tui.drawing.text import number
from engine.live.drafts import around, smaller
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording import measures
from engine.simulation.recording.warnings import KINDS
from engine.support.cores import allowed_cores
from engine.sweep.choosing import open_executor
from engine.tuning.trials import Settings
from engine.tuning.tuning import most_runs, tune
from engine.tuning.verdict import Goal, Tuning

GOAL = Goal(budget=64, seeds=10)


class BackgroundTuning:
    """It starts at once, around the present settings, and leaves one core to the live run."""

    def __init__(self, worker: Worker, controller: str) -> None:
        self.controller = controller
        self.offer: Settings = {}  # its result, once there is one
        self._worker = worker
        self._first_frame = worker.frame
        self._subject = controller
        self._runs_done = 0
        worker.notice = Notice(f"Tuning {controller} in the background. Press t to stop.")
        self._executor = open_executor(workers=max(1, allowed_cores() - 1))
        self.job = Job(self._executor, self._work, self._report_failure)

    @property
    def status(self) -> str:
        if self.offer:
            return "apply the tuning"
        return f"tuning {self._runs_done / most_runs(GOAL):.0%}" if self.job.is_running else "tuning failed"

    def _work(self) -> None:
        full = around(self._first_frame.scenario, self._first_frame.step, self.controller)
        scenario = smaller(full)
        if scenario is not full:
            self._subject += f" on a draft of {scenario.total_size} neurons"
        tuning = tune(scenario, self.controller, GOAL, self._executor, self._note_run)
        self.offer = tuning.settings
        self._worker.notice = Notice(f"{self._describe(tuning, scenario)} Press t to apply it.", waits_for_key=True)

    def _describe(self, tuning: Tuning, scenario: Scenario) -> str:
        outcome = outcome_of(scenario)
        results = [tuning.describe(outcome)]
        for name in (outcome.main, "energy"):
            results.append(f"{outcome.brief(name)} {number(measures.mean(tuning.confirmed[name]), 2)}")
        verdict = "Tuned"
        if not tuning.met:
            verdict = "No setting meets the goal reliably. The nearest for"
        elif KINDS["needless"] in tuning.warnings:
            verdict = "The goal is met without control too. Tuned"
        setting = brief_settings(scenario, tuning.settings)
        return f"{verdict} {self._subject}: {setting} gives {', '.join(filter(None, results))}."

    def _note_run(self) -> None:
        self._runs_done += 1

    def _report_failure(self, message: str) -> None:
        self._worker.notice = Notice(f"Tuning failed: {message}", is_error=True)
