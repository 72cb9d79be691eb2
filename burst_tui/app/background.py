"""Long computations beside the live run. The screen polls them; they never call it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable

from burst_tui.app.worker import Notice, Worker
from burst_tui.drawing.captions import brief_settings
from burst_tui.drawing.text import number
from engine.live.drafts import around, smaller
from engine.simulation import measures
from engine.simulation.outcomes import outcome_of
from engine.support.cores import allowed_cores
from engine.support.errors import InputError
from engine.sweep.choosing import open_executor
from engine.sweep.executors import Executor
from engine.sweep.points import Cancelled
from engine.sweep.sweep import Sweep
from engine.tuning.trials import Settings
from engine.tuning.tuning import most_runs, tune
from engine.tuning.verdict import Goal

GOAL = Goal(budget=64, seeds=10)
SHOWN = ("order", "energy")


class Job:
    def __init__(self, executor: Executor, work: Callable[[], None]) -> None:
        self.executor, self.error = executor, ""
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], None]) -> None:
        try:
            with self.executor:
                work()
        except Cancelled:
            pass
        except Exception as error:
            self.failed(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")

    def failed(self, message: str) -> None:
        self.error = message

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        self.executor.cancel()


class MapJob(Job):
    def __init__(self, sweep: Sweep, order: Iterable[int] | None, baselines: int) -> None:
        def work() -> None:
            for _ in sweep.compute(self.executor, order):
                pass

        super().__init__(open_executor(keep=baselines), work)


class TuningJob(Job):
    """It leaves one core to the live run. `offer` is the change that applies its result."""

    def __init__(self, worker: Worker, controller: str) -> None:
        self.worker, self.controller, self.frame, self.opening = worker, controller, worker.frame, worker.frame.opening
        self.offer: Settings = {}
        self._runs, self._said = 0, Notice("")
        super().__init__(open_executor(workers=max(1, allowed_cores() - 1)), self._work)

    def failed(self, message: str) -> None:
        self.worker.notice = Notice(f"Tuning failed: {message}", is_error=True)

    def _report(self) -> None:
        """Progress gives way to any other message."""
        if self._runs == 0 or self.worker.notice is self._said:
            done = self._runs / most_runs(GOAL)
            text = f"Tuning {self.controller}{self._draft} in the background: {done:.0%}. Press t to stop."
            self._said = self.worker.notice = Notice(text)
        self._runs += 1

    def _work(self) -> None:
        full = around(self.frame.scenario, self.frame.step, self.controller)
        scenario = smaller(full)
        self._draft = "" if scenario is full else f" on a draft of {scenario.size} neurons"
        self._report()
        found = tune(scenario, self.controller, GOAL, self.executor, self._report)
        setting = brief_settings(scenario, found.settings)
        outcome = outcome_of(scenario)
        figures = [f"{outcome.brief(name)} {number(measures.mean(found.confirmed[name]), 2)}" for name in SHOWN]
        result = ", ".join(filter(None, (found.describe(outcome), *figures)))
        verdict = "Tuned" if found.met else "No setting meets the goal reliably. The nearest for"
        switches = {f"control.{each.name}.enabled": False for each in scenario.acting(self.worker.frame.values)}
        self.offer = switches | found.settings | {f"control.{self.controller}.enabled": True, "control.enabled": True}
        self.worker.notice = Notice(
            f"{verdict} {self.controller}{self._draft}: {setting} gives {result}. Press t to apply it."
        )
